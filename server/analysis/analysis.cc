#include "leadlag/design/analysis.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/analysis/completion.h"
#include "server/analysis/default_method.h"
#include "server/analysis/phase.h"
#include "server/analysis/ranking.h"
#include "server/design/sampled_response.h"
#include "server/numerics/root_cache.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

constexpr size_t kMostFrequencies = 4096;
constexpr uint64_t kMostIntervals = 500;
constexpr double kMostSamples = 1e15;

absl::Status Check(const AnalysisOptions& options, const Reach& reach) {
  LEADLAG_RETURN_IF_ERROR(CheckEnum("rank_by", options.rank_by, 2));
  if (options.band) LEADLAG_RETURN_IF_ERROR(CheckBand(*options.band, reach));
  if (options.frequencies_hz.size() > kMostFrequencies) {
    return BadField("frequencies_hz", "has {} entries, but the limit is {}; ask in several calls",
                    options.frequencies_hz.size(), kMostFrequencies);
  }
  for (size_t i = 0; i < options.frequencies_hz.size(); ++i) {
    LEADLAG_RETURN_IF_ERROR(
        CheckReach(reach, fmt::format("frequencies_hz[{}]", i), options.frequencies_hz[i]));
  }
  if (!options.duration_seconds) return absl::OkStatus();
  LEADLAG_RETURN_IF_ERROR(CheckPositive("duration_seconds", *options.duration_seconds));
  if (*options.duration_seconds <= kMostSamples * reach.step_seconds) return absl::OkStatus();
  return BadField("duration_seconds", "is {}, but the limit is {} steps", *options.duration_seconds,
                  kMostSamples);
}

// `lag` is the group delay, in steps.
void AddFrequency(const Complex& response, const Real& lag, double step_seconds,
                  double rough_degrees, Responses& responses) {
  responses.magnitude.push_back(Abs(response).ToDouble());
  responses.phase_degrees.push_back(UnwrappedDegrees(response, rough_degrees));
  responses.group_delay_seconds.push_back(lag.ToDouble() * step_seconds);
}

// To the last frequency.
void AddDeadTime(const Real& steps, const Probe& probe, double step_seconds, Responses& responses) {
  if (steps.IsZero()) return;
  responses.phase_degrees.back() -= 360 * probe.frequency * steps.ToDouble();
  responses.group_delay_seconds.back() += steps.ToDouble() * step_seconds;
}

Complex LogDerivative(const Polynomial& p, const Complex& v) {
  return Evaluate(Derivative(p), v) / Evaluate(p, v);
}

// The real part of v p'(v) / p(v), for v on the unit circle. At a root, as tustin has at half the
// rate, it is the limit from either side.
Real DelayOf(Polynomial p, const Complex& v) {
  int64_t size = INT64_MIN;
  for (const Real& coefficient : p) size = std::max(size, coefficient.Exponent());
  size_t multiplicity = 0;
  for (; p.size() > 1 && Evaluate(p, v).Exponent() < size - WorkingBits() * 7 / 8; ++multiplicity)
    p = Derivative(p);
  return Whole(multiplicity) / 2 + (v * LogDerivative(p, v)).re / Whole(multiplicity + 1);
}

void AddFrequencyResponses(const Problem& problem, const RoundedRecurrence& rounded,
                           const Landmarks& landmarks, const std::vector<Probe>& probes,
                           Analysis& analysis) {
  const TransferFunction h = problem.StatedInSteps();
  const ExactRecurrence& recurrence = rounded.exact;
  const RoughDiscretePhase rough =
      WithFreshBudget([&] { return RoughDiscretePhase(problem, rounded); });
  for (size_t i = 0; i < probes.size() && !WorkBudget::IsSpent(); ++i) {
    const Probe& probe = probes[i];
    const Real lag = DelayOf(recurrence.b, probe.delay) -
                     (probe.delay * LogDerivative(recurrence.a, probe.delay)).re;
    AddFrequency(ResponseAt(probe, recurrence), lag, analysis.step_seconds,
                 rough.Degrees(probe.frequency), analysis.discrete);
    AddDeadTime(Whole(problem.delay_steps), probe, analysis.step_seconds, analysis.discrete);
    if (!problem.HasEquation()) continue;
    const Complex slope = LogDerivative(h.den, probe.s) - LogDerivative(h.num, probe.s);
    AddFrequency(probe.continuous, slope.re, analysis.step_seconds,
                 RoughPhaseDegrees(landmarks, probe.frequency), analysis.continuous);
    AddDeadTime(Whole(problem.delay_steps) + problem.inner_delay, probe, analysis.step_seconds,
                analysis.continuous);
  }
}

// Until the slowest mode has died away, or has swung a few times, or the fastest has grown.
double DefaultSamples(const Landmarks& landmarks) {
  double longest = 20;
  double shortest_growth = kMostSamples;
  for (const std::complex<double> pole : landmarks.poles) {
    const double rate = 2 * std::numbers::pi * pole.real();
    if (rate > 0) shortest_growth = std::min(shortest_growth, std::max(4 / rate, 4.0));
    if (rate < 0) longest = std::max(longest, -6 / rate);
    if (rate >= 0 && pole.imag() > 0) longest = std::max(longest, 4 / pole.imag());
    if (rate > 0) longest = std::max(longest, 4 / rate);
  }
  return std::min(longest, shortest_growth);
}

