// How much a request will take to parse, told from its bytes. Two bytes can stand for an empty
// block, which takes over a hundred times as many once it is built.
#pragma once

#include <google/protobuf/descriptor.h>

#include <cstddef>

#include "server/service/wire/bytes.h"

namespace leadlag::rpc {

// Counts the entries of lists of messages or of text, and unknown fields, at any depth. Stops once
// there are more than `enough`, or at what cannot be parsed.
size_t CountEntries(const Bytes& bytes, const google::protobuf::Descriptor& type, size_t enough);

}  // namespace leadlag::rpc
