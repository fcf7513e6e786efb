// Zero phase, by the driver's code, with each pass on a session of its own.
#include <algorithm>

#include "client/driver/zero_phase/recordings.h"
#include "client/python/native/session.h"

namespace leadlag::python {
namespace {

struct SessionPasses : client::Passes {
  absl::StatusOr<v1::DesignResponse> Design(const v1::DesignRequest& request) override {
    return design(request);
  }

  absl::StatusOr<v1::FilterInfo> Open(const v1::FilterConfig& config) override {
    v1::Open request;
    *request.mutable_config() = config;
    session = open(request);
    return session->Info();
  }

  absl::Status Filter(std::span<client::Run> runs) override {
    session->Filter(runs);
    std::ranges::move(session->TakeWarnings(), std::back_inserter(warnings));
    session->Close();
    return absl::OkStatus();
  }

  Designer design;
  Opener open;
  std::unique_ptr<Session> session;
  std::vector<v1::Warning> warnings;
};

}  // namespace

std::vector<v1::Warning> FilterTwoWays(Designer design, Opener open, const v1::FilterConfig& config,
                                       uint32_t api_level, std::span<client::Run> runs) {
  SessionPasses passes;
  passes.design = std::move(design);
  passes.open = std::move(open);
  Take(passes.Open(client::CleaningConfig(config, api_level)));
  Check(passes.Filter(runs));
  client::Recordings recordings(config);
  for (const client::Run& run : runs) {
    const nb::gil_scoped_release unlocked;
    recordings.RecordWhole(run);
  }
  Check(recordings.Filter(passes));
  for (client::Run& run : runs) {
    const nb::gil_scoped_release unlocked;
    v1::BlockOutput output;
    recordings.Answer(run.key, run.outputs, run.times_ns, output);
    run.answer.mutable_points()->Swap(output.mutable_points());
  }
  return passes.warnings;
}

}  // namespace leadlag::python
