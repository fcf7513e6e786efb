// Filters in series, and recurrences that are given.
#include <numbers>

#include "leadlag/design/design.h"
#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"

namespace leadlag::testing {
namespace {

using design::ClassicFilter;
using design::Method;
using design::Part;

std::vector<double> Wiggle() {
  std::vector<double> samples(2000);
  for (size_t n = 0; n < samples.size(); ++n) samples[n] = std::sin(0.001 * n * n) + 1;
  return samples;
}

std::vector<double> FromRest(const std::vector<Part>& parts, std::vector<double> samples) {
  return RunningFilter({.rate_hz = 500, .parts = parts}, design::Rest()).Run(std::move(samples));
}

TEST(PartsTest, ASeriesIsEachPartsOwnDefaultInTurn) {
  const std::vector<Part> parts = {
      ClassicFilter{.shape = design::Shape::kHighpass, .order = 4, .edge_hz = 0.5},
      ClassicFilter{.order = 4, .edge_hz = 240}, design::Notch{50},
      design::Coefficients{{0.5, 0.5}}};
  std::vector<double> in_turn = Wiggle();
  for (const Part& part : parts) in_turn = FromRest({part}, in_turn);
  EXPECT_THAT(FromRest(parts, Wiggle()), Near(in_turn, 1e-12));
  using ::testing::FieldsAre;
  EXPECT_THAT(Must(design::Compile({.rate_hz = 500, .parts = parts})).choice.parts,
              ElementsAre(FieldsAre(Method::kOptimum, std::nullopt, false),
                          FieldsAre(Method::kTustin, std::nullopt, true),
                          FieldsAre(Method::kTustin, 50, false),
                          FieldsAre(std::nullopt, std::nullopt, false)));
}

TEST(PartsTest, TheOrderOfThePartsIsNotPartOfTheFilter) {
  const auto fingerprint = [](const std::vector<Part>& parts) {
    return Must(design::Compile({.rate_hz = 500, .parts = parts})).fingerprint;
  };
  const uint64_t harmonics = fingerprint({design::Notch{50, 30, 2}});
  EXPECT_EQ(fingerprint({design::Notch{100}, design::Notch{50}}), harmonics);
  EXPECT_NE(fingerprint({design::Notch{101}, design::Notch{50}}), harmonics);
}

TEST(PartsTest, HarmonicsAreRemovedAndTheLevelIsKept) {
  std::vector<double> hum(20'000, 7);
  for (size_t n = 0; n < hum.size(); ++n) {
    for (const int k : {1, 2, 3}) hum[n] += std::sin(std::numbers::pi * (k * n % 10) / 5);
  }
  const std::vector<double> left = FromRest({design::Notch{50, 30, 3}}, hum);
  EXPECT_THAT(std::span(left).last(100), Each(DoubleNear(7, 1e-12)));
}

TEST(PartsTest, WithTimestampsASeriesIsTheProduct) {
  RunningFilter filter({.parts = {design::Lag{1}, design::Lag{0.5}}}, design::Rest());
  EXPECT_THAT(filter.Run({1, 1}, {0, 1'000'000'000}),
              Near({0, 1 - 2 * std::exp(-1.0) + std::exp(-2.0)}, 1e-15));
}

TEST(PartsTest, ARecurrenceIsRunAsWritten) {
  const std::vector<double> impulse = {1, 0, 0, 0, 0};
  EXPECT_THAT(FromRest({design::Coefficients{{0, 0, 3, 1}}}, impulse),
              Near({0, 0, 3, 1, 0}, 1e-15));
  EXPECT_THAT(FromRest({design::Coefficients{{2}, {2, -2, -2}}}, impulse),
              Near({1, 1, 2, 3, 5}, 1e-14));
  EXPECT_THAT(FromRest({design::Coefficients{{1}, {1, 1}}}, impulse),
              Near({1, -1, 1, -1, 1}, 1e-15));
  EXPECT_THAT(
      FromRest({design::SecondOrderSections{{{1, 1, 0, 1, 0, 0}, {2, 0, 0, 2, -1, 0}}}}, impulse),
      Near({1, 1.5, 0.75, 0.375, 0.1875}, 1e-15));
}

TEST(PartsTest, ARecurrenceThatDoublesCannotRunStillSettles) {
  // 2^-48 / (1 - (1 - 2^-6)/z)^8, whose coefficients are exact. Its DC gain is 1.
  std::vector<double> a = {1};
  for (int k = 1; k <= 8; ++k) a.push_back(a.back() * (9 - k) / k * (-63 / 64.0));
  const std::vector<double> steps(10'000, 1);
  EXPECT_NEAR(FromRest({design::Coefficients{{0x1p-48}, a}}, steps).back(), 1, 1e-12);
}

TEST(PartsTest, RefusesWhatCannotBeMeant) {
  const design::Coefficients average = {{0.5, 0.5}};
  const ClassicFilter steep = {.order = 20, .edge_hz = 0.1};
  for (const auto& [spec, cause] : std::vector<std::pair<design::Spec, std::string>>{
           {{.parts = {average}}, "step"},
           {{.step_seconds = 1, .method = Method::kZoh, .parts = {average}}, "method"},
           {{.step_seconds = 1, .parts = {design::Coefficients{{NAN}}}}, "b[0] is nan"},
           {{.step_seconds = 1, .parts = {steep, steep}}, "32"},
           {{design::Notch{0.1, 30, 0}, 1}, "harmonics is 0"},
           {{design::LeadLag{1, 0}, 1}, "lag_seconds"}})
    EXPECT_THAT(design::Compile(spec), Fails(kInvalidArgument, cause));
}

TEST(PartsTest, ASettledPidHasNoKickAndAnEmptyIntegral) {
  const design::Spec pid = {design::Pid{2, 5, 0.5, 0.01}, 0.01};
  EXPECT_THAT(RunningFilter(pid, design::Settled()).Run({1, 1, 1}),
              Near({2.025, 2.075, 2.125}, 1e-12));
  EXPECT_NEAR(RunningFilter(pid).Run({1})[0], 33.6, 0.05);
  EXPECT_THAT(RunningFilter({pid.system}, design::Settled()).Run({1, 1}, {0, 1'000'000'000}),
              Near({2, 7}, 1e-12));
}

}  // namespace
}  // namespace leadlag::testing
