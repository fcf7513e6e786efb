#include "server/service/wire/weight.h"

#include <google/protobuf/io/coded_stream.h>

#include <vector>

namespace leadlag::rpc {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::io::CodedInputStream;

enum WireType : uint8_t { kVarint, kFixed64, kWithLength, kGroupStart, kGroupEnd, kFixed32 };

struct Enclosing {
  const Descriptor* type;
  CodedInputStream::Limit limit;
};

// A group's fields are read as if they were its parent's.
bool SkipValue(CodedInputStream& input, uint32_t wire_type) {
  uint64_t value = 0;
  int length = 0;
  switch (wire_type) {
    case kVarint:
      return input.ReadVarint64(&value);
    case kFixed64:
      return input.Skip(sizeof(uint64_t));
    case kFixed32:
      return input.Skip(sizeof(uint32_t));
    case kWithLength:
      return input.ReadVarintSizeAsInt(&length) && input.Skip(length);
    default:
      return wire_type == kGroupStart || wire_type == kGroupEnd;
  }
}

// Otherwise the parser keeps the value as an unknown field.
bool Fits(const FieldDescriptor& field, uint32_t wire_type) {
  switch (field.type()) {
    case FieldDescriptor::TYPE_MESSAGE:
    case FieldDescriptor::TYPE_STRING:
    case FieldDescriptor::TYPE_BYTES:
      return wire_type == kWithLength;
    case FieldDescriptor::TYPE_DOUBLE:
    case FieldDescriptor::TYPE_SFIXED64:
      return wire_type == kFixed64 || (field.is_repeated() && wire_type == kWithLength);
    default:
      return wire_type == kVarint || (field.is_repeated() && wire_type == kWithLength);
  }
}

// Of a tag in a type.
struct Meaning {
  const Descriptor* type;
  uint32_t tag;
  bool is_entry;
  const Descriptor* message_type;
};

Meaning LookUp(const Descriptor& type, uint32_t tag) {
  const FieldDescriptor* const field = type.FindFieldByNumber(static_cast<int>(tag >> 3));
  if (field == nullptr || !Fits(*field, tag & 7)) return {&type, tag, true, nullptr};
  return {&type, tag, field->is_repeated() && !field->is_packable(), field->message_type()};
}

}  // namespace

size_t CountEntries(const Bytes& bytes, const Descriptor& type, size_t enough) {
  BytesReader reader(bytes);
  CodedInputStream input(&reader);
  std::vector<Enclosing> enclosing;
  const Descriptor* current = &type;
  size_t count = 0;
  // Everything in a group is unknown.
  int open_groups = 0;
  // Requests wait in memory until they are weighed, and a long list repeats one tag.
  Meaning last = {};
  while (count <= enough) {
    const uint32_t tag = input.ReadTag();
    if (tag == 0) {
      if (enclosing.empty() || input.BytesUntilLimit() != 0) break;
      current = enclosing.back().type;
      input.PopLimit(enclosing.back().limit);
      enclosing.pop_back();
      continue;
    }
    const uint32_t wire_type = tag & 7;
    if (last.type != current || last.tag != tag) last = LookUp(*current, tag);
    if (open_groups > 0 || last.is_entry) ++count;
    const Descriptor* const inner = open_groups > 0 ? nullptr : last.message_type;
    open_groups +=
        static_cast<int>(wire_type == kGroupStart) - static_cast<int>(wire_type == kGroupEnd);
    if (inner == nullptr) {
      if (!SkipValue(input, wire_type)) break;
      continue;
    }
    int length = 0;
    if (!input.ReadVarintSizeAsInt(&length)) break;
    if (length == 0) continue;
    enclosing.push_back({current, input.PushLimit(length)});
    current = inner;
  }
  return count;
}

}  // namespace leadlag::rpc
