#include "server/design/problem.h"

#include <algorithm>
#include <utility>

#include "server/design/cures.h"
#include "server/design/method_table.h"
#include "server/system/parts.h"

namespace leadlag::design {
namespace {

absl::StatusOr<Real> StepOf(const Spec& spec) {
  if (spec.step_seconds.has_value() == spec.rate_hz.has_value()) {
    return Invalid("give one of step_seconds and rate_hz");
  }
  if (spec.step_seconds) {
    LEADLAG_RETURN_IF_ERROR(CheckPositive("step_seconds", *spec.step_seconds));
    return Real(*spec.step_seconds);
  }
  const double rate_hz = spec.rate_hz.value_or(0);
  LEADLAG_RETURN_IF_ERROR(CheckPositive("rate_hz", rate_hz));
  return 1 / Real(rate_hz);
}

Reach ReachOf(const Real& step) { return {step.ToDouble(), (0.5 / step).ToDouble()}; }

absl::StatusOr<Choice> Choose(const Spec& spec, const std::vector<Part>& parts,
                              const Reach& reach) {
  Choice choice = {spec.method.value_or(spec.prewarp_edges ? Method::kTustin : Method::kOptimum),
                   spec.prewarp_hz, spec.prewarp_edges};
  LEADLAG_RETURN_IF_ERROR(CheckEnum("method", choice.method, kMethodNames.size()));
  if (const auto* notch = FormOf<Notch>(parts[0]);
      notch != nullptr && parts.size() == 1 && !spec.method && !spec.prewarp_edges) {
    choice = {Method::kTustin, spec.prewarp_hz.value_or(notch->frequency_hz)};
  }
  if (spec.prewarp_edges) {
    if (spec.prewarp_hz) return Invalid("give prewarp_hz or prewarp_edges, not both");
    if (choice.method != Method::kTustin) {
      return BadField("prewarp_edges", "is set, but the {} method ignores it; use {} or {}",
                      NameOf(choice.method),
                      Cure("method", "METHOD_TUSTIN").Without({"band", "taps"}).As("tustin"),
                      LeaveOut({"prewarp_edges"}));
    }
    if (std::ranges::none_of(parts, HasEdges)) {
      return BadField("prewarp_edges",
                      "is set, but only a classic filter or a notch has edges; prewarp at a "
                      "frequency");
    }
  }
  if (spec.prewarp_hz) {
    if (!RowOf(choice.method).takes_prewarp) {
      return BadField("prewarp_hz", "is {}, but the {} method ignores it; use {} or {}",
                      *spec.prewarp_hz, NameOf(choice.method),
                      Cure("method", "METHOD_TUSTIN").Without({"band", "taps"}).As("tustin"),
                      LeaveOut({"prewarp_hz"}));
    }
    LEADLAG_RETURN_IF_ERROR(reach.CheckFrequency("prewarp_hz", *spec.prewarp_hz));
  }
  if (spec.sigma_route && !RowOf(choice.method).MapsByExp()) {
    return BadField("sigma_route", "is set, but the {} method does not map poles by exp; {}",
                    NameOf(choice.method), LeaveOut({"sigma_route"}));
  }
  if (spec.interpolation) {
    return BadField(
        "interpolation",
        "is set, but has no effect with a fixed step; {}, or send timestamps in place of the step",
        LeaveOut({"interpolation"}).As("choose a method"));
  }
  return choice;
}

absl::Status PoseRecurrence(const Spec& spec, const Part& recurrence, Problem& problem) {
  if (spec.method || spec.prewarp_hz || spec.prewarp_edges || spec.sigma_route ||
      spec.interpolation) {
    return Invalid(
        "a method, prewarp or interpolation is set, but a recurrence is already discrete; {}",
        LeaveOut({"method", "prewarp_hz", "prewarp_edges", "sigma_route", "interpolation"}));
  }
  LEADLAG_ASSIGN_OR_RETURN(problem.h, UndoTustin(recurrence, problem.step));
  problem.stated = problem.h;
  problem.choice = {.method = Method::kTustin, .parts = {PartChoice()}};
  problem.is_digital = true;
  return absl::OkStatus();
}

size_t OrderOf(const TransferFunction& h) { return std::max(h.num.size(), h.den.size()) - 1; }

TransferFunction InStepsOf(const TransferFunction& h, const Real& step) {
  const Real rate = 1 / step;
  return {WithScaledArgument(h.num, rate), WithScaledArgument(h.den, rate)};
}

}  // namespace

size_t Problem::SystemOrder() const {
  size_t order = 0;
  for (const Problem& stage : Stages()) order += OrderOf(stage.h);
  return order;
}

size_t Problem::Order() const {
  if (choice.fit) return std::max<size_t>(FeedbackOrder(), choice.fit->taps - 1);
  return SystemOrder() + (inner_delay.IsZero() ? 0 : 1);
}

size_t Problem::FeedbackOrder() const { return choice.fit ? h.den.size() - 1 : SystemOrder(); }

TransferFunction Problem::InSteps() const { return InStepsOf(h, step); }
TransferFunction Problem::StatedInSteps() const { return InStepsOf(stated, step); }

bool Problem::HasEquation() const {
  return std::ranges::all_of(choice.parts,
                             [](const PartChoice& part) { return part.method.has_value(); });
}

int64_t Problem::LostBits() const {
  // A root 2^k from the sample rate, either way, can cost k bits in each of N + 1 stages.
  int64_t slow = 0;
  int64_t fast = 0;
  for (const Polynomial* p : {&h.den, &h.num}) {
    if (p->size() == RootsAtZero(*p) + 1) continue;
    const RootBounds bounds = BoundRoots(*p);
    slow = std::max(slow, -(bounds.lowest_exponent + step.Exponent()));
    fast = std::max(fast, bounds.highest_exponent + step.Exponent());
  }
  const auto stages = static_cast<int64_t>(SystemOrder() + 1);
  const bool halves_step =
      sigma_route == SigmaRoute::kNewtonSums || RowOf(choice.method).integrations.has_value();
  return stages * (slow + 3) + (halves_step ? stages * (fast + 6) : fast);
}

absl::StatusOr<std::vector<Part>> PartsOf(const Spec& spec) {
  const auto* const polynomials = std::get_if<Polynomials>(&spec.system);
  const bool has_system =
      polynomials == nullptr || !polynomials->num.empty() || !polynomials->den.empty();
  if (has_system && !spec.parts.empty()) return Invalid("give system or parts, not both");
  const absl::StatusOr<Real> step = StepOf(spec);
  return WithHarmonicsApart(spec.parts.empty() ? std::vector<Part>{spec.system} : spec.parts,
                            step.ok() ? ReachOf(*step) : Reach());
}

absl::StatusOr<Problem> PoseProblem(const Spec& spec) {
  const ScopedPrecision precision(kSystemBits);
  if ((spec.band || spec.taps) && spec.method != Method::kFit) {
    return BadField(spec.band ? "band" : "taps",
                    "is set, but only the fit method has any; use {} or {}",
                    Cure("method", "METHOD_FIT").Without({"prewarp_hz", "prewarp_edges"}).As("fit"),
                    LeaveOut({"band", "taps"}));
  }
  Problem problem;
  LEADLAG_ASSIGN_OR_RETURN(problem.step, StepOf(spec));
  problem.reach = ReachOf(problem.step);
  LEADLAG_ASSIGN_OR_RETURN(const std::vector<Part> parts, PartsOf(spec));
  if (const auto recurrence = std::ranges::find_if(parts, IsRecurrence);
      recurrence != parts.end()) {
    // With others, it comes here only if there is a method or a prewarp, which it refuses.
    LEADLAG_RETURN_IF_ERROR(PoseRecurrence(spec, *recurrence, problem));
    return problem;
  }
  LEADLAG_ASSIGN_OR_RETURN(problem.stated, ExpandProduct(parts, problem.reach));
  LEADLAG_ASSIGN_OR_RETURN(problem.choice, Choose(spec, parts, problem.reach));
  LEADLAG_ASSIGN_OR_RETURN(problem.h, spec.prewarp_edges
                                          ? ExpandProduct(parts, problem.reach, problem.step)
                                          : problem.stated);
  problem.sigma_route = spec.sigma_route.value_or(SigmaRoute::kRoots);
  const auto* const notch = parts.size() == 1 ? FormOf<Notch>(parts[0]) : nullptr;
  problem.is_digital = (spec.prewarp_edges && std::ranges::all_of(parts, HasEdges)) ||
                       (notch != nullptr && problem.choice.prewarp_hz == notch->frequency_hz);
  return problem;
}

absl::StatusOr<Problem> InCascade(std::vector<Problem> stages) {
  Problem whole = {.h = {{1}, {1}},
                   .stated = {{1}, {1}},
                   .step = stages[0].step,
                   .reach = stages[0].reach,
                   .is_digital = true};
  for (const Problem& stage : stages) {
    LEADLAG_ASSIGN_OR_RETURN(whole.h, Multiply(whole.h, stage.h));
    LEADLAG_ASSIGN_OR_RETURN(whole.stated, Multiply(whole.stated, stage.stated));
    const Choice& choice = stage.choice;
    whole.choice.parts.push_back(
        choice.parts.empty() ? PartChoice{choice.method, choice.prewarp_hz, choice.prewarp_edges}
                             : choice.parts[0]);
    whole.is_digital = whole.is_digital && stage.is_digital;
    if (stage.sigma_route != SigmaRoute::kRoots) whole.sigma_route = stage.sigma_route;
  }
  whole.stages = std::make_shared<const std::vector<Problem>>(std::move(stages));
  LEADLAG_RETURN_IF_ERROR(CheckOrder("the product", whole.SystemOrder()));
  return whole;
}

absl::Status CheckMethod(const Problem& problem) {
  const Method method = problem.choice.method;
  const size_t zeros = problem.h.num.size() - 1;
  const size_t poles = problem.h.den.size() - 1;
  const Systems takes = RowOf(method).takes;
  if (takes == Systems::kAny) return absl::OkStatus();
  if (zeros > poles) {
    return Invalid(
        "the numerator has degree {} and the denominator {}, which the {} method cannot take; add "
        "a pole, or use {} or {}",
        zeros, poles, NameOf(method), ByName(Method::kTustin), ByName(Method::kBackwardEuler));
  }
  if (zeros == poles && takes == Systems::kStrictlyProper && !IsZero(problem.h.num)) {
    return Invalid(
        "the numerator and denominator both have degree {}, but the {} method needs more poles "
        "than zeros; {}",
        poles, NameOf(method), LeaveOut({"method"}).As("use another method"));
  }
  return absl::OkStatus();
}

}  // namespace leadlag::design
