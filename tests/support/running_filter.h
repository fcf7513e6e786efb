// One series on the engine, with no session or server round it.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "leadlag/design/compile.h"
#include "leadlag/engine/engine.h"
#include "tests/support/must.h"

namespace leadlag::testing {

struct RunningFilter {
  explicit RunningFilter(const design::Spec& spec, const design::Start& start = {},
                         size_t channels = 1)
      : filter(Must(design::Compile(spec))),
        rules{Must(design::MakeStartRule(filter, start, channels))},
        series(engine::NewSeries(filter.plan, channels)) {}

  std::vector<double> Run(std::vector<double> samples, const std::vector<int64_t>& times_ns = {}) {
    engine::Filter(filter.plan, rules, series, samples, times_ns, marks);
    return samples;
  }

  void Retune(const design::Spec& spec) {
    design::CompiledFilter next = Must(design::Compile(spec));
    engine::Retune(filter.plan, next.plan, series);
    filter = std::move(next);
  }

  design::CompiledFilter filter;
  engine::Rules rules;
  engine::SeriesState series;
  engine::Marks marks;
};

// With no step, it is timestamped.
inline design::Spec Tf(const std::string& expression, std::optional<double> step_seconds = {},
                       std::optional<design::Method> method = {}) {
  return {.system = design::Expression{expression}, .step_seconds = step_seconds, .method = method};
}

inline design::Spec Butterworth(uint32_t order, double cutoff_hz,
                                std::optional<double> rate_hz = {}) {
  return {.system = design::ClassicFilter{.order = order, .edge_hz = cutoff_hz},
          .rate_hz = rate_hz};
}

}  // namespace leadlag::testing
