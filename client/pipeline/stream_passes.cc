#include "client/pipeline/stream_passes.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "client/pipeline/filterer.h"
#include "client/reading/io/signals.h"

namespace leadlag::client {
namespace {

constexpr size_t kBatchSamples = 1 << 15;
constexpr size_t kMostPointSamples = 1 << 28;

// Each stretch is a series, whose key is its index.
class Pass {
 public:
  Pass(Stream& stream, const v1::FilterConfig& config, std::vector<Stretch>& stretches)
      : stream_(stream),
        channels_(config.channels()),
        has_grid_(config.has_every_seconds()),
        stretches_(stretches),
        outputs_(stretches.size()) {}

  absl::Status Run() {
    const size_t most_frames = kBatchSamples / channels_;
    for (size_t i = 0; i < stretches_.size(); ++i) {
      const Stretch stretch = std::move(stretches_[i]);
      const size_t frames = stretch.samples.size() / channels_;
      for (size_t first = 0; first < frames; first += most_frames)
        LEADLAG_RETURN_IF_ERROR(Add(i, stretch, first, std::min(frames, first + most_frames)));
      if (!has_grid_) outputs_[i].times_ns = stretch.times_ns;
    }
    LEADLAG_RETURN_IF_ERROR(Send());
    stretches_ = std::move(outputs_);
    return stream_.Close();
  }

 private:
  absl::Status Add(size_t index, const Stretch& stretch, size_t first, size_t end) {
    v1::Block& block = *batch_.add_blocks();
    block.set_key(std::to_string(index));
    block.mutable_samples()->Add(stretch.samples.begin() + first * channels_,
                                 stretch.samples.begin() + end * channels_);
    if (!stretch.times_ns.empty())
      block.mutable_times_ns()->Add(stretch.times_ns.begin() + first,
                                    stretch.times_ns.begin() + end);
    unsent_ += block.samples_size();
    return unsent_ < kBatchSamples ? absl::OkStatus() : Send();
  }

  absl::Status Send() {
    if (StopSignal() != 0)
      return Unmet("stopped with nothing written, since --zero-phase needs the whole input");
    unsent_ = 0;
    return FilterInPages(stream_, std::exchange(batch_, {}),
                         [this](const v1::BatchOutput& page) { return Take(page); });
  }

  absl::Status Take(const v1::BatchOutput& page) {
    for (const v1::BlockOutput& block : page.blocks()) {
      Stretch& output = outputs_[std::stoul(block.key())];
      const auto& samples = has_grid_ ? block.points().samples() : block.samples();
      const auto& times_ns = block.points().times_ns();
      output.samples.insert(output.samples.end(), samples.begin(), samples.end());
      output.times_ns.insert(output.times_ns.end(), times_ns.begin(), times_ns.end());
      point_samples_ += block.points().samples_size();
    }
    if (point_samples_ <= kMostPointSamples) return absl::OkStatus();
    return Unmet("the grid has too many points for --zero-phase to hold; lengthen --every");
  }

  Stream& stream_;
  size_t channels_;
  bool has_grid_;
  std::vector<Stretch>& stretches_;
  std::vector<Stretch> outputs_;
  v1::Batch batch_;
  size_t unsent_ = 0;
  size_t point_samples_ = 0;
};

}  // namespace

absl::StatusOr<v1::FilterInfo> StreamPasses::Open(const v1::FilterConfig& config) {
  config_ = config;
  LEADLAG_ASSIGN_OR_RETURN(stream_, client_.Open(config));
  return stream_->opened().filter();
}

absl::Status StreamPasses::Run(std::vector<Stretch>& stretches) {
  LEADLAG_RETURN_IF_ERROR(Pass(*stream_, config_, stretches).Run());
  warnings_.Pass(stream_->warnings());
  return absl::OkStatus();
}

}  // namespace leadlag::client
