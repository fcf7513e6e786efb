#include "server/service/filtering/long_blocks.h"

#include <google/protobuf/io/coded_stream.h>

#include <algorithm>
#include <array>
#include <bit>
#include <deque>
#include <string>
#include <utility>

#include "base/limits.h"
#include "server/service/wire/wire.h"

namespace leadlag::rpc {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

static_assert(std::endian::native == std::endian::little, "doubles are sent as they lie");

// Of a field that starts with its length.
constexpr uint32_t TagOf(uint32_t field_number) { return field_number << 3 | 2; }

bool ReadHeader(CodedInputStream& input, uint32_t field_number, int& length) {
  return input.ReadTag() == TagOf(field_number) && input.ReadVarintSizeAsInt(&length);
}

std::string Header(uint32_t field_number, size_t length) {
  std::array<uint8_t, 15> bytes;
  uint8_t* const tag_end = CodedOutputStream::WriteTagToArray(TagOf(field_number), bytes.data());
  return {bytes.data(), CodedOutputStream::WriteVarint64ToArray(length, tag_end)};
}

using BlockOutputs = google::protobuf::RepeatedPtrField<v1::BlockOutput>;

// Adds a block with room for its samples for each long one that comes next. `blocks` is called only
// then.
void AddRoom(CodedInputStream& input, uint32_t field_number, const auto& blocks) {
  int length = 0;
  while (ReadHeader(input, field_number, length) && length >= static_cast<int>(kLongBlockBytes) &&
         input.Skip(length)) {
    blocks()->Add()->mutable_samples()->Reserve(length / static_cast<int>(sizeof(double)));
  }
}

// Leaves cleared blocks with room for their samples, which the parser then reuses. Returns false,
// and changes nothing, unless the request's blocks begin with a long one.
bool MakeRoom(CodedInputStream& input, v1::FilterRequest& request) {
  if (int length = 0; !ReadHeader(input, v1::FilterRequest::kBatchFieldNumber, length))
    return false;
  AddRoom(input, v1::Batch::kBlocksFieldNumber,
          [&] { return request.mutable_batch()->mutable_blocks(); });
  if (!request.has_batch()) return false;
  request.mutable_batch()->clear_blocks();
  return true;
}

bool MakeRoom(CodedInputStream& input, v1::FilterBatchRequest& request) {
  int length = 0;
  if (!ReadHeader(input, v1::FilterBatchRequest::kConfigFieldNumber, length) || !input.Skip(length))
    return false;
  AddRoom(input, v1::FilterBatchRequest::kBlocksFieldNumber,
          [&] { return request.mutable_blocks(); });
  if (request.blocks().empty()) return false;
  request.clear_blocks();
  return true;
}

bool AreLong(const BlockOutputs& blocks) {
  return !blocks.empty() && std::all_of(blocks.begin(), blocks.end(), [](const auto& block) {
    return block.samples_size() * sizeof(double) >= kLongBlockBytes;
  });
}

// Empties the blocks. `start` is given their length, and returns what goes before them.
Response Lend(BlockOutputs& blocks, const std::shared_ptr<void>& owner, const auto& start) {
  static_assert(int{v1::BatchOutput::kBlocksFieldNumber} ==
                int{v1::FilterBatchResponse::kBlocksFieldNumber});
  struct Lent {
    std::shared_ptr<void> samples;
    std::deque<std::string> headers;
  };
  const auto lent = std::make_shared<Lent>(Lent{owner});
  // Fields may come in any order, so the samples go last.
  Bytes bytes = {{std::string_view()}, lent};
  for (v1::BlockOutput& block : blocks) {
    const std::string_view samples(reinterpret_cast<const char*>(block.samples().data()),
                                   block.samples_size() * sizeof(double));
    // This keeps their memory.
    block.clear_samples();
    const std::string fields =
        block.SerializeAsString() + Header(v1::BlockOutput::kSamplesFieldNumber, samples.size());
    bytes.pieces.emplace_back(lent->headers.emplace_back(
        Header(v1::BatchOutput::kBlocksFieldNumber, fields.size() + samples.size()) + fields));
    bytes.pieces.push_back(samples);
  }
  blocks.Clear();
  bytes.pieces.front() = lent->headers.emplace_back(start(bytes.size()));
  return {std::move(bytes)};
}

}  // namespace

template <typename Request>
absl::Status ParseFilterRequest(Bytes bytes, Request& request) {
  const auto makes_room = [&] {
    BytesReader reader(bytes);
    CodedInputStream input(&reader);
    return MakeRoom(input, request);
  };
  if (bytes.size() < kLongBlockBytes || !makes_room()) return Parse(std::move(bytes), request);
  BytesReader reader(bytes);
  // Parsing would clear the room that was made.
  const bool parsed = request.template ParseFrom<Request::kMerge>(&reader);
  return parsed ? absl::OkStatus() : Unparsable(request);
}

template absl::Status ParseFilterRequest(Bytes bytes, v1::FilterRequest& request);
template absl::Status ParseFilterRequest(Bytes bytes, v1::FilterBatchRequest& request);

bool HasLongBlocks(const v1::FilterResponse& response) {
  const v1::BatchOutput& batch = response.batch();
  return AreLong(batch.blocks()) && batch.warnings().empty() && !batch.has_remainder();
}

bool HasLongBlocks(const v1::FilterBatchResponse& response) {
  return AreLong(response.blocks()) && response.ByteSizeLong() <= kMaxMessageBytes;
}

Response LendSamples(v1::FilterResponse& response, const std::shared_ptr<void>& owner) {
  return Lend(*response.mutable_batch()->mutable_blocks(), owner, [&](size_t length) {
    response.clear_batch();
    return response.SerializeAsString() + Header(v1::FilterResponse::kBatchFieldNumber, length);
  });
}

Response LendSamples(v1::FilterBatchResponse& response, const std::shared_ptr<void>& owner) {
  return Lend(*response.mutable_blocks(), owner,
              [&](size_t /*length*/) { return response.SerializeAsString(); });
}

}  // namespace leadlag::rpc
