#include "server/analysis/advice.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "server/analysis/default_method.h"
#include "server/analysis/frequency_response.h"
#include "server/design/cures.h"
#include "server/design/interpolated.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

using Interpolation = decltype(Spec::interpolation)::value_type;

struct Rival {
  Spec spec;
  Cure cure;
};

Spec WithDefaultMethod(Spec spec) {
  spec.method.reset();
  spec.prewarp_hz.reset();
  spec.prewarp_edges = false;
  spec.sigma_route.reset();
  spec.interpolation.reset();
  spec.band.reset();
  spec.taps.reset();
  return spec;
}

absl::StatusOr<Assessment> AssessSpec(const Spec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(const Problem problem, ChooseProblem(spec));
  return Assess(problem);
}

// Of H's sharpest resonance within reach.
std::optional<double> ResonanceHz(const Problem& problem) {
  std::optional<std::complex<double>> sharpest;
  const auto damping = [](std::complex<double> pole) {
    return std::abs(pole.real()) / pole.imag();
  };
  for (const std::complex<double> pole : FindLandmarks(problem).poles) {
    if (pole.imag() > 0 && std::abs(pole) < 0.5 &&
        (!sharpest || damping(pole) < damping(*sharpest)))
      sharpest = pole;
  }
  return sharpest ? std::optional(ToDigits(std::abs(*sharpest) / problem.reach.step_seconds, 6))
                  : std::nullopt;
}

std::vector<Rival> OtherMethods(const Spec& spec, const Problem& problem) {
  std::vector<Rival> rivals;
  const auto add = [&](Method method) -> Rival& {
    rivals.push_back({WithDefaultMethod(spec), UseMethod(method)});
    rivals.back().spec.method = method;
    return rivals.back();
  };
  add(Method::kTustin).spec.prewarp_edges = true;
  rivals.back().cure.And("prewarp_edges", "true");
  for (size_t i = 0; i < kMethodNames.size(); ++i) {
    if (static_cast<Method>(i) != Method::kFit) add(static_cast<Method>(i));
  }
  if (const std::optional<double> hz = ResonanceHz(problem)) {
    add(Method::kTustin).spec.prewarp_hz = hz;
    rivals.back().cure.And("prewarp_hz", fmt::to_string(*hz));
  }
  return rivals;
}

// Finds a fit that is sound at every frequency or, if the design is a fit already, in its band.
std::optional<Cure> FindSoundFit(const Spec& spec, const Problem& problem) {
  const size_t order = problem.SystemOrder();
  // Or the simplest of filters would wait for its advice behind the costliest.
  constexpr uint64_t kWorkOfSmallFits = 60'000'000;
  if (order <= 2) ExcuseWork(kWorkOfSmallFits);
  Spec fit = WithDefaultMethod(spec);
  fit.method = Method::kFit;
  fit.band = problem.fitted ? spec.band : Band{0, ToDigits(0.45 / problem.reach.step_seconds, 6)};
  Cure cure = problem.fitted ? Cure() : WithBand(UseMethod(Method::kFit), 0, fit.band->high_hz);
  for (const size_t extra_taps : {5, 17}) {
    fit.taps = order + extra_taps;
    if (problem.fitted && fit.taps <= problem.choice.fit->taps) continue;
    const absl::StatusOr<Assessment> rival = AssessSpec(fit);
    if (rival.ok() && (problem.fitted ? rival->verdict : rival->at_all_frequencies).IsSound())
      return cure.And("taps", fmt::to_string(*fit.taps));
  }
  return std::nullopt;
}

// The least power of 2 times the rate at which `is_sound`.
std::string AdviseFasterRate(double step_seconds,
                             const std::function<bool(double rate_hz)>& is_sound) {
  constexpr int kMostDoublings = 8;
  for (int doublings = 1; doublings <= kMostDoublings && !WorkBudget::IsSpent(); ++doublings) {
    const double rate_hz = ToDigits(std::ldexp(1 / step_seconds, doublings), 6);
    if (!is_sound(rate_hz)) continue;
    return rate_hz < 1 ? fmt::format("sample every {:.4g} s", 1 / rate_hz)
                       : fmt::format("sample at {:.6g} Hz", rate_hz);
  }
  return "";
}

Spec AtRate(Spec spec, double rate_hz) {
  spec.step_seconds.reset();
  spec.rate_hz = rate_hz;
  return spec;
}

