// Limits on filters with a direct term: PIDs, lead-lags, high-passes and notches.
#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

// A textbook PID that holds only its integral, which is the trapezoid rule.
struct ClampedPid {
  double Step(double error) {
    // The derivative's lag is solved exactly for a line between the samples.
    const double lag = gains.derivative_filter_seconds;
    const double decay = lag == 0 ? 0 : std::exp(-step / lag);
    derivative = decay * derivative + (1 - decay) * gains.kd_seconds * (error - last) / step;
    const double others = gains.kp * error + derivative;
    const double moved = integral + gains.ki_per_second * step * (error + last) / 2;
    integral = moved > integral ? std::min(moved, std::max(integral, high - others))
                                : std::max(moved, std::min(integral, low - others));
    last = error;
    return std::clamp(others + integral, low, high);
  }

  design::Pid gains;
  double step;
  double low = 0;
  double high = 100;
  double integral = 0;
  double derivative = 0;
  double last = 0;
};

const FilterOptions kPercent = {.limits = {{0, 0, 100}}};

TEST(LimitedPidTest, IsThePlainClampedPidForAnyInput) {
  for (const design::Pid& gains : {design::Pid{10, 0.01}, design::Pid{0.5, 8}, design::Pid{-3, -2},
                                   design::Pid{4, 1, 2, 0.3}}) {
    std::vector<double> errors = Noise(3000, 1);
    for (size_t i = 0; i < errors.size(); ++i) errors[i] = 9 * errors[i] + 20 * std::sin(i / 70.0);
    ClampedPid plain = {gains, 0.1};
    std::vector<double> expected;
    for (const double error : errors) expected.push_back(plain.Step(error));
    EXPECT_THAT(Through({gains, 0.1, {}, design::Method::kFoh}, kPercent, errors),
                Near(expected, 1e-9));
  }
}

TEST(LimitedPidTest, HoldsOnlyTheIntegralHoweverItIsGiven) {
  const design::Pid pi = {10, 0.01};
  std::vector<FilterSpec> specs = {{pi},
                                   {.system = pi, .interpolation = engine::Interpolation::kHold},
                                   {.system = pi, .interpolation = engine::Interpolation::kCubic},
                                   {"(10s+0.01)/(s(0.001s+1))"},
                                   {"(10s+0.01)/(s(0.001s+1))", 1},
                                   {"10+0.01/s+0.00001/s^2", 1},
                                   {design::Coefficients{{10.005, -9.995}, {1, -1}}, 1}};
  for (const int method : {0, 1, 2, 4, 5, 6, 7})
    specs.push_back({pi, 1, {}, static_cast<design::Method>(method)});
  for (const FilterSpec& spec : specs) {
    const auto last_outputs = [&](const std::vector<double>& errors) {
      const auto times = EvenTimes(spec.step_seconds ? 0 : errors.size(), kSecond);
      const std::vector<double> outputs = Through(spec, kPercent, errors, times);
      return std::vector(outputs.end() - 2, outputs.end());
    };
    EXPECT_THAT(last_outputs({2, 2, 2, -30, 2, 2, 2, 2}), Each(DoubleNear(20, 0.25)));
    EXPECT_THAT(last_outputs({-8, -7, -6, -5}), Each(0));
    EXPECT_THAT(last_outputs({50, 45, 40, 35, 30}), Each(100));
  }
}

TEST(LimitedPidTest, DoesNotDriveTheWrongWayBehindASlowLagOrADelay) {
  for (const System& system : std::vector<System>{"(10s+5)/(s(2.1s+1))", "(10s+5)/(s(9s+1))",
                                                  design::Coefficients{{0, 10.01, -10}, {1, -1}}})
    EXPECT_THAT(Through({system, 1}, kPercent, {-8, -7, -6, -5, -4, -1, -1, -1}), Each(0));
}

struct Plant {
  double gain;
  double lag_seconds;
  size_t delay_steps;
  double start;
  double setpoint;
};

// The plant rests at 20 with no drive. Returns when it last was 2% of the move from its setpoint.
double SettlingSeconds(const Plant& plant, double step,
                       const std::function<double(double)>& control) {
  std::vector<double> drives(plant.delay_steps);
  double value = plant.start;
  double settled = 0;
  for (size_t n = 0; n * step < 25 * plant.lag_seconds; ++n) {
    drives.push_back(control(plant.setpoint - value));
    value -= std::expm1(-step / plant.lag_seconds) * (20 + plant.gain * drives[n] - value);
    if (std::abs(value - plant.setpoint) > 0.02 * std::abs(plant.setpoint - plant.start))
      settled = (n + 1) * step;
  }
  return settled;
}

