#include <cfloat>

#include "server/numerics/real.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/running_filter.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using design::Real;

// The plain recurrence with the oracle's coefficients, in 512 bits. Stops once it nears overflow.
std::vector<double> RunExactly(const Case& c, const std::vector<double>& inputs, bool settled) {
  const design::ScopedPrecision precision(512);
  std::vector<Real> b;
  std::vector<Real> minus_a;
  Real b_sum;
  Real a_sum;
  for (const std::string& text : c.Texts("b"))
    b_sum += b.emplace_back(Real::FromDecimal(text).value_or(NAN));
  for (const std::string& text : c.Texts("a"))
    a_sum -= minus_a.emplace_back(-Real::FromDecimal(text).value_or(NAN));
  const size_t size = b.size();
  std::vector<Real> x(size, settled ? inputs[0] : 0);
  std::vector<Real> y(size, settled ? b_sum / a_sum * inputs[0] : 0);
  std::vector<double> outputs;
  for (size_t n = 0; n < inputs.size(); ++n) {
    x[n % size] = inputs[n];
    Real sum;
    for (size_t k = 0; k < size; ++k) {
      sum.AddProduct(b[k], x[(n + size - k) % size]);
      if (k > 0) sum.AddProduct(minus_a[k], y[(n + size - k) % size]);
    }
    if (Abs(sum) > 1e250) break;
    outputs.push_back(sum.ToDouble());
    y[n % size] = std::move(sum);
  }
  return outputs;
}

class AccuracyTest : public ::testing::TestWithParam<std::string_view> {};

TEST_P(AccuracyTest, IsWithinATrillionthOfThePeak) {
  double worst = 0;
  for (const Case& c : LoadCases("exact_designs.json")) {
    if (c.Text("method") != GetParam()) continue;
    const bool settles = c.Numbers("den").back() != 0;
    for (const bool settled : {false, true}) {
      if (settled && !settles) continue;
      std::vector<double> inputs = Noise(GetParam() == "optimum" ? 100'000 : 20'000, 1, 0.5);
      const std::vector<double> expected = RunExactly(c, inputs, settled);
      // The bound is for systems that stay finite; from rest, it holds for the others too.
      if (settled && expected.size() < inputs.size()) continue;
      inputs.resize(expected.size());
      const double error = ErrorOverPeak(
          RunningFilter(c.Spec(), settled ? design::Start() : design::Rest()).Run(inputs),
          expected);
      EXPECT_LT(error, 1e-12) << c << (settled ? "settled" : "from rest");
      worst = std::max(worst, error);
    }
  }
  std::cout << "worst error over peak: " << worst << "\n";
}

INSTANTIATE_TEST_SUITE_P(EveryMethod, AccuracyTest, ::testing::ValuesIn(design::kMethodNames),
                         [](const auto& test) {
                           std::string name(test.param);
                           std::erase(name, '-');
                           return name;
                         });

double PolynomialAt(const std::vector<double>& ascending, double t) {
  double sum = 0;
  for (size_t k = ascending.size(); k-- > 0;) sum = sum * t + ascending[k];
  return sum;
}

// c(d/dt) applied to p(t). `c` is in descending powers.
std::vector<double> Applied(const std::vector<double>& c, std::vector<double> p) {
  std::vector<double> sum(p.size());
  for (size_t k = c.size(); k-- > 0;) {
    for (size_t j = 0; j < p.size(); ++j) {
      sum[j] += c[k] * p[j];
      p[j] = j + 1 < p.size() ? p[j + 1] * static_cast<double>(j + 1) : 0;
    }
  }
  return sum;
}

// For any polynomial w, x = den(d/dt) w and y = num(d/dt) w solve the equation.
RC_GTEST_PROP(FixedStepTest, FollowsAPolynomialExactly, (uint32_t seed)) {
  const auto order = *rc::gen::inRange<size_t>(1, 7);
  const auto degree = *rc::gen::inRange<size_t>(0, order + 1);
  std::vector<double> den = {1};
  for (const double rate : Noise(order, seed, 2)) {
    den.push_back(0);
    for (size_t k = den.size() - 1; k > 0; --k) den[k] += rate * den[k - 1];
  }
  const std::vector<double> num = Noise(order + 1, seed + 1);
  const std::vector<double> w = Noise(degree + 1, seed + 2);
  constexpr double kStep = 0.5;
  const auto sample = [&](const std::vector<double>& c, double direction, double first,
                          size_t count) {
    std::vector<double> values(count);
    for (size_t i = 0; i < count; ++i) {
      values[i] = PolynomialAt(Applied(c, w), direction * (first + static_cast<double>(i)) * kStep);
    }
    return values;
  };
  RunningFilter filter({design::Polynomials{num, den}, kStep},
                       design::Histories{{{sample(den, -1, 1, order), sample(num, -1, 1, order)}}});
  const std::vector<double> inputs = sample(den, 1, 0, 40);
  const std::vector<double> expected = sample(num, 1, 0, 40);
  const std::vector<double> outputs = filter.Run(inputs);
  const double scale = std::abs(std::ranges::max(inputs, {}, [](double x) { return std::abs(x); }));
  for (size_t i = 0; i < outputs.size(); ++i)
    RC_ASSERT(std::abs(outputs[i] - expected[i]) <= 1e-12 * scale);
}

TEST(FixedStepTest, StartsAsAsked) {
  const design::Spec lag = Tf("2/(s+1)", std::log(2), design::Method::kZoh);
  EXPECT_THAT(RunningFilter(lag).Run({5, 5}), Near({10, 10}, 1e-14));
  EXPECT_THAT(RunningFilter(lag, design::Rest()).Run({5, 5, 5}), Near({0, 5, 7.5}, 1e-14));
  EXPECT_THAT(RunningFilter(lag, design::Settled{{1, 2}}, 2).Run({0, 0, 0, 0}),
              Near({2, 4, 1, 2}, 1e-14));
  EXPECT_THAT(RunningFilter(Tf("1/s", 1)).Run({2, 2}), Near({1, 3}, 1e-15));
  EXPECT_THAT(RunningFilter(Tf("1/s", 1), design::Settled()).Run({2, 2}), Near({1, 3}, 1e-15));
}

TEST(FixedStepTest, HistoryWorksWhereAZeroCancelsAPole) {
  RunningFilter filter(Tf("(s+1)/(s+1)", std::log(2)), design::Histories{{{{0}, {8}}}});
  EXPECT_THAT(filter.Run({1, 1, 1}), Near({5, 3, 2}, 1e-14));
}

TEST(FixedStepTest, OrderZeroIsAGain) {
  EXPECT_THAT(RunningFilter(Tf("3", 1)).Run(std::vector<double>(40, 2)), Each(6));
}

TEST(FixedStepTest, ADecayingSignalLeavesNoSubnormals) {
  std::vector<double> impulse(20'000);
  impulse[0] = 1;
  const std::vector<double> outputs =
      RunningFilter(Butterworth(4, 5, 100), design::Rest()).Run(impulse);
  EXPECT_EQ(std::ranges::count(outputs, FP_SUBNORMAL, [](double y) { return std::fpclassify(y); }),
            0);
  EXPECT_LT(std::abs(outputs.back()), 1e-300);
  const volatile double tiny = DBL_MIN;
  EXPECT_GT(tiny / 2, 0) << "the caller's floating-point mode must be put back";
}

}  // namespace
}  // namespace leadlag::testing
