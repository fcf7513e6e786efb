#include "server/analysis/warnings.h"

#include <algorithm>
#include <cmath>

#include "server/analysis/advice.h"
#include "server/analysis/ranking.h"
#include "server/design/cures.h"
#include "server/numerics/orthogonal_basis.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// As fractions of the peak gain.
constexpr double kRoundingTolerance = 1e-6;
constexpr double kMethodTolerance = 1e-2;
constexpr double kNotchTolerance = 1e-3;
// Another method is worth naming if it is this many times closer.
constexpr double kWorthwhileGain = 3;

// In cycles a sample; Tustin can have a pole at 0.5.
constexpr double kHighest = 0.49;

using Cascade = std::vector<ExactRecurrence>;

// The worst that rounding moves the response, as a fraction of its peak.
double RoundingError(const std::vector<Probe>& probes, const ExactRecurrence& exact,
                     const Cascade& rounded) {
  Real peak;
  Real worst;
  for (const Probe& probe : probes) {
    if (!probe.continuous.re.IsFinite() || WorkBudget::IsSpent()) continue;
    Complex response = {1, 0};
    for (const ExactRecurrence& stage : rounded) response = response * ResponseAt(probe, stage);
    if (!response.re.IsFinite()) return HUGE_VAL;
    const Complex truth = ResponseAt(probe, exact);
    peak = std::max(peak, Norm(truth));
    worst = std::max(worst, Norm(response - truth));
  }
  return peak.IsZero() ? 0 : Sqrt(worst / peak).ToDouble();
}

void WarnOfRounding(const Problem& problem, const std::vector<Probe>& probes,
                    const RoundedRecurrence& recurrence, const Design& design,
                    std::vector<Warning>& warnings) {
  const ExactRecurrence& exact = recurrence.exact;
  Cascade sections;
  for (const auto& section : design.sections) {
    sections.push_back(
        {FromDoubles(std::span(section).first(3)), FromDoubles(std::span(section).last(3))});
  }
  const double sections_error = RoundingError(probes, exact, sections);
  const std::string_view remedy = sections_error > kRoundingTolerance
                                      ? "filter through the service"
                                      : "use the sections, or filter through the service";
  const ExactRecurrence rounded = {FromDoubles(recurrence.b), FromDoubles(recurrence.a)};
  // A pole that a zero cancels is on the circle however it is rounded.
  if (design.stability == Stability::kStable && RootsAtZero(problem.h.den) == 0 &&
      !DiscreteBasis(Reversed(rounded.a))) {
    warnings.push_back({WarningKind::kCoefficientsUnstable,
                        fmt::format("b and a are unstable once rounded to doubles; {}", remedy)});
  } else if (const double error = RoundingError(probes, exact, {rounded});
             error > kRoundingTolerance) {
    warnings.push_back({WarningKind::kCoefficientsInaccurate,
                        fmt::format("rounding b and a to doubles moves the response by {:.1e} of "
                                    "its peak; {}",
                                    error, remedy)});
  }
  if (sections_error > kRoundingTolerance) {
    warnings.push_back({WarningKind::kSectionsInaccurate,
                        fmt::format("rounding the sections to doubles moves the response by {:.1e} "
                                    "of its peak; {}",
                                    sections_error, remedy)});
  }
}

Warning Unstable() {
  return {WarningKind::kUnstable, "the filter is unstable: its output can grow without bound"};
}

Warning WarnOfInstability(const Problem& problem) {
  const bool is_methods_fault =
      problem.choice.method == Method::kForwardEuler &&
      std::ranges::all_of(FindLandmarks(problem).poles, [](auto pole) { return pole.real() < 0; });
  if (!is_methods_fault) return Unstable();
  return MakeWarning(
      WarningKind::kUnstable,
      Say("the system is stable, but forward-euler is not at this step; shorten the step or {}",
          Cure().Without({"method"}).As("use another method")));
}

// The zeros of a stop band are left alone; a notch has a pole close by.
void WarnOfNotch(const Problem& problem, const ExactRecurrence& exact, const Landmarks& landmarks,
                 double peak, std::vector<Warning>& warnings) {
  for (const std::complex<double> zero : landmarks.zeros) {
    const bool is_notch = zero.real() == 0 && zero.imag() > 0 && zero.imag() < 0.5 &&
                          std::ranges::any_of(landmarks.poles, [&](auto pole) {
                            return std::abs(std::abs(pole) - zero.imag()) < 0.01 * zero.imag();
                          });
    if (!is_notch) continue;
    const double leak =
        ScoreRecurrence(problem, exact, MakeProbes(problem, {zero.imag()})).worst_error;
    if (leak <= kNotchTolerance * peak) continue;
    const double hz = zero.imag() / problem.reach.step_seconds;
    const Cure prewarped = UseMethod(Method::kTustin)
                               .And("prewarp_hz", fmt::format("{:.12g}", hz))
                               .As("tustin prewarped there");
    warnings.push_back(MakeWarning(
        WarningKind::kNotchMisplaced,
        Say("{} leaves a gain of {:.1e} at the notch's {:.6g} Hz; {}, or {}, leaves none",
            NameOf(problem.choice.method), leak, hz, prewarped, ByName(Method::kMatched))));
    return;
  }
}