// `sample(count, first)` samples a response from the time `first` after it begins.
template <typename Sample>
std::vector<double> Delayed(const Real& delay, uint64_t spacing, size_t count,
                            const Sample& sample) {
  size_t silent = 0;
  while (silent < count && Whole(silent * spacing) < delay) ++silent;
  if (silent == count) return std::vector<double>(count);
  return ToDoubles(TimesPowerOfX(sample(count - silent, Whole(silent * spacing) - delay), silent));
}

void AddTimeResponses(const Problem& problem, const ExactRecurrence& recurrence, double samples,
                      Analysis& analysis) {
  const auto last = static_cast<uint64_t>(std::ceil(samples));
  // Each instant costs the square of the order.
  const uint64_t intervals =
      std::min(kMostIntervals, 120'000 / (recurrence.a.size() * recurrence.a.size()));
  const uint64_t spacing = std::max<uint64_t>(1, (last + intervals - 1) / intervals);
  const size_t count = last / spacing + 1;
  for (size_t k = 0; k < count; ++k) {
    analysis.times_seconds.push_back((problem.step * Whole(k * spacing)).ToDouble());
  }
  const Real rate = 1 / problem.step;
  const Polynomial num_in_z = Reversed(recurrence.b);
  const Polynomial den_in_z = Reversed(recurrence.a);
  const auto discrete = [&](const TransferFunction& transform) {
    return Delayed(Whole(problem.delay_steps), spacing, count, [&](size_t n, const Real& first) {
      return SampleDiscrete(transform, spacing, n, static_cast<uint64_t>(first.ToDouble()));
    });
  };
  analysis.discrete.step = discrete({num_in_z, Product(den_in_z, {-1, 1})});
  analysis.discrete.impulse = discrete({Scaled(num_in_z, rate), TimesPowerOfX(den_in_z, 1)});
  const TransferFunction h = problem.StatedInSteps();
  if (h.num.size() > h.den.size() || !problem.HasEquation()) return;
  const Polynomial strict = Scaled(Divide(h.num, h.den).remainder, rate);
  const auto continuous = [&](const TransferFunction& transform) {
    return Delayed(Whole(problem.delay_steps) + problem.inner_delay, spacing, count,
                   [&](size_t n, const Real& first) {
                     return SampleContinuous(transform, spacing, n, first);
                   });
  };
  analysis.continuous.step = continuous({h.num, TimesPowerOfX(h.den, 1)});
  analysis.continuous.impulse = continuous({strict, h.den});
}

std::vector<double> InHertz(std::vector<double> frequencies, double step_seconds) {
  for (double& f : frequencies) f /= step_seconds;
  return frequencies;
}

}  // namespace

absl::StatusOr<Analysis> Analyze(const Spec& spec, const AnalysisOptions& options,
                                 const Cancelled& cancelled) {
  const WorkBudget budget(cancelled);
  const RootCache root_cache;
  Spec over_band = spec;
  if (spec.method == Method::kFit && !spec.band) over_band.band = options.band;
  LEADLAG_ASSIGN_OR_RETURN(const Problem problem, ChooseProblem(over_band));
  LEADLAG_RETURN_IF_ERROR(Check(options, problem.reach));
  if (!problem.HasEquation() && (options.band || options.rank_by != RankBy::kError)) {
    return Invalid(
        "band or rank_by is set, but a recurrence that was given has no methods to rank");
  }
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence, DiscretizeAndRound(problem));
  // The continuous time responses halve the step as the holds do, and lose as much.
  Problem as_hold = problem;
  as_hold.choice.method = Method::kZoh;
  const ScopedPrecision precision(recurrence.bits + as_hold.LostBits() - problem.LostBits());

  const double step = problem.reach.step_seconds;
  const Landmarks landmarks = FindLandmarks(problem);
  Analysis analysis = {problem.choice, step, options.frequencies_hz};
  const Interval usual = landmarks.DefaultBand();
  analysis.band =
      options.band.value_or(spec.band.value_or(Band{usual.low / step, usual.high / step}));
  analysis.delay_seconds = problem.delay_seconds;
  const Interval band = {analysis.band.low_hz * step, analysis.band.high_hz * step};

  std::vector<double> shown = options.frequencies_hz;
  for (double& f : shown) f *= step;
  if (shown.empty()) {
    const Interval corners = landmarks.Corners();
    const double high = std::min(std::max(20 * corners.high, band.high), 0.499);
    shown = Sweep(landmarks, {std::min(corners.low, band.high) / 20, high}, 0, 200);
    analysis.frequencies_hz = InHertz(shown, step);
  }
  const std::vector<Probe> probes = MakeProbes(problem, shown);
  AddFrequencyResponses(problem, recurrence, landmarks, probes, analysis);
  AddTimeResponses(problem, recurrence.exact,
                   options.duration_seconds
                       ? *options.duration_seconds / step
                       : DefaultSamples(landmarks) + problem.delay_seconds / step,
                   analysis);
  if (problem.HasEquation()) {
    analysis.ranking = RankMethods(problem, MakeProbes(problem, Sweep(landmarks, band, 200, 40)),
                                   probes, options.band, options.rank_by);
  }
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  return analysis;
}

}  // namespace leadlag::design