void ExpectSettlesAsPlainPid(const Plant& plant, const design::Pid& gains, double step) {
  ClampedPid plain = {gains, step};
  const double expected = SettlingSeconds(plant, step, [&](double e) { return plain.Step(e); });
  EXPECT_LT(expected, 20 * plant.lag_seconds);
  for (const bool is_timed : {false, true}) {
    Filter ours =
        Must(Filter::Create({gains, is_timed ? std::nullopt : std::optional(step)}, kPercent));
    int64_t now_ns = 0;
    const auto control = [&](double error) {
      now_ns += std::llround(step * 1e9);
      return Through(ours, {error}, std::vector<int64_t>(is_timed ? 1 : 0, now_ns))[0];
    };
    EXPECT_NEAR(SettlingSeconds(plant, step, control), expected, 0.01 * expected + 2 * step);
  }
}

TEST(LimitedPidTest, SettlesAHeaterAsThePlainClampedPidDoes) {
  ExpectSettlesAsPlainPid({1, 200, 0, 20, 80}, {20, 0.1}, 0.1);
}

TEST(LimitedPidTest, SettlesOtherPlantsAsThePlainClampedPidDoes) {
  std::mt19937_64 random(1);
  const auto between = [&](double low, double high) {
    return low + (high - low) * std::ldexp(random() >> 11, -53);
  };
  for (int trial = 0; trial < 30; ++trial) {
    SCOPED_TRACE(trial);
    const double gain = between(0.5, 3);
    const double lag = between(20, 500);
    const double low = 20 + gain * between(5, 25);
    const double high = 20 + gain * between(50, 90);
    const Plant plant = {gain, lag, random() % 5, trial % 3 == 0 ? high : low,
                         trial % 3 == 0 ? low : high};
    design::Pid gains = {between(3, 20) / gain};
    gains.ki_per_second = gains.kp / (lag * between(0.3, 1.5));
    if (trial % 2 == 0) gains = {gains.kp, gains.ki_per_second, gains.kp * lag / 100, lag / 50};
    ExpectSettlesAsPlainPid(plant, gains, lag / 200);
  }
}

TEST(LimitedLeadLagTest, AfterAPulseHasTheUnlimitedSignAndIsNoLarger) {
  using design::ClassicFilter;
  for (const System& system : std::vector<System>{
           design::LeadLag{0.5, 2}, design::LeadLag{2, 0.5}, design::LeadLag{0.5, 2, -3},
           "(1-s)/(1+s)", "(1-0.1s)/(1+s)", "s/(s+1)", design::Notch{0.5, 2},
           ClassicFilter{{}, design::Shape::kHighpass, 4, 0.3}}) {
    for (const FilterSpec& spec : {FilterSpec{system, 0.1}, FilterSpec{system}}) {
      for (const auto& [height, length] : {std::pair(5.0, 1), {-50, 3}, {0.6, 40}, {100, 40}}) {
        std::vector<double> pulse(120);
        std::fill_n(pulse.begin() + 2, length, height);
        const auto times = EvenTimes(spec.step_seconds ? 0 : pulse.size(), kSecond / 10);
        const std::vector<double> free = Through(spec, {}, pulse, times);
        const std::vector<double> limited = Through(spec, {.limits = {{0, -1, 1}}}, pulse, times);
        for (size_t n = 2 + length; n < pulse.size(); ++n) {
          EXPECT_GE(limited[n] * free[n], -1e-20) << n;
          EXPECT_LE(std::abs(limited[n]), std::abs(free[n]) + 1e-12) << n;
        }
      }
    }
  }
}

TEST(LimitedLeadLagTest, ItsLagDoesNotWindUp) {
  // The lag's part stops at 0.75, where an input of 1 would leave it.
  std::vector<double> samples(100, 1e4);
  samples.resize(121);
  for (const FilterSpec& spec : {FilterSpec{design::LeadLag{0.5, 2}, 0.1, {}, design::Method::kZoh},
                                 FilterSpec{.system = design::LeadLag{0.5, 2},
                                 .interpolation = engine::Interpolation::kHold}}) {
    const auto times = EvenTimes(spec.step_seconds ? 0 : samples.size(), kSecond / 10);
    const std::vector<double> outputs = Through(spec, {.limits = {{0, -1, 1}}}, samples, times);
    EXPECT_EQ(outputs[99], 1);
    EXPECT_NEAR(outputs[100], 0.75, 1e-12);
    EXPECT_NEAR(outputs[120], 0.75 * std::exp(-1), 1e-12);
  }
}

}  // namespace
}  // namespace leadlag::testing