// The usual band, unless the recurrence has a wild gain outside it, as optimum can at high orders.
Interval BandToJudge(const Problem& problem, const ExactRecurrence& exact,
                     const Landmarks& landmarks, const std::vector<Probe>& everywhere) {
  Interval band = landmarks.DefaultBand();
  if (ScoreRecurrence(problem, exact, everywhere).worst_error > 2 * PeakGain(everywhere))
    band.high = kHighest;
  return band;
}

void WarnOfMethod(const Problem& problem, const ExactRecurrence& exact, const Landmarks& landmarks,
                  Interval band, const Design& design, std::vector<Warning>& warnings) {
  const std::vector<Probe> probes = MakeProbes(problem, Sweep(landmarks, band, 24, 8));
  const double peak = PeakGain(probes);
  WarnOfNotch(problem, exact, landmarks, peak, warnings);
  // A prewarp says which frequency matters, and there the method is exact.
  if (problem.choice.prewarp_hz || problem.choice.prewarp_edges) return;
  const double error = ScoreRecurrence(problem, exact, probes).worst_error;
  if (error <= kMethodTolerance * peak) return;
  const double step = design.step_seconds;
  std::optional<Band> fit_band;
  if (band.high != landmarks.DefaultBand().high)
    fit_band = {ToDigits(band.low / step, 6), ToDigits(band.high / step, 6)};
  // The best of the short recurrences is named even where fit is better still.
  Complaint cures;
  for (const MethodScore& rival : RankMethods(problem, probes, {}, fit_band)) {
    if (!rival.refusal.empty() || rival.worst_error * kWorthwhileGain > error) break;
    if (rival.stability > design.stability) continue;
    Cure cure = ByName(rival.choice.method);
    // The warning could remain with this method, so it is named but is not offered as a cure.
    if (!cures.phrases.empty() && rival.worst_error > kMethodTolerance * peak)
      cure.kind = Phrase::Kind::kMention;
    Complaint band_words;
    if (rival.choice.fit && fit_band) {
      cure = WithBand(cure, fit_band->low_hz, fit_band->high_hz);
      band_words = Say(" with {}",
                       Mention("band", fmt::format("{},{}", fit_band->low_hz, fit_band->high_hz)));
    }
    cures = Say("{}{} misses it by {:.1e}{}{}", cure, band_words, rival.worst_error,
                cures.phrases.empty() ? "" : ", and ", cures);
    if (!rival.choice.fit) break;
  }
  if (cures.phrases.empty()) return;
  warnings.push_back(
      MakeWarning(WarningKind::kPoorMethod,
                  Say("{} misses H(s) by up to {:.1e} below {:.3g} Hz, where {}",
                      NameOf(problem.choice.method), error, band.high / step, cures)));
}

}  // namespace

std::vector<Warning> FindHarm(const Spec& spec, const Problem& problem,
                              const RoundedRecurrence& recurrence) {
  // A filter that is too hard to judge can still be run.
  const std::optional<Assessment> assessment = WithFreshBudget([&] {
    const Assessment found = Assess(problem, recurrence);
    return WorkBudget::IsSpent() ? std::nullopt : std::optional(found);
  });
  if (!assessment) return {};
  return FindHarm(spec, problem, recurrence, *assessment);
}

std::vector<Warning> FindHarm(const Spec& spec, const Problem& problem,
                              const RoundedRecurrence& recurrence, const Assessment& assessment) {
  const ScopedPrecision precision(recurrence.bits);
  if (assessment.stability == Stability::kUnstable) return {WarnOfInstability(problem)};
  if (assessment.verdict.IsSound()) return {};
  return {WarnOfUnsoundness(spec, problem, assessment)};
}

std::vector<Warning> FindHarm(const TransferFunction& h) {
  const size_t cancelled = std::min(RootsAtZero(h.num), RootsAtZero(h.den));
  const bool grows =
      std::ranges::any_of(FindRoots(OverPowerOfX(h.den, cancelled)), [](const Root& pole) {
        return pole.value.re > 0 || (pole.value.re.IsZero() && pole.multiplicity > 1);
      });
  return grows ? std::vector{Unstable()} : std::vector<Warning>();
}

std::vector<Warning> FindWarnings(const Spec& spec, const Problem& problem,
                                  const RoundedRecurrence& recurrence, const Design& design) {
  const ExactRecurrence& exact = recurrence.exact;
  const Landmarks landmarks = FindLandmarks(problem);
  std::vector<Warning> warnings = FindHarm(spec, problem, recurrence);
  const bool does_harm = !warnings.empty();
  const std::vector<Probe> everywhere = MakeProbes(problem, Sweep(landmarks, {0, kHighest}, 0, 24));
  WarnOfRounding(problem, everywhere, recurrence, design, warnings);
  // A default that is sound needs no second opinion, and a fit reports its own error.
  if ((spec.method || spec.prewarp_hz || does_harm) && !problem.is_digital && !problem.stages &&
      !problem.fitted) {
    WarnOfMethod(problem, exact, landmarks, BandToJudge(problem, exact, landmarks, everywhere),
                 design, warnings);
  }
  return warnings;
}

}  // namespace leadlag::design
