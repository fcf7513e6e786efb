#include "client/driver/runs.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/errors.h"
#include "client/driver/splitting/pieces.h"
#include "client/driver/splitting/rows.h"

namespace leadlag::client {
namespace {

// A message of this size fits in one part, so the stream does not split it.
constexpr size_t kMessageSamples = 1 << 15;
// This many unanswered messages keep both ends busy.
constexpr size_t kMessagesAhead = 4;

// Frames `first` to `end` of a run.
struct Slice {
  void CopyTo(auto& message, size_t channels) const {
    message.mutable_samples()->Add(run->inputs.data() + first * channels,
                                   run->inputs.data() + end * channels);
    if (run->times_ns.empty()) return;
    message.mutable_times_ns()->Add(run->times_ns.data() + first, run->times_ns.data() + end);
  }

  absl::Status Take(const auto& output, size_t channels) const {
    AddMarksAndPoints(output, first, channels, run->answer);
    if (std::cmp_not_equal(output.samples_size(), (end - first) * channels)) {
      return Error(absl::StatusCode::kDataLoss, "the server answered {} samples with {}",
                   (end - first) * channels, output.samples_size());
    }
    std::copy_n(output.samples().data(), output.samples_size(),
                run->outputs.data() + first * channels);
    return absl::OkStatus();
  }

  Run* run;
  size_t first;
  size_t end;
};

using Slices = std::vector<Slice>;

// Returns the slices for each message.
std::vector<Slices> Cut(std::span<Run> runs, size_t channels, size_t most_frames) {
  std::vector<Slices> messages;
  size_t room = 0;
  for (Run& run : runs) {
    const size_t frames = run.inputs.size() / channels;
    for (size_t first = 0; first < frames || (first == 0 && run.until_ns); first += most_frames) {
      const size_t count = std::min(most_frames, frames - first);
      if (count >= room) messages.emplace_back();
      room = (count >= room ? most_frames : room) - count;
      messages.back().push_back({&run, first, first + count});
    }
  }
  return messages;
}

v1::Batch BatchOfSlices(const Slices& slices, size_t channels) {
  v1::Batch batch;
  for (const Slice& slice : slices) {
    v1::Block& block = *batch.add_blocks();
    block.set_key(slice.run->key);
    slice.CopyTo(block, channels);
    if (slice.run->until_ns && slice.end * channels == slice.run->inputs.size())
      block.set_until_ns(*slice.run->until_ns);
  }
  return batch;
}

absl::Status SendAhead(const std::vector<Slices>& messages,
                       absl::FunctionRef<absl::Status(const Slices&)> send,
                       absl::FunctionRef<absl::Status(const Slices&)> receive) {
  for (size_t sent = 0, received = 0; received < messages.size(); ++received) {
    while (sent < std::min(messages.size(), received + kMessagesAhead))
      LEADLAG_RETURN_IF_ERROR(send(messages[sent++]));
    LEADLAG_RETURN_IF_ERROR(CountingFrom(messages[received][0].first, receive(messages[received])));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CountingFrom(size_t frame, const absl::Status& status) {
  const bool has_index = frame > 0 && absl::IsInvalidArgument(status);
  return has_index ? Within(fmt::format("counting from frame {}", frame), status) : status;
}

absl::Status FilterRuns(Stream& stream, const v1::FilterConfig& config, std::span<Run> runs,
                        const PointLimits& limits, absl::FunctionRef<absl::Status()> go_on) {
  const size_t channels = config.channels();
  const std::vector<Slices> messages = Cut(runs, channels, kMessageSamples / channels);
  if (!config.has_every_seconds()) {
    const auto send = [&](const Slices& slices) {
      LEADLAG_RETURN_IF_ERROR(go_on());
      return stream.Send(BatchOfSlices(slices, channels));
    };
    return SendAhead(messages, send, [&](const Slices& slices) -> absl::Status {
      LEADLAG_ASSIGN_OR_RETURN(const v1::BatchOutput output, stream.Receive());
      for (int i = 0; i < output.blocks_size(); ++i)
        LEADLAG_RETURN_IF_ERROR(slices[i].Take(output.blocks(i), channels));
      return absl::OkStatus();
    });
  }
  uint64_t points = 0;
  for (const Slices& slices : messages) {
    v1::Batch batch = BatchOfSlices(slices, channels);
    batch.set_paged(true);
    const auto take = [&](const Page& page) {
      LEADLAG_RETURN_IF_ERROR(go_on());
      const Slice& slice = slices[page.block];
      AddMarksAndPoints(page.output, slice.first + page.first, channels, slice.run->answer);
      return absl::OkStatus();
    };
    LEADLAG_RETURN_IF_ERROR(CountingFrom(
        slices[0].first, FilterInPages(stream, std::move(batch), channels, limits, points, take)));
  }
  return absl::OkStatus();
}

absl::Status FilterRunOfRows(Stream& stream, KeyNumbering& numbering,
                             std::span<const std::string> keys, std::span<const uint32_t> numbers,
                             Run& rows) {
  if (numbers.empty()) return absl::OkStatus();
  const size_t channels = numbering.channels();
  v1::Rows next = numbering.Begin(keys.size());
  std::vector<uint32_t> in_table;
  for (const std::string& key : keys) in_table.push_back(numbering.NumberOf(key, next));
  const auto send = [&](const Slices& slices) {
    for (size_t row = slices[0].first; row < slices[0].end; ++row)
      next.add_series(in_table[numbers[row]]);
    slices[0].CopyTo(next, channels);
    return stream.SendRows(std::exchange(next, {}));
  };
  const Sizes sizes = {channels, {stream.opened().filter().longest_state_bytes()}};
  const size_t most_rows =
      std::min(kMessageSamples / channels, RowsInPart(numbering.size(), sizes));
  return SendAhead(Cut({&rows, 1}, channels, most_rows), send,
                   [&](const Slices& slices) -> absl::Status {
                     LEADLAG_ASSIGN_OR_RETURN(const v1::RowsOutput output, stream.ReceiveRows());
                     return slices[0].Take(output, channels);
                   });
}

}  // namespace leadlag::client
