#include "client/mqtt/payload.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/gaps.h"
#include "client/reading/io/decoder.h"
#include "client/reading/io/text.h"
#include "client/reading/series_key.h"
#include "client/reading/time/time_detection.h"

namespace leadlag::client::mqtt {
namespace {

using Type = RecordField::Type;

// Of one topic's fields. Any more are filtered, but not remembered.
constexpr size_t kMostRemembered = 256;

std::string_view NameOf(const RecordField& field) {
  return std::string_view(field.path).substr(field.path.rfind('.') + 1);
}

ColumnSample ColumnOf(const RecordField& field) {
  return {.name = field.path,
          .cells = {field.value},
          .mark = DecimalMark::kPoint,
          .title = field.path,
          .is_numeric = field.type == Type::kNumber};
}

bool IsAmong(const std::vector<std::string>& names, const RecordField& field) {
  return std::ranges::any_of(
      names, [&](const std::string& name) { return Lower(name) == Lower(field.path); });
}

// One payload cannot show that a field rises, so the name must say that it is a clock. An uptime
// starts again at each boot, and the arrival is better than that.
bool IsClock(const RecordField& field) {
  const std::string name = Lower(NameOf(field));
  double number = NAN;
  const bool is_number =
      ReadSample(field.value, DecimalMark::kPoint, number) && !std::isnan(number);
  if (name == "t" || name == "last_seen" || name == "lastseen")
    return is_number ? number > 1e9 : IsCalendarTime(field.value);
  const std::vector<std::string> words = NameWords(NameOf(field));
  return IsTimeName(NameOf(field)) && std::ranges::any_of(words, IsClockWord) &&
         !Has(words, "start") && !Has(words, "elapsed") &&
         (is_number || (field.type == Type::kString && !IsMissing(field.value)));
}

}  // namespace

void PayloadReader::Tell(Remark remark, std::string_view text) {
  if (!told_.insert(remark).second) return;
  (remark == Remark::kNoNumber ? options_.note
                               : options_.warn)(Say("{}: {}", Quoted(topic_), text));
}

std::optional<Event> PayloadReader::Read(std::string text, Payload& payload) {
  if (text.size() > kLongestPayload) {
    Tell(Remark::kNoNumber, "skipping payloads of over 64 KiB");
    return Event::kNoNumber;
  }
  std::ranges::replace_if(
      text, [](char c) { return c == '\n' || c == '\r'; }, ' ');
  payload.text = Trim(
      std::string_view(text).substr(text.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0));
  const std::optional<Event> skipped =
      payload.is_json() ? ReadObject(payload) : ReadNumber(payload);
  if (skipped == Event::kNoNumber) {
    Tell(Remark::kNoNumber,
         fmt::format("skipping payloads with no number to filter, such as {}",
                     IsUtf8(text) ? Quoted(payload.text) : "one that is not text"));
  }
  return skipped;
}

std::optional<Event> PayloadReader::ReadNumber(Payload& payload) {
  // An empty one only clears what the broker has retained.
  if (payload.text.empty()) return Event::kNoNumber;
  const bool is_quoted =
      payload.text.size() > 2 && payload.text.starts_with('"') && payload.text.ends_with('"');
  const std::string value =
      is_quoted ? payload.text.substr(1, payload.text.size() - 2) : payload.text;
  double sample = NAN;
  if (!ReadSample(value, DecimalMark::kUnknown, sample) && !IsListedAsMissing(value, options_))
    return Event::kNoNumber;
  AddValue(topic_, {"", Type::kNumber, value, 0, payload.text.size()}, payload);
  return payload.values.empty() ? std::optional(Event::kNoNumber) : std::nullopt;
}

std::optional<Event> PayloadReader::ReadObject(Payload& payload) {
  std::vector<RecordField> fields;
  if (!IsUtf8(payload.text) || !ParseJsonRecord(payload.text, fields).ok()) return Event::kNoNumber;
  TakeValues(fields, payload);
  if (payload.values.empty()) return Event::kNoNumber;
  if (options_.step_seconds) return std::nullopt;
  const absl::Status timed = ReadTime(fields, payload);
  if (timed.ok()) return std::nullopt;
  Tell(Remark::kNoTime, MessageOf(timed) + "; such payloads are skipped, unless --time is none");
  return Event::kNoTime;
}

void PayloadReader::TakeValues(const std::vector<RecordField>& fields, Payload& payload) {
  const std::string source = SourceOf(fields) + kKeyPartSeparator;
  // A number in quotes is as a rule a label, unless there is no other measurement.
  for (const bool takes_quoted : {false, true}) {
    for (const RecordField& field : fields) {
      if (IsMeasured(field, takes_quoted)) AddValue(source + field.path, field, payload);
    }
    if (!payload.values.empty() || !measured_.empty()) return;
  }
}

bool PayloadReader::IsMeasured(const RecordField& field, bool takes_quoted) const {
  if (measured_.contains(field.path)) return !field.path.empty();
  if (!options_.columns.empty()) return IsAmong(options_.columns, field);
  const bool is_number = field.type == Type::kNumber || (takes_quoted && IsNumber(field.value));
  return is_number && !field.path.empty() && !IsAmong(options_.excluded, field) &&
         !IsAmong(options_.keys, field) && Lower(options_.time) != Lower(field.path) &&
         !IsTimeName(NameOf(field)) && !IsClock(field) && !IsLabel(ColumnOf(field));
}

void PayloadReader::AddValue(const std::string& source, const RecordField& field,
                             Payload& payload) {
  double sample = NAN;
  if (!IsListedAsMissing(field.value, options_))
    ReadSample(Trim(field.value), DecimalMark::kUnknown, sample);
  auto known = measured_.find(field.path);
  if (known == measured_.end()) {
    if (!std::isfinite(sample)) return;
    if (measured_.size() < kMostRemembered) {
      const std::string title = field.path.empty() ? topic_ : topic_ + " " + field.path;
      known = measured_.try_emplace(field.path, title, std::vector<double>(), options_).first;
    }
  }
  if (known != measured_.end()) sample = known->second.Screen(sample);
  payload.values.push_back({source, field.path, sample, field.begin, field.end});
  FitKey(payload.values.back().key);
}

std::string PayloadReader::SourceOf(const std::vector<RecordField>& fields) {
  std::string source = topic_;
  for (const std::string& name : options_.keys) {
    const auto field =
        std::ranges::find_if(fields, [&](const RecordField& one) { return IsAmong({name}, one); });
    if (name != "none") source += kKeyPartSeparator + (field == fields.end() ? "" : field->value);
  }
  for (const RecordField& field : fields) {
    if (!options_.keys.empty()) break;
    if (!identity_ && measured_.empty() && IdentityOf(ColumnOf(field)) != Identity::kNone &&
        Lower(field.path) != "model")
      identity_ = field;
    if (!identity_ || field.path != identity_->path || field.value == identity_->value) continue;
    Tell(Remark::kSensors,
         fmt::format("{} changes, but all is one series; give --key for it if it tells sensors "
                     "apart, or else --key none",
                     Quoted(field.path)));
  }
  return source;
}

absl::Status PayloadReader::FindTime(const std::vector<RecordField>& fields) {
  if (options_.time == "none") return absl::OkStatus();
  const auto field = std::ranges::find_if(fields, [&](const RecordField& one) {
    return options_.time.empty() ? IsClock(one) && !IsAmong(options_.columns, one)
                                 : IsAmong({options_.time}, one);
  });
  if (field == fields.end())
    return options_.time.empty() ? absl::OkStatus()
                                 : Unmet("there is no {}", Quoted(options_.time));
  LEADLAG_ASSIGN_OR_RETURN(const TimeForm form,
                           DetectTimeForm(ColumnOf(*field), options_, Sample(), {}));
  auto time = std::make_unique<Time>(Time{field->path, form, TimeReader(form)});
  if (!time->reader.Read(field->value))
    return Unmet("{} is {}, which is not a time", Quoted(field->path), Quoted(field->value));
  // A device's own count is as often of milliseconds.
  constexpr int64_t kYearNs = 365 * kDayNs;
  if (form.unit_ns && !options_.time_unit_ns && !UnitInName(field->path) &&
      time->reader.Read(field->value) < 10 * kYearNs) {
    Tell(Remark::kTimeUnit, fmt::format("taking {} as seconds; give --time-unit, or --time none",
                                        Quoted(field->path)));
  }
  time_ = std::move(time);
  return absl::OkStatus();
}

absl::Status PayloadReader::ReadTime(const std::vector<RecordField>& fields, Payload& payload) {
  if (!has_begun_) LEADLAG_RETURN_IF_ERROR(FindTime(fields));
  has_begun_ = true;
  if (time_ == nullptr) return absl::OkStatus();
  const auto field = std::ranges::find(fields, time_->path, &RecordField::path);
  if (field == fields.end()) return Unmet("there is no {}", Quoted(time_->path));
  const std::optional<int64_t> time_ns = time_->reader.Read(field->value);
  if (!time_ns)
    return Unmet("{} is {}, which is not a time", Quoted(field->path), Quoted(field->value));
  const bool is_local = time_->reader.last_had_no_zone() && options_.time_zone;
  payload.time_ns = is_local ? clock_.Place(topic_, *time_ns, 0) : *time_ns;
  payload.time = *field;
  return absl::OkStatus();
}

std::string PayloadReader::TimeText(const RecordField& like, int64_t time_ns, int64_t every_ns) {
  if (!time_->writer) time_->writer.emplace(time_->form, options_.time_zone, every_ns);
  std::vector<std::string> cells = {like.value};
  if (const absl::Status written = time_->writer->Write(time_ns, cells); !written.ok()) {
    Tell(Remark::kGridTime, MessageOf(written));
    return "null";
  }
  std::string text;
  AppendTime(like.type == Type::kString ? Gap::kTimeString : Gap::kTimeText, cells[0], text);
  return text;
}

std::string PayloadReader::Answer(const Payload& payload, std::span<const double> outputs,
                                  std::optional<int64_t> point_ns, int64_t every_ns) {
  const std::string& text = payload.text;
  const bool appends = options_.append && payload.is_json();
  // Without the closing brace, or a stray comma before it.
  const size_t end = appends ? text.find_last_not_of(" \t,", text.size() - 2) + 1 : text.size();
  std::string answer;
  size_t done = 0;
  const auto copy_up_to = [&](size_t place) {
    if (point_ns && payload.time_ns && done <= payload.time.begin && payload.time.end <= place) {
      answer.append(text, done, payload.time.begin - done);
      answer += TimeText(payload.time, *point_ns, every_ns);
      done = payload.time.end;
    }
    answer.append(text, done, place - done);
    done = place;
  };
  for (size_t i = 0; i < outputs.size(); ++i) {
    const Payload::Value& value = payload.values[i];
    copy_up_to(appends ? end : value.begin);
    if (appends) {
      AppendJsonString(value.path + "_filtered", answer += ',');
      answer += ':';
    } else {
      done = value.end;
    }
    answer += std::isfinite(outputs[i]) ? FormatNumber(outputs[i]) : "null";
  }
  copy_up_to(end);
  return appends ? answer + '}' : answer;
}

}  // namespace leadlag::client::mqtt
