// Complaints on the wire: in a Warning, in a Refusal, and in a gRPC status's details.
#pragma once

#include <google/protobuf/any.pb.h>
#include <google/protobuf/unknown_field_set.h>

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "base/errors.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag {

// `message` is a Warning or a Refusal.
void SetComplaint(const Complaint& complaint, auto& message) {
  message.set_message(MessageOf(complaint));
  message.set_reason(complaint.reason);
  message.set_field(complaint.field);
  if (std::ranges::all_of(complaint.phrases,
                          [](const Phrase& phrase) { return phrase.kind == Phrase::Kind::kText; }))
    return;
  for (const auto& [kind, text, settings] : complaint.phrases) {
    v1::Phrase& phrase = *message.add_phrases();
    phrase.set_text(text);
    phrase.set_is_aside(kind == Phrase::Kind::kAside);
    v1::Cure* const cure = kind == Phrase::Kind::kCure ? message.add_cures() : nullptr;
    if (cure != nullptr) phrase.set_cure(message.cures_size() - 1);
    for (const auto& [name, value] : settings) {
      if (!value && cure != nullptr) cure->add_clear(name);
      if (!value) continue;
      v1::Cure::Value& given = cure != nullptr ? *cure->add_give() : *phrase.add_mentions();
      given.set_field(name);
      given.set_value(*value);
    }
  }
}

Complaint ComplaintIn(const auto& message) {
  Complaint complaint = {message.reason(), message.field()};
  if (message.phrases().empty()) complaint.phrases.push_back({.text = message.message()});
  for (const v1::Phrase& sent : message.phrases()) {
    const bool is_cure = sent.has_cure() && std::cmp_less(sent.cure(), message.cures_size());
    const v1::Cure& cure = is_cure ? message.cures(sent.cure()) : v1::Cure::default_instance();
    Phrase phrase = {sent.is_aside() ? Phrase::Kind::kAside : Phrase::Kind::kText, sent.text()};
    if (!sent.mentions().empty()) phrase.kind = Phrase::Kind::kMention;
    if (is_cure) phrase.kind = Phrase::Kind::kCure;
    for (const v1::Cure::Value& given : is_cure ? cure.give() : sent.mentions())
      phrase.settings.push_back({given.field(), given.value()});
    for (const std::string& name : cure.clear()) phrase.settings.push_back({name});
    complaint.phrases.push_back(std::move(phrase));
  }
  return complaint;
}

inline v1::Refusal ToRefusal(const absl::Status& status) {
  v1::Refusal refusal;
  refusal.set_code(static_cast<int>(status.code()));
  SetComplaint(ComplaintOf(status), refusal);
  if (refusal.reason().empty()) refusal.set_reason(absl::StatusCodeToString(status.code()));
  return refusal;
}

// google.rpc.Status, ErrorInfo and Any are written by their field numbers here. Linking their
// generated code would clash with a program that has its own copy.
inline constexpr char kRefusalType[] = "type.googleapis.com/leadlag.v1.Refusal";

inline std::string FieldBytes(int number, const std::string& value) {
  google::protobuf::UnknownFieldSet fields;
  fields.AddLengthDelimited(number, value);
  std::string bytes;
  fields.SerializeToString(&bytes);
  return bytes;
}

// A google.rpc.Status, with an ErrorInfo and the refusal as its details. Some libraries insist
// that `message` is the same as the call's.
inline std::string StatusDetailsOf(const std::string& message, const v1::Refusal& refusal) {
  // Its first two fields are those of a Refusal.
  v1::Refusal head;
  head.set_code(refusal.code());
  head.set_message(message);
  std::string info = FieldBytes(1, refusal.reason()) + FieldBytes(2, "leadlag");
  if (!refusal.field().empty())
    info += FieldBytes(3, FieldBytes(1, "field") + FieldBytes(2, refusal.field()));
  const auto detail = [](const char* type, const std::string& value) {
    return FieldBytes(3, FieldBytes(1, type) + FieldBytes(2, value));
  };
  return head.SerializeAsString() + detail("type.googleapis.com/google.rpc.ErrorInfo", info) +
         detail(kRefusalType, refusal.SerializeAsString());
}

inline std::optional<v1::Refusal> RefusalInDetails(const std::string& bytes) {
  google::protobuf::UnknownFieldSet fields;
  fields.ParseFromString(bytes);
  for (int i = 0; i < fields.field_count(); ++i) {
    const google::protobuf::UnknownField& field = fields.field(i);
    google::protobuf::Any any;
    if (v1::Refusal refusal; field.number() == 3 && field.type() == field.TYPE_LENGTH_DELIMITED &&
                             any.ParseFromString(field.length_delimited()) &&
                             any.UnpackTo(&refusal))
      return refusal;
  }
  return std::nullopt;
}

}  // namespace leadlag
