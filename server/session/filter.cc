#include "leadlag/filter.h"

#include <algorithm>

#include "server/session/clock.h"
#include "server/session/session.h"

namespace leadlag {
namespace {

absl::StatusOr<session::SharedFilter> Compile(const FilterSpec& spec) {
  if (!spec.system.form()) return Invalid("system is not set; give one, such as \"1/(2s+1)\"");
  LEADLAG_ASSIGN_OR_RETURN(design::CompiledFilter compiled,
                           design::Compile({.system = *spec.system.form(),
                                            .step_seconds = spec.step_seconds,
                                            .rate_hz = spec.rate_hz,
                                            .method = spec.method,
                                            .prewarp_hz = spec.prewarp_hz,
                                            .interpolation = spec.interpolation}));
  return std::make_shared<const design::CompiledFilter>(std::move(compiled));
}

}  // namespace

struct Filter::Parts {
  session::Budget unlimited;
  std::unique_ptr<session::Session> session;
  engine::Marks marks;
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
  return Filter(std::move(parts));
}

absl::Status Filter::Run(Samples samples, std::span<const int64_t> times_ns) {
  return Run("", samples, times_ns);
}

absl::Status Filter::Run(std::string_view key, Samples samples, std::span<const int64_t> times_ns) {
  const session::Block block = {key, samples.values(), times_ns};
  return session::WithoutBlockIndex(parts_->session->Process(
      {&block, 1}, session::SteadyClockNs(), [&](const session::BlockResult& result) {
        parts_->marks = result.marks;
        return absl::OkStatus();
      }));
}

const engine::Marks& Filter::marks() const { return parts_->marks; }

absl::Status Filter::Retune(const FilterSpec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(session::SharedFilter compiled, Compile(spec));
  return parts_->session->Retune(std::move(compiled));
}

absl::StatusOr<std::string> Filter::Save(std::string_view key) const {
  return parts_->session->StateOf(key);
}

absl::Status Filter::Restore(std::string_view state) { return Restore("", state); }

absl::Status Filter::Restore(std::string_view key, std::string_view state) {
  if (state.empty()) return Invalid("the state is empty; give what Save returned");
  const session::Block block = {.key = key, .state = state};
  return session::WithoutBlockIndex(parts_->session->Process(
      {&block, 1}, session::SteadyClockNs(),
      [](const session::BlockResult& /*result*/) { return absl::OkStatus(); }));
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
