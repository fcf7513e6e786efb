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

// Returns the image of the `padding` frames next to one end, turned about that end.
template <typename T>
std::vector<T> ImageAtEnd(std::span<T> values, size_t width, size_t padding, bool is_start) {
  std::vector<T> image;
  if (values.empty()) return image;
  const size_t end = is_start ? 0 : values.size() - width;
  for (size_t k = 1; k <= padding; ++k) {
    const size_t frame = is_start ? (padding + 1 - k) * width : end - k * width;
    for (size_t i = 0; i < width; ++i)
      image.push_back(Mirrored(values[end + i], values[frame + i]));
  }
  return image;
}

Stretch ImageAtEnd(Stretch& stretch, size_t channels, size_t padding, bool is_start) {
  padding = std::min(padding, stretch.samples().size() / channels - 1);
  return {ImageAtEnd(stretch.samples(), channels, padding, is_start),
          ImageAtEnd(std::span(stretch.times_ns), 1, padding, is_start)};
}

void RunTimeBackwards(Stretch& stretch, size_t channels) {
  std::ranges::reverse(stretch.times_ns);
  for (int64_t& time_ns : stretch.times_ns) time_ns = Mirrored(0, time_ns);
  std::ranges::reverse(stretch.samples());
  for (size_t at = 0; channels > 1 && at < stretch.samples().size(); at += channels)
    std::ranges::reverse(stretch.samples().subspan(at, channels));
}

// A stretch's runs have one key, so they are filtered as one series. That spares joining them.
void AddRuns(size_t index, std::initializer_list<Stretch*> parts, std::vector<Run>& runs) {
  for (Stretch* const part : parts)
    runs.push_back({std::to_string(index), part->samples(), part->samples(), part->times_ns});
}

// Replaces the stretch with the points that lie within its times.
void TakePoints(const v1::Points& points, size_t channels, Stretch& stretch) {
  const auto& times_ns = points.times_ns();
  const auto first = std::lower_bound(times_ns.begin(), times_ns.end(), stretch.times_ns.front());
  const auto samples = points.samples().begin() + (first - times_ns.begin()) * channels;
  stretch = {{samples, points.samples().end()}, {first, times_ns.end()}};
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
  std::vector<Stretch> befores;
  std::vector<Stretch> afters;
  for (Stretch& stretch : stretches) {
    befores.push_back(ImageAtEnd(stretch, channels, padding, /*is_start=*/true));
    afters.push_back(ImageAtEnd(stretch, channels, padding, /*is_start=*/false));
  }
  std::vector<Run> runs;
  for (size_t i = 0; i < stretches.size(); ++i)
    AddRuns(i, {&befores[i], &stretches[i], &afters[i]}, runs);
  LEADLAG_RETURN_IF_ERROR(passes.Filter(runs));

  // On the way back, the image before the start comes last, and so changes no output that is kept.
  LEADLAG_RETURN_IF_ERROR(passes.Open(BackwardConfig(config, forward, info.dc_gain())).status());
  runs.clear();
  for (size_t i = 0; i < stretches.size(); ++i) {
    RunTimeBackwards(afters[i], channels);
    RunTimeBackwards(stretches[i], channels);
    AddRuns(i, {&afters[i], &stretches[i]}, runs);
  }
  LEADLAG_RETURN_IF_ERROR(passes.Filter(runs));
  for (size_t i = 0; i < stretches.size(); ++i) {
    if (config.has_every_seconds())
      TakePoints(std::exchange(runs[2 * i + 1].answer, {}).points(), channels, stretches[i]);
    RunTimeBackwards(stretches[i], channels);
  }
  return absl::OkStatus();
}

}  // namespace leadlag::client
