#include "server/compile/motion.h"

#include <algorithm>

#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

using engine::kBlockLength;

// The basis is well conditioned, so products in it need few bits beyond a double's.
constexpr int64_t kProductBits = 192;

template <typename Doubles>
void StoreColumns(const Matrix& matrix, size_t rows, size_t stride, Doubles& out, size_t first) {
  for (size_t column = 0; column < matrix.size(); ++column) {
    for (size_t row = 0; row < rows; ++row) {
      out[first + column * stride + row] = matrix(row, column).ToDouble();
    }
  }
}

// Per nanosecond, the rates of change of the state and of the input's coefficients.
Matrix Generator(const Realization& continuous, size_t terms) {
  const size_t order = continuous.outline.order;
  Matrix generator(order + terms);
  for (size_t i = 0; i < order; ++i) {
    // Routh's basis is tridiagonal; anything further out is rounding noise.
    for (size_t j = std::max<size_t>(i, 1) - 1; j < std::min(i + 2, order); ++j) {
      generator(i, j) = continuous.change(i, j) / 1e9;
    }
    generator(i, order) = continuous.input[i] / 1e9;
  }
  for (size_t j = 1; j < terms; ++j) generator(order + j - 1, order + j) = Whole(j);
  return generator;
}

}  // namespace

engine::BlockPlan MakeBlockPlan(const Realization& discrete) {
  const ScopedPrecision precision(kProductBits);
  const size_t order = discrete.outline.order;
  const size_t width = engine::PaddedOrder(order);
  engine::BlockPlan plan = {.width = width};
  plan.impulse.resize(engine::kMaxLanes * kBlockLength);
  plan.observe.resize(width * kBlockLength);
  plan.block_input.resize(width * kBlockLength);
  plan.block_change.resize(width * width);
  plan.step_change.resize(width * width);
  plan.step_input = ToDoubles(Resized(discrete.input, width));
  plan.impulse[0] = discrete.outline.direct;

  Matrix one_step(order);
  for (size_t i = 0; i < order * order; ++i) {
    one_step(i / order, i % order) = discrete.change.entries()[i] + 0;
  }
  StoreColumns(one_step, order, width, plan.step_change, 0);
  Vector row = Resized({1}, order);
  Vector column = discrete.input;
  for (size_t i = 0; i < kBlockLength && order > 0; ++i) {
    if (i + 1 < kBlockLength) plan.impulse[i + 1] = column[0].ToDouble();
    for (size_t k = 0; k < order; ++k) {
      if (k <= i) plan.observe[k * kBlockLength + i] = row[k].ToDouble();
      plan.block_input[(kBlockLength - 1 - i) * width + k] = column[k].ToDouble();
    }
    row = PlusMultiple(row, 1, row * one_step);
    column = PlusMultiple(column, 1, one_step * column);
  }
  for (size_t j = 1; j < engine::kMaxLanes; ++j) {
    std::copy_n(plan.impulse.data(), kBlockLength - j, &plan.impulse[j * kBlockLength + j]);
  }
  Matrix change = one_step;
  for (size_t steps = 1; steps < kBlockLength; steps *= 2) change = ComposeChanges(change, change);
  StoreColumns(change, order, width, plan.block_change, 0);
  return plan;
}

engine::TimedPlan MakeTimedPlan(const Realization& continuous,
                                engine::Interpolation interpolation) {
  constexpr unsigned kStepBits = 64;
  const size_t order = continuous.outline.order;
  // Longer digits mean fewer moves for each sample, but a larger table.
  engine::TimedPlan plan = {interpolation, order <= 8 ? 4U : 2U};
  if (order == 0) return plan;
  plan.kick = ToDoubles(continuous.input);
  // Over the longest step, each pole at zero can magnify an error by its length.
  const auto integrators = static_cast<int64_t>(std::min<size_t>(RootsAtZero(continuous.den), 4));
  const ScopedPrecision precision(kProductBits + kStepBits * integrators +
                                  std::max<int64_t>(0, NormExponent(continuous.change)));
  const Matrix generator = Generator(continuous, engine::InputTerms(interpolation));
  plan.pole = generator(0, 0).ToDouble();
  plan.input = generator(0, order).ToDouble();

  Matrix unit = ExpChange(generator);
  for (unsigned shift = 0; shift < kStepBits && !WorkBudget::IsSpent(); shift += plan.digit_bits) {
    Matrix move = unit;
    for (unsigned digit = 1; digit < 1U << plan.digit_bits; ++digit) {
      const size_t first = plan.moves.size();
      plan.moves.resize(first + order * move.size());
      StoreColumns(move, order, order, plan.moves, first);
      move = ComposeChanges(move, unit);
    }
    unit = std::move(move);
  }
  plan.moves.resize(plan.moves.size() + engine::kMaxLanes);
  plan.moves.shrink_to_fit();
  return plan;
}

}  // namespace leadlag::design
