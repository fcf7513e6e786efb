#include "client/driver/paging.h"

#include <utility>
#include <vector>

#include "base/errors.h"

namespace leadlag::client {

absl::Status PointLimits::Check(std::string_view key, uint64_t given, uint64_t due,
                                size_t channels) const {
  if (due > in_one_gap) {
    return Unmet(
        "a gap in the times{} has room for {} more points, and the limit is {}; leave it empty "
        "with {}, or lengthen {}",
        key.empty() ? "" : " of " + Quoted(key), due, in_one_gap, Mention("--max-gap"),
        Mention("--every"));
  }
  if (given + due <= samples_held / channels) return absl::OkStatus();
  return Exhausted(
      "the grid would have {} points or more, which is too many for one call; lengthen {}, or "
      "leave gaps empty with {}",
      given + due, Mention("--every"), Mention("--max-gap"));
}

absl::Status FilterInPages(Stream& stream, v1::Batch batch, size_t channels,
                           const PointLimits& limits, uint64_t& points, TakePage take) {
  std::vector<size_t> frames;
  for (const v1::Block& block : batch.blocks()) frames.push_back(block.samples_size() / channels);
  for (size_t block = 0, first = 0;;) {
    LEADLAG_ASSIGN_OR_RETURN(v1::BatchOutput page,
                             stream.Filter(batch.paged() ? batch : std::exchange(batch, {})));
    batch = stream.RemainderOf(std::move(batch), page);
    const size_t cut = page.has_remainder() ? block + page.remainder().block() : frames.size();
    for (v1::BlockOutput& output : *page.mutable_blocks()) {
      const size_t end = block == cut ? first + page.remainder().frame() : frames[block];
      points += output.points().times_ns_size();
      LEADLAG_RETURN_IF_ERROR(take({block, first, end, output}));
      first = block == cut ? end : 0;
      block += block == cut ? 0 : 1;
    }
    const std::string key = batch.blocks().empty() ? "" : batch.blocks(0).key();
    LEADLAG_RETURN_IF_ERROR(limits.Check(key, points, page.remainder().points(), channels));
    if (!page.has_remainder()) return absl::OkStatus();
  }
}

}  // namespace leadlag::client