Complaint Advise(const Spec& spec, const Problem& problem, const Assessment& assessment) {
  std::optional<Cure> best;
  // A method that is not sound must at least halve the error.
  double least = std::max(1.0, assessment.verdict.severity / 2);
  for (const Rival& other : OtherMethods(spec, problem)) {
    const absl::StatusOr<Assessment> rival = AssessSpec(other.spec);
    if (!rival.ok() || rival->stability > assessment.stability || rival->verdict.severity > least)
      continue;
    if (best && rival->verdict.severity == least) continue;
    best = other.cure;
    least = rival->verdict.severity;
  }
  if (best && least <= 1 && (spec.band || spec.taps))
    return Say("{}, with no {} or {}, is sound", *best, Mention("band"), Mention("taps"));
  if (best && least <= 1) return Say("{} is sound", *best);
  if (const auto fit = WithFreshBudget([&] { return FindSoundFit(spec, problem); }))
    return Say("{} is sound", *fit);
  const std::string faster = AdviseFasterRate(problem.reach.step_seconds, [&](double rate_hz) {
    const absl::StatusOr<Assessment> rival = AssessSpec(AtRate(spec, rate_hz));
    return rival.ok() && rival->verdict.IsSound();
  });
  if (WorkBudget::IsSpent())
    return Say("analyze {} compares the methods", Mention("rank_by", "RANK_BY_GAIN"));
  if (best) {
    // The warning would remain, so this is no cure.
    best->kind = Phrase::Kind::kMention;
    return Say("{} is closer, but no method is sound{}", *best,
               faster.empty() ? "" : " unless you " + faster);
  }
  return faster.empty()
             ? Say("no method is sound for it, so keep the signal well below that frequency")
             : Say("no method is sound at this rate, so {}", faster);
}

// At even steps, a held input is zoh, and straight lines are foh.
absl::StatusOr<Verdict> JudgeInterpolation(const Spec& timed, Interpolation interpolation,
                                           double rate_hz) {
  Spec spec = AtRate(WithDefaultMethod(timed), rate_hz);
  spec.method = interpolation == Interpolation::kHold ? Method::kZoh : Method::kFoh;
  LEADLAG_ASSIGN_OR_RETURN(const Problem problem, PoseProblem(spec));
  // The rest fail only where the filter is unstable, which has its own warning, or too hard.
  absl::StatusOr<RoundedRecurrence> recurrence = DiscretizeAndRound(problem);
  if (!recurrence.ok()) return Verdict();
  // Cubics take two more differences.
  const ScopedPrecision precision(
      recurrence->bits += interpolation == Interpolation::kCubic ? recurrence->bits / 2 : 0);
  if (interpolation == Interpolation::kCubic) recurrence->exact = ByCubics(problem);
  const Assessment assessment = Assess(problem, *recurrence);
  return WorkBudget::IsSpent() || assessment.stability == Stability::kUnstable ? Verdict()
                                                                               : assessment.verdict;
}

Complaint AdviseOnSteps(const Spec& spec, Interpolation interpolation, double rate_hz) {
  const auto is_sound = [&](Interpolation how, double at_hz) {
    const absl::StatusOr<Verdict> verdict = JudgeInterpolation(spec, how, at_hz);
    return verdict.ok() && verdict->IsSound() && !WorkBudget::IsSpent();
  };
  const absl::StatusOr<Assessment> fixed = AssessSpec(AtRate(WithDefaultMethod(spec), rate_hz));
  if (fixed.ok() && fixed->verdict.IsSound()) {
    return Say("if the samples are evenly spaced, give {}{}",
               Cure("rate_hz", fmt::format("{:.6g}", rate_hz))
                   .Without({"interpolation", "late_limit", "max_gap_seconds"}),
               spec.interpolation ? Say(" in place of {}", Mention("interpolation")) : Complaint());
  }
  if (is_sound(Interpolation::kCubic, rate_hz))
    return Say("for a smooth signal, {} is sound", Cure("interpolation", "INTERPOLATION_CUBIC"));
  const std::string faster =
      AdviseFasterRate(1 / rate_hz, [&](double at_hz) { return is_sound(interpolation, at_hz); });
  return faster.empty() ? Say("keep the signal well below that frequency")
                        : Say("for a faithful gain, {}", faster);
}

}  // namespace

Warning WarnOfUnsoundness(const Spec& spec, const Problem& problem, const Assessment& assessment) {
  const Complaint advice = WithFreshBudget([&] { return Advise(spec, problem, assessment); });
  const std::string_view what = problem.stages ? "the product" : NameOf(problem.choice.method);
  return MakeWarning(WarningKind::kUnsound,
                     Say("{} has {}; {}", what, assessment.verdict.Describe(), advice));
}

std::optional<Warning> WarnOfSteps(const Spec& spec, double step_seconds) {
  const double rate_hz = ToDigits(1 / step_seconds, 6);
  const Interpolation interpolation = spec.interpolation.value_or(Interpolation::kLinear);
  const std::string steps = fmt::format("the timestamps step by about {:.4g} s", step_seconds);
  const absl::StatusOr<Verdict> verdict = JudgeInterpolation(spec, interpolation, rate_hz);
  if (WorkBudget::IsSpent() || (verdict.ok() && verdict->IsSound())) return std::nullopt;
  // The filter is valid without a step, so a frequency is out of reach.
  if (!verdict.ok())
    return MakeWarning(WarningKind::kUnsoundAtSteps, Say("{}: {}", steps, verdict.status()));
  const Complaint advice =
      WithFreshBudget([&] { return AdviseOnSteps(spec, interpolation, rate_hz); });
  return MakeWarning(WarningKind::kUnsoundAtSteps,
                     Say("{}, which gives the filter {}; {}", steps, verdict->Describe(), advice));
}

}  // namespace leadlag::design
