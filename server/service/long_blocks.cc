#include "server/service/long_blocks.h"

#include <google/protobuf/io/coded_stream.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <vector>

#include "server/service/wire.h"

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

// Leaves cleared blocks with room for their samples, which the parser then reuses. Returns false,
// and changes nothing, unless the request is a batch that begins with a long block.
bool MakeRoom(grpc::ByteBuffer& bytes, v1::FilterRequest& request) {
  grpc::ProtoBufferReader reader(&bytes);
  CodedInputStream input(&reader);
  int length = 0;
  if (!ReadHeader(input, v1::FilterRequest::kBatchFieldNumber, length)) return false;
  while (ReadHeader(input, v1::Batch::kBlocksFieldNumber, length) &&
         length >= static_cast<int>(kLongBlockBytes) && input.Skip(length)) {
    request.mutable_batch()->add_blocks()->mutable_samples()->Reserve(
        length / static_cast<int>(sizeof(double)));
  }
  if (!request.has_batch()) return false;
  request.mutable_batch()->clear_blocks();
  return true;
}

grpc::Slice Lent(void* data, size_t size, const std::shared_ptr<void>& owner) {
  return {data, size, [](void* share) { delete static_cast<std::shared_ptr<void>*>(share); },
          new std::shared_ptr<void>(owner)};
}

}  // namespace

absl::Status ParseFilterRequest(grpc::ByteBuffer& bytes, v1::FilterRequest& request) {
  if (bytes.Length() < kLongBlockBytes || !MakeRoom(bytes, request)) return Parse(bytes, request);
  grpc::ByteBuffer taken;
  taken.Swap(&bytes);
  grpc::ProtoBufferReader reader(&taken);
  // The named ways to merge give unread bytes back, and the reader aborts if they span two slices.
  const bool parsed = request.ParseFrom<v1::FilterRequest::kMerge>(&reader);
  return parsed ? absl::OkStatus() : Unparsable(request);
}

bool HasLongBlocks(const v1::FilterResponse& response) {
  const auto& blocks = response.batch().blocks();
  return !blocks.empty() && std::all_of(blocks.begin(), blocks.end(), [](const auto& block) {
    return block.samples_size() * sizeof(double) >= kLongBlockBytes;
  });
}

Response LendSamples(v1::FilterResponse& response, const std::shared_ptr<void>& owner) {
  // The first is for the batch's header. Fields may come in any order, so the samples go last.
  std::vector<grpc::Slice> slices(1);
  size_t batch_bytes = 0;
  for (v1::BlockOutput& block : *response.mutable_batch()->mutable_blocks()) {
    const size_t sample_bytes = block.samples_size() * sizeof(double);
    grpc::Slice samples = Lent(block.mutable_samples()->mutable_data(), sample_bytes, owner);
    // This keeps their memory.
    block.clear_samples();
    const std::string fields =
        block.SerializeAsString() + Header(v1::BlockOutput::kSamplesFieldNumber, sample_bytes);
    slices.emplace_back(Header(v1::BatchOutput::kBlocksFieldNumber, fields.size() + sample_bytes) +
                        fields);
    batch_bytes += slices.back().size() + sample_bytes;
    slices.push_back(std::move(samples));
  }
  response.clear_batch();
  slices.front() = grpc::Slice(response.SerializeAsString() +
                               Header(v1::FilterResponse::kBatchFieldNumber, batch_bytes));
  return {grpc::ByteBuffer(slices.data(), slices.size())};
}

}  // namespace leadlag::rpc
