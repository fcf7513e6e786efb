// Turns each way to start into coordinates in the realization's basis.

#include "leadlag/design/compile.h"
#include "server/compile/realization.h"

namespace leadlag::design {
namespace {

using engine::StartRule;

struct StartRuleMaker {
  const engine::Plan& plan;
  const Realization& realization;
  size_t channels;

  absl::Status CheckCount(std::string_view field, size_t count) const {
    if (count == 1 || count == channels) return absl::OkStatus();
    return BadField(field, "has {} entries, but needs 1, or one for each of the {} channels", count,
                    channels);
  }

  absl::StatusOr<Polynomial> AtMostOrder(std::string_view field,
                                         const std::vector<double>& values) const {
    LEADLAG_RETURN_IF_ERROR(CheckFinite(field, values));
    if (values.size() > plan.order) {
      return BadField(field, "has {} values, but a filter of order {} uses only that many",
                      values.size(), plan.order);
    }
    return Resized(FromDoubles(values), plan.order);
  }

  std::vector<double> StateOf(const Polynomial& free_numerator) const {
    return ToDoubles(Coordinates(realization.basis, free_numerator));
  }

  absl::StatusOr<StartRule> operator()(const DefaultStart& /*start*/) const {
    return plan.has_pole_at_zero ? (*this)(Rest()) : StartRule{plan.steady};
  }

  absl::StatusOr<StartRule> operator()(const Rest& /*start*/) const {
    return StartRule{.earlier_inputs = {0}};
  }

  absl::StatusOr<StartRule> operator()(const Settled& start) const {
    if (start.inputs.empty()) return StartRule{plan.steady};
    LEADLAG_RETURN_IF_ERROR(CheckCount("start.settled.inputs", start.inputs.size()));
    LEADLAG_RETURN_IF_ERROR(CheckFinite("start.settled.inputs", start.inputs));
    StartRule rule = {.earlier_inputs = start.inputs};
    for (const double input : start.inputs) {
      rule.bases.push_back(plan.steady);
      for (double& entry : rule.bases.back()) entry *= input;
    }
    return rule;
  }

  // The free response has the numerator num x - den y, cut below degree N, with the newest values
  // first.
  absl::StatusOr<StartRule> operator()(const Histories& start) const {
    if (plan.timed()) {
      return BadField("start.history", "needs a fixed step; with timestamps, give start.initial");
    }
    LEADLAG_RETURN_IF_ERROR(CheckCount("start.history.channels", start.channels.size()));
    StartRule rule;
    for (const History& history : start.channels) {
      LEADLAG_ASSIGN_OR_RETURN(const Polynomial x,
                               AtMostOrder("start.history inputs", history.inputs));
      LEADLAG_ASSIGN_OR_RETURN(const Polynomial y,
                               AtMostOrder("start.history outputs", history.outputs));
      rule.bases.push_back(StateOf(PlusMultiple(SeriesProduct(realization.num, x, plan.order), -1,
                                                SeriesProduct(realization.den, y, plan.order))));
    }
    return rule;
  }

  // The free response has the numerator that is the polynomial part of den(s) (y/s + y'/s^2 + ...).
  // The first input's own step response is taken off it.
  absl::StatusOr<StartRule> operator()(const InitialValues& start) const {
    if (!plan.timed()) {
      return BadField("start.initial", "needs timestamps; with a fixed step, give start.history");
    }
    LEADLAG_RETURN_IF_ERROR(CheckCount("start.initial.channels", start.channels.size()));
    StartRule rule = {StateOf(Scaled(OverPowerOfX(realization.num, 1), -1))};
    for (const std::vector<double>& values : start.channels) {
      LEADLAG_ASSIGN_OR_RETURN(const Polynomial y, AtMostOrder("start.initial", values));
      rule.bases.push_back(
          StateOf(Reversed(SeriesProduct(Reversed(realization.den), y, plan.order))));
    }
    return rule;
  }
};

}  // namespace

absl::StatusOr<StartRule> MakeStartRule(const CompiledFilter& filter, const Start& start,
                                        size_t channels) {
  const ScopedPrecision precision(filter.realization->bits);
  return std::visit(StartRuleMaker{filter.plan, *filter.realization, channels}, start);
}

}  // namespace leadlag::design
