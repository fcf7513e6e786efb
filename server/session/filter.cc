#include "leadlag/filter.h"

#include <algorithm>

#include "server/session/clock.h"
#include "server/session/session.h"

namespace leadlag {
namespace {

constexpr double kMostPointSamples = 1 << 27;

absl::StatusOr<session::SharedFilter> Compile(const FilterSpec& spec,
                                              const FilterOptions& options) {
  const bool has_work =
      session::HasChannelRules(options) || options.every_seconds || spec.delay_seconds != 0;
  if (spec.system.parts().empty() && !has_work)
    return BadField("system", "is not set; give one, such as \"1/(2s+1)\"");
  const System system = spec.system.parts().empty() ? "1" : spec.system;
  LEADLAG_ASSIGN_OR_RETURN(
      design::CompiledFilter compiled,
      design::Compile({.step_seconds = spec.step_seconds,
                       .rate_hz = spec.rate_hz,
                       .method = spec.method,
                       .prewarp_hz = spec.prewarp_hz,
                       .interpolation = spec.interpolation,
                       .prewarp_edges = spec.prewarp_edges,
                       .parts = system.parts(),
                       .delay_seconds = spec.delay_seconds,
                       .band = spec.band,
                       .taps = spec.taps,
                       .with_derivative = !options.derivative_channels.empty()}));
  return std::make_shared<const design::CompiledFilter>(std::move(compiled));
}

}  // namespace

struct Filter::Parts {
  session::Budget unlimited;
  std::unique_ptr<session::Session> session;
  engine::Marks marks;
  engine::Points points;
  std::vector<design::Warning> warnings;

  // `count` is called only with a grid.
  absl::Status CheckPoints(absl::FunctionRef<double()> count) const {
    const double points = session->tuning().options.every_seconds ? count() : 0;
    if (points * static_cast<double>(session->shape().channels) <= kMostPointSamples)
      return absl::OkStatus();
    return Exhausted(
        "these times would give {:.0f} points, which is too many for one call; run them in parts, "
        "lengthen every_seconds, or leave gaps empty with max_gap_seconds",
        points);
  }

  // Only once they are filtered is it known whether too many samples are in flight.
  absl::Status KeepingSamples(std::span<double> samples,
                              absl::FunctionRef<absl::Status()> run) const {
    if (!session->tuning().has_frames_in_flight) return run();
    const std::vector<double> inputs(samples.begin(), samples.end());
    absl::Status status = run();
    if (!status.ok()) std::ranges::copy(inputs, samples.begin());
    return status;
  }

  absl::Status Process(const session::Block& block) {
    const auto keep_marks = [&](const session::BlockResult& result) {
      if (!block.state.empty()) return absl::OkStatus();
      marks = result.marks;
      points = result.points == nullptr ? engine::Points() : std::move(*result.points);
      return absl::OkStatus();
    };
    LEADLAG_RETURN_IF_ERROR(CheckPoints([&] { return session->CountPoints({&block, 1}); }));
    LEADLAG_RETURN_IF_ERROR(session::WithoutBlockIndex(
        session->Process({&block, 1}, session::SteadyClockNs(), keep_marks)));
    GatherWarnings();
    return absl::OkStatus();
  }

  void GatherWarnings() {
    for (design::Warning& warning : session->TakeWarnings()) warnings.push_back(std::move(warning));
    const std::optional<double> step_seconds = session->step_watch().TakeNewStep();
    if (!step_seconds) return;
    if (std::optional<design::Warning> warning =
            design::JudgeSteps(session->filter(), *step_seconds)) {
      warnings.push_back(*std::move(warning));
      session->step_watch().Stop();
    }
  }
};

Filter::Filter(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Filter::Filter(Filter&& other) noexcept = default;
Filter& Filter::operator=(Filter&& other) noexcept = default;
Filter::~Filter() = default;

absl::StatusOr<Filter> Filter::Create(const FilterSpec& spec, FilterOptions options) {
  LEADLAG_ASSIGN_OR_RETURN(session::SharedFilter compiled, Compile(spec, options));
  auto parts = std::make_unique<Parts>();
  LEADLAG_ASSIGN_OR_RETURN(
      parts->session,
      session::Session::Create(std::move(compiled), std::move(options), parts->unlimited));
  parts->warnings = parts->session->filter().warnings;
  return Filter(std::move(parts));
}

absl::Status Filter::Run(Samples samples, std::span<const int64_t> times_ns) {
  return Run("", samples, times_ns);
}

absl::Status Filter::Run(std::string_view key, Samples samples, std::span<const int64_t> times_ns) {
  return parts_->KeepingSamples(samples.values(), [&] {
    return parts_->Process({key, samples.values(), times_ns});
  });
}

absl::Status Filter::RunRows(std::span<const std::string> keys, std::span<const uint32_t> series,
                             Samples samples, std::span<const int64_t> times_ns) {
  session::Session& session = *parts_->session;
  session::KeyTable table(parts_->unlimited);
  LEADLAG_RETURN_IF_ERROR(
      table.Add(/*clears=*/false, {}, std::vector<std::string_view>(keys.begin(), keys.end())));
  const session::Rows rows = {series, samples.values(), times_ns};
  LEADLAG_RETURN_IF_ERROR(parts_->CheckPoints([&] { return session.CountPoints(table, rows); }));
  session::RowsResult result;
  LEADLAG_RETURN_IF_ERROR(parts_->KeepingSamples(rows.samples, [&] {
    return session.ProcessRows(table, rows, session::SteadyClockNs(), result);
  }));
  parts_->marks = std::move(result.marks);
  parts_->points = std::move(result.points);
  parts_->GatherWarnings();
  return absl::OkStatus();
}

absl::Status Filter::RunUntil(std::string_view key, int64_t until_ns) {
  return parts_->Process({.key = key, .until_ns = until_ns});
}

const engine::Points& Filter::points() const { return parts_->points; }

const engine::Marks& Filter::marks() const { return parts_->marks; }

const std::vector<design::Warning>& Filter::warnings() const { return parts_->warnings; }
const design::Choice& Filter::choice() const { return parts_->session->filter().choice; }

absl::Status Filter::Retune(const FilterSpec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(session::SharedFilter compiled,
                           Compile(spec, parts_->session->tuning().options));
  const session::SharedFilter before = parts_->session->shared_filter();
  LEADLAG_RETURN_IF_ERROR(parts_->session->Retune(std::move(compiled)));
  if (parts_->session->shared_filter() != before)
    parts_->warnings = parts_->session->filter().warnings;
  return absl::OkStatus();
}

absl::StatusOr<std::string> Filter::Save(std::string_view key) const {
  return parts_->session->StateOf(key);
}

absl::Status Filter::Restore(std::string_view state) { return Restore("", state); }

absl::Status Filter::Restore(std::string_view key, std::string_view state) {
  if (state.empty()) return Invalid("the state is empty; give what Save returned");
  return parts_->Process({.key = key, .state = state});
}

bool Filter::Drop(std::string_view key) {
  return parts_->session->Reset({&key, 1}, /*drop=*/true) > 0;
}

std::vector<std::string> Filter::Keys() const {
  std::vector<std::string> keys;
  parts_->session->table()->ForEach(
      [&](const std::string& key, const session::Series& /*series*/) { keys.push_back(key); });
  std::ranges::sort(keys);
  return keys;
}

}  // namespace leadlag
