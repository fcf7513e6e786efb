#include "server/export/rounded.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace leadlag::design {
namespace {

using Complex = std::complex<double>;
using Column = Increments::Column;

template <typename Number>
Number Sum(const Column& weights, const std::vector<Number>& state, double weight, Number x) {
  Number sum = 0;
  for (size_t k = 0; k < state.size(); ++k) sum += static_cast<Number>(weights[k]) * state[k];
  return sum + static_cast<Number>(weight) * x;
}

template <typename Number>
auto Runner(const Increments& form) {
  const std::vector<Number> zeros(form.size());
  return [form, state = zeros, carry = zeros, wanted = zeros](std::span<double> samples) mutable {
    for (double& sample : samples) {
      const auto x = static_cast<Number>(sample);
      sample = Sum(form.output, state, form.direct, x);
      for (size_t k = 0; k < state.size(); ++k)
        wanted[k] = Sum(form.change[k], state, form.input[k], x) + carry[k];
      for (size_t k = 0; k < state.size(); ++k) {
        const Number sum = state[k] + wanted[k];
        carry[k] = wanted[k] - (sum - state[k]);
        state[k] = sum;
      }
    }
  };
}

// The transposed second direct form, which CMSIS-DSP, SciPy and MATLAB all use.
template <typename Number>
auto Runner(const Sections& sections) {
  return [sections, states = std::vector<std::array<Number, 2>>(sections.size())](
             std::span<double> samples) mutable {
    for (size_t i = 0; i < sections.size(); ++i) {
      const auto c = [&](size_t k) { return static_cast<Number>(sections[i][k]); };
      auto& [first, second] = states[i];
      for (double& sample : samples) {
        const auto x = static_cast<Number>(sample);
        const Number y = c(0) * x + first;
        first = c(1) * x - c(4) * y + second;
        second = c(2) * x - c(5) * y;
        sample = y;
      }
    }
  };
}

// Solves w (offset - change) = output by elimination, which has little to do in this basis.
Complex ResponseOf(const Increments& form, Complex offset) {
  const size_t size = form.size();
  std::vector<std::vector<Complex>> rows(size, std::vector<Complex>(size + 1));
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j) rows[i][j] = (i == j ? offset : 0) - form.change[j][i];
    rows[i][size] = form.output[i];
  }
  for (size_t k = 0; k < size; ++k) {
    for (size_t i = k + 1; i < size; ++i) {
      if (rows[i][k] == 0.0) continue;
      if (std::norm(rows[i][k]) > std::norm(rows[k][k])) std::swap(rows[i], rows[k]);
      const Complex factor = rows[i][k] / rows[k][k];
      for (size_t j = k; j <= size; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  Complex response = form.direct;
  for (size_t k = size; k-- > 0;) {
    const Complex weight = rows[k][size] / rows[k][k];
    for (size_t i = 0; i < k; ++i) rows[i][size] -= rows[i][k] * weight;
    response += weight * form.input[k];
  }
  return response;
}

// In powers of z - 1, since near z = 1 the powers of z would cancel.
Complex ResponseOf(const Sections& sections, Complex offset) {
  const auto quadratic = [&](double c0, double c1, double c2) {
    return (c0 * offset + (2 * c0 + c1)) * offset + (c0 + c1 + c2);
  };
  Complex response = 1;
  for (const auto& [b0, b1, b2, a0, a1, a2] : sections)
    response *= quadratic(b0, b1, b2) / quadratic(a0, a1, a2);
  return response;
}

// By the change over 2^44 steps, which is minus the identity if all has died away. The exact
// filter never lengthens a state by much.
Stability StabilityOf(const Increments& form) {
  const size_t size = form.first_integral;
  std::vector<Column> change = form.change;
  for (int doubling = 0; doubling < 44; ++doubling) {
    std::vector<Column> twice(size, Column(size));
    for (size_t i = 0; i < size; ++i) {
      for (size_t k = 0; k < size; ++k) {
        twice[i][k] += 2 * change[i][k];
        for (size_t j = 0; j < size; ++j) twice[i][j] += change[i][k] * change[k][j];
      }
    }
    change = std::move(twice);
  }
  const auto is_bounded = [](const Column& row) {
    return std::ranges::all_of(row, [](double entry) { return std::abs(entry) < 1e20; });
  };
  return std::ranges::all_of(change, is_bounded) ? Stability::kStable : Stability::kUnstable;
}

// Jury's test.
Stability StabilityOf(const Sections& sections) {
  double margin = 1;
  for (const auto& [b0, b1, b2, a0, a1, a2] : sections)
    margin = std::min({margin, 1 - a2, 1 - std::abs(a1) + a2});
  if (margin == 0) return Stability::kMarginal;
  return margin > 0 ? Stability::kStable : Stability::kUnstable;
}

}  // namespace

template <typename Form>
RoundedFilter AsCodeRuns(const Form& form, Precision precision) {
  RoundedFilter filter = {Runner<double>(form),
                          [form](Complex offset) { return ResponseOf(form, offset); },
                          StabilityOf(form)};
  if (precision == Precision::kFloat) filter.run = Runner<float>(form);
  return filter;
}

template RoundedFilter AsCodeRuns(const Increments& form, Precision precision);
template RoundedFilter AsCodeRuns(const Sections& form, Precision precision);

}  // namespace leadlag::design
