#include "leadlag/filter.h"

#include <algorithm>

#include "server/session/clock.h"
#include "server/session/session.h"

namespace leadlag {
namespace {

absl::StatusOr<session::SharedFilter> Compile(const FilterSpec& spec) {
  if (spec.system.parts().empty())
    return Invalid("system is not set; give one, such as \"1/(2s+1)\"");
  LEADLAG_ASSIGN_OR_RETURN(design::CompiledFilter compiled,
                           design::Compile({.step_seconds = spec.step_seconds,
                                            .rate_hz = spec.rate_hz,
                                            .method = spec.method,
                                            .prewarp_hz = spec.prewarp_hz,
                                            .interpolation = spec.interpolation,
                                            .prewarp_edges = spec.prewarp_edges,
                                            .parts = spec.system.parts()}));
  return std::make_shared<const design::CompiledFilter>(std::move(compiled));
}

}  // namespace

struct Filter::Parts {
  session::Budget unlimited;
  std::unique_ptr<session::Session> session;
  engine::Marks marks;
  std::vector<design::Warning> warnings;

  absl::Status Process(const session::Block& block) {
    const auto keep_marks = [&](const session::BlockResult& result) {
      if (block.state.empty()) marks = result.marks;
      return absl::OkStatus();
    };
    LEADLAG_RETURN_IF_ERROR(session::WithoutBlockIndex(
        session->Process({&block, 1}, session::SteadyClockNs(), keep_marks)));
    if (std::optional<design::Warning> warning = session->TakeFormerWarning())
      warnings.push_back(*std::move(warning));
    const std::optional<double> step_seconds = session->step_watch().TakeNewStep();
    if (!step_seconds) return absl::OkStatus();
    if (std::optional<design::Warning> warning =
            design::JudgeSteps(session->filter(), *step_seconds)) {
      warnings.push_back(*std::move(warning));
      session->step_watch().Stop();
    }
    return absl::OkStatus();
  }
};

Filter::Filter(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Filter::Filter(Filter&& other) noexcept = default;
Filter& Filter::operator=(Filter&& other) noexcept = default;
Filter::~Filter() = default;

absl::StatusOr<Filter> Filter::Create(const FilterSpec& spec, FilterOptions options) {
  LEADLAG_ASSIGN_OR_RETURN(session::SharedFilter compiled, Compile(spec));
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
  return parts_->Process({key, samples.values(), times_ns});
}

const engine::Marks& Filter::marks() const { return parts_->marks; }

const std::vector<design::Warning>& Filter::warnings() const { return parts_->warnings; }
const design::Choice& Filter::choice() const { return parts_->session->filter().choice; }

absl::Status Filter::Retune(const FilterSpec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(session::SharedFilter compiled, Compile(spec));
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
