#include "server/session/tuning.h"

#include <xxhash.h>

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "base/limits.h"
#include "leadlag/engine/engine.h"
#include "server/engine/stages/stage_list.h"
#include "server/session/table/stage_bytes.h"

namespace leadlag::session {
namespace {

// A counter's or a rate's state means something else than that of a plain channel.
uint64_t WithKindsOfChannels(uint64_t fingerprint, const engine::Rules& rules) {
  std::string kinds;
  for (const engine::ChannelRules& own : rules.channels)
    kinds += static_cast<char>((own.is_counter ? 1 : 0) + (own.is_rate ? 2 : 0));
  if (kinds.find_first_not_of('\0') == std::string::npos) return fingerprint;
  return XXH64(kinds.data(), kinds.size(), fingerprint);
}

}  // namespace

StateShape ShapeOf(const design::CompiledFilter& filter, size_t channels) {
  return {filter.fingerprint, filter.plan.order, channels, filter.plan.timed()};
}

absl::StatusOr<Tuning> Tuning::Make(SharedFilter filter, Options options) {
  const auto variant_for = [&](SharedFilter which) -> absl::StatusOr<Variant> {
    LEADLAG_ASSIGN_OR_RETURN(engine::Rules rules, MakeRules(*which, options));
    StateShape shape = ShapeOf(*which, options.channels);
    shape.fingerprint = WithKindsOfChannels(shape.fingerprint, rules);
    return Variant{std::move(which), std::move(rules), shape};
  };
  Tuning tuning;
  LEADLAG_ASSIGN_OR_RETURN(tuning.own, variant_for(std::move(filter)));
  if (const SharedFilter& former = tuning.own.filter->former) {
    LEADLAG_ASSIGN_OR_RETURN(tuning.other, variant_for(former));
  }
  const engine::Plan& plan = tuning.own.filter->plan;
  tuning.blank = engine::NewSeries(plan, options.channels);
  if (engine::HasStages(plan, tuning.own.rules)) {
    tuning.stage_bytes = StageBytes(options.channels, engine::DeadTimeStage::Steps(plan), 0) +
                         tuning.own.rules.most_own_state_bytes;
  }
  tuning.has_frames_in_flight = plan.timed() && plan.delays();
  const bool bridges = options.bridge_missing || !options.derivative_channels.empty();
  tuning.has_open_ended_work = plan.delays() || options.every_seconds || (bridges && !plan.timed());
  tuning.most_frames_per_frame = 1 + engine::SpikeStage::MostFramesAdded(plan, tuning.own.rules);
  tuning.options = std::move(options);
  return tuning;
}

absl::StatusOr<Tuning> Tuning::WithFilter(SharedFilter filter) const {
  if (filter->plan.timed() != own.shape.timed) {
    return Invalid("a retune cannot change between a fixed step and timestamps; {}",
                   own.shape.timed ? "leave the step out" : "give step_seconds or rate_hz");
  }
  Options kept = options;
  if (IsTiedToFilter(kept.start)) kept.start = design::DefaultStart();
  return Make(std::move(filter), std::move(kept));
}

int64_t Tuning::Bytes() const {
  // A filter may be shared with other sessions, but nothing says that it is.
  return static_cast<int64_t>(own.filter->bytes + 3 * session::LongestStateBytes(own.shape) +
                              own.rules.channels.size() * 2 * sizeof(engine::ChannelRules));
}

size_t Tuning::LongestStateBytes(size_t frames_in_flight) const {
  const size_t plain = session::LongestStateBytes(own.shape);
  if (stage_bytes == 0) return plain;
  const size_t frames = has_frames_in_flight
                            ? std::min(frames_in_flight, kMaxTimedInFlight / options.channels)
                            : engine::DeadTimeStage::Steps(own.filter->plan);
  return plain + EncodedStageBytes(own.shape, frames) + own.rules.most_own_state_bytes;
}

size_t Tuning::StateBytesPerFrame() const {
  if (!has_frames_in_flight) return 0;
  return most_frames_per_frame * engine::DeadTimeStage::SavedFrameBytes(options.channels);
}

}  // namespace leadlag::session
