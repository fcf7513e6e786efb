#include "client/driver/zero_phase/two_ways.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "base/errors.h"
#include "proto/filter_config.h"

namespace leadlag::client {
namespace {

// Three times the taps, which SciPy counts from the sections.
size_t PaddingFrames(Passes& passes, const v1::FilterSpec& filter, size_t order) {
  const auto& given = filter.system().sections().entries();
  std::vector<double> sections(given.begin(), given.end());
  if (sections.empty() && filter.sampling_case() != v1::FilterSpec::SAMPLING_NOT_SET) {
    const auto design = passes.Design(RequestFor<v1::DesignRequest>(filter));
    for (int i = 0; design.ok() && i < design->sections_size(); ++i)
      sections.insert(sections.end(),
                      {0, 0, design->sections(i).b2(), 0, 0, design->sections(i).a2()});
  }
  if (sections.empty()) return 3 * (order + 1);
  size_t short_tops = 0;
  size_t short_bottoms = 0;
  for (size_t first = 0; first < sections.size(); first += 6) {
    short_tops += sections[first + 2] == 0 ? 1 : 0;
    short_bottoms += sections[first + 5] == 0 ? 1 : 0;
  }
  return 3 * (sections.size() / 3 + 1 - std::min(short_tops, short_bottoms));
}

double Mirrored(double end, double value) { return 2 * end - value; }
int64_t Mirrored(int64_t end, int64_t value) {
  return static_cast<int64_t>(2 * static_cast<uint64_t>(end) - static_cast<uint64_t>(value));
}

template <typename T>
void Extend(std::vector<T>& values, size_t width, size_t padding) {
  if (values.empty()) return;
  const size_t last = values.size() - width;
  std::vector<T> before;
  for (size_t k = 1; k <= padding; ++k) {
    for (size_t i = 0; i < width; ++i) {
      before.push_back(Mirrored(values[i], values[(padding + 1 - k) * width + i]));
      values.push_back(Mirrored(values[last + i], values[last - k * width + i]));
    }
  }
  values.insert(values.begin(), before.begin(), before.end());
}

void RunTimeBackwards(Stretch& stretch, size_t channels) {
  std::ranges::reverse(stretch.times_ns);
  for (int64_t& time_ns : stretch.times_ns) time_ns = Mirrored(0, time_ns);
  std::ranges::reverse(stretch.samples);
  for (size_t at = 0; channels > 1 && at < stretch.samples.size(); at += channels)
    std::ranges::reverse(std::span(stretch.samples).subspan(at, channels));
}

// A frame or a point to keep, by where it was or by its time.
struct Ends {
  size_t padding;
  int64_t first_ns;
  int64_t last_ns;
};

void CutBack(const Ends& ends, size_t channels, Stretch& stretch) {
  std::vector<int64_t>& times_ns = stretch.times_ns;
  size_t first = ends.padding;
  size_t end = stretch.samples.size() / channels - ends.padding;
  if (!times_ns.empty() || stretch.samples.empty()) {
    first = std::ranges::lower_bound(times_ns, ends.first_ns) - times_ns.begin();
    end = std::ranges::upper_bound(times_ns, ends.last_ns) - times_ns.begin();
    times_ns.resize(end);
    times_ns.erase(times_ns.begin(), times_ns.begin() + first);
  }
  stretch.samples.resize(end * channels);
  stretch.samples.erase(stretch.samples.begin(), stretch.samples.begin() + first * channels);
}

absl::Status FilterOneWay(Passes& passes, bool has_grid, std::vector<Stretch>& stretches) {
  std::vector<Run> runs;
  for (Stretch& stretch : stretches)
    runs.push_back(
        {std::to_string(runs.size()), stretch.samples, stretch.samples, stretch.times_ns});
  LEADLAG_RETURN_IF_ERROR(passes.Filter(runs));
  for (size_t i = 0; has_grid && i < runs.size(); ++i) {
    const v1::Points points = std::move(*runs[i].answer.mutable_points());
    stretches[i] = {{points.samples().begin(), points.samples().end()},
                    {points.times_ns().begin(), points.times_ns().end()}};
  }
  return absl::OkStatus();
}

v1::FilterConfig BackwardConfig(const v1::FilterConfig& config, v1::FilterConfig forward,
                                double dc_gain) {
  forward.clear_derivative_channels();
  forward.clear_angles();
  for (const v1::Angle& angle : config.angles()) {
    const auto& rates = config.derivative_channels();
    // Only then is the first pass's output an angle too.
    if (std::abs(dc_gain - 1) < 1e-9 &&
        std::count(rates.begin(), rates.end(), angle.channel()) == 0)
      *forward.add_angles() = angle;
  }
  *forward.mutable_limits() = config.limits();
  if (config.has_every_seconds()) forward.set_every_seconds(config.every_seconds());
  return forward;
}

}  // namespace

absl::Status FilterTwoWays(Passes& passes, const v1::FilterConfig& config,
                           std::vector<Stretch>& stretches) {
  const size_t channels = config.channels();
  v1::FilterConfig forward;
  *forward.mutable_filter() = config.filter();
  forward.set_channels(config.channels());
  forward.mutable_start()->mutable_settled();
  *forward.mutable_angles() = config.angles();
  *forward.mutable_derivative_channels() = config.derivative_channels();
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterInfo info, passes.Open(forward));

  const size_t padding = PaddingFrames(passes, config.filter(), info.order());
  std::vector<Ends> ends;
  for (Stretch& stretch : stretches) {
    const bool is_timed = !stretch.times_ns.empty();
    ends.push_back({std::min(padding, stretch.samples.size() / channels - 1),
                    is_timed ? stretch.times_ns.front() : 0,
                    is_timed ? stretch.times_ns.back() : 0});
    Extend(stretch.samples, channels, ends.back().padding);
    Extend(stretch.times_ns, 1, ends.back().padding);
  }
  LEADLAG_RETURN_IF_ERROR(FilterOneWay(passes, /*has_grid=*/false, stretches));

  LEADLAG_RETURN_IF_ERROR(passes.Open(BackwardConfig(config, forward, info.dc_gain())).status());
  for (Stretch& stretch : stretches) RunTimeBackwards(stretch, channels);
  LEADLAG_RETURN_IF_ERROR(FilterOneWay(passes, config.has_every_seconds(), stretches));
  for (size_t i = 0; i < stretches.size(); ++i) {
    RunTimeBackwards(stretches[i], channels);
    CutBack(ends[i], channels, stretches[i]);
  }
  return absl::OkStatus();
}

}  // namespace leadlag::client
