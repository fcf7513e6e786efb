#include "server/export/increments.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace leadlag::design {
namespace {

using Column = Increments::Column;
using Integrals = std::vector<engine::LimitRule::Integral>;

double Largest(const Column& entries) {
  double largest = 0;
  for (const double entry : entries) largest = std::max(largest, std::abs(entry));
  return largest;
}

// One of the engine's states, as what dies away and then the integrals.
Column Split(Column state, const Integrals& integrals, size_t first_integral) {
  Column amounts;
  for (const auto& [weights, direction, gain] : integrals)
    amounts.push_back(std::inner_product(weights.begin(), weights.end(), state.begin(), 0.0));
  state.resize(first_integral);
  for (size_t j = 0; j < integrals.size(); ++j) {
    for (size_t k = 0; k < first_integral; ++k) {
      const double rest = state[k] - amounts[j] * integrals[j].direction[k];
      state[k] = std::abs(rest) < 1e-15 * std::abs(state[k]) ? 0 : rest;
    }
  }
  state.insert(state.end(), amounts.begin(), amounts.end());
  return state;
}

std::vector<Column> ChangeOf(const engine::BlockPlan& plan, const Integrals& integrals,
                             size_t first_integral) {
  const size_t size = first_integral + integrals.size();
  std::vector<Column> change(size, Column(size));
  // What rounding leaves of an integral in the other states is made to die away, at their own pace.
  const double decay = std::min(1.0, Largest(plan.step_change));
  for (size_t row = 0; row < first_integral; ++row) {
    // The basis is graded by degree, so anything further right is noise.
    for (size_t column = 0; column < std::min(row + 2, first_integral); ++column)
      change[row][column] = plan.step_change[column * plan.width + row];
    for (const auto& [weights, direction, gain] : integrals) {
      for (size_t column = 0; column < first_integral; ++column)
        change[row][column] -= decay * direction[row] * weights[column];
    }
  }
  for (size_t row = first_integral + 1; row < size; ++row) change[row][row - 1] = 1;
  return change;
}

double OutputPerLevel(const CompiledFilter& filter, const engine::LimitRule& rule) {
  if (filter.plan.order == 0 || !rule.integrals.empty()) return 0;
  const double plain = rule.per_output[0] - 1;
  // For a slow filter that keeps no digits; but one that has settled stays where it is.
  return std::abs(plain) < 1e-6 && filter.dc_gain != 0
             ? -(rule.per_input[0] + filter.plan.direct) / filter.dc_gain
             : plain;
}

Column WithLargestOne(Column entries) {
  const double largest = Largest(entries);
  for (double& entry : entries) entry = largest == 0 ? 0 : entry / largest;
  return entries;
}

// Drops what cannot matter, and would only be slow to multiply.
void Round(Column& entries, Precision precision) {
  const double least = 1e-30 * Largest(entries);
  for (double& entry : entries) entry = std::abs(entry) < least ? 0 : RoundedTo(precision, entry);
}

}  // namespace

Increments IncrementsOf(const CompiledFilter& filter) {
  const engine::Plan& plan = filter.plan;
  const auto& blocks = std::get<engine::BlockPlan>(plan.motion);
  const engine::LimitRule rule = MakeLimitRule(filter);
  const Integrals& integrals = rule.integrals;
  const size_t first = integrals.size() == plan.order ? 0 : plan.order;

  Increments form = {.change = ChangeOf(blocks, integrals, first),
                     .input = Split(blocks.step_input, integrals, first),
                     .output = Column(first),
                     .direct = plan.direct,
                     .first_integral = first,
                     .steady = plan.steady,
                     .at_limit = rule.kind,
                     .prompt_gain = rule.prompt_gain,
                     .per_output = Split(rule.per_output, integrals, first),
                     .per_input = Split(rule.per_input, integrals, first),
                     .output_per_level = OutputPerLevel(filter, rule)};
  if (first > 0) form.output[0] = 1;
  for (const auto& [weights, direction, gain] : integrals) form.output.push_back(direction[0]);
  form.steady.resize(first);
  form.steady.resize(form.size());
  for (const Column& row : form.change)
    form.change_per_level.push_back(
        std::inner_product(row.begin(), row.end(), form.per_output.begin(), 0.0));
  if (plan.order > 0)
    form.push = WithLargestOne({form.output_per_level, rule.per_input[0], plan.direct});
  return form;
}

Increments RoundedTo(Precision precision, Increments form) {
  form.direct = RoundedTo(precision, form.direct);
  form.prompt_gain = RoundedTo(precision, form.prompt_gain);
  form.output_per_level = RoundedTo(precision, form.output_per_level);
  for (Column& row : form.change) Round(row, precision);
  for (Column* const column : {&form.input, &form.output, &form.steady, &form.per_output,
                               &form.per_input, &form.change_per_level, &form.push})
    Round(*column, precision);
  return form;
}

}  // namespace leadlag::design
