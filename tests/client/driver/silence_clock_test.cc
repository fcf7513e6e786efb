#include "client/driver/silence_clock.h"

#include <gtest/gtest.h>

namespace leadlag::client {
namespace {

TEST(SilenceClockTest, APointFallsDueAGraceAfterTheSeriesClockReachesIt) {
  // The points are 100 apart, so the grace is 50. The series' clock is far from ours.
  SilenceClock clock = {.last_ns = -130, .arrived_ns = 5000};
  EXPECT_EQ(clock.DueNs(100), 5080);
  EXPECT_EQ(clock.Advance(5079, 100), std::nullopt);
  EXPECT_EQ(clock.Advance(5080, 100), -100);
  EXPECT_EQ(clock.DueNs(100), 5180);
  EXPECT_EQ(clock.Advance(9000, 100, /*latest_ns=*/-1), std::nullopt);
  EXPECT_EQ(clock.Advance(9000, 100, /*latest_ns=*/250), 250);
}

TEST(SilenceClockTest, StopsAtTheEndOfTime) {
  constexpr int64_t kEnd = std::numeric_limits<int64_t>::max();
  SilenceClock clock = {.last_ns = kEnd - 500};
  EXPECT_EQ(clock.Advance(10'000, 100), kEnd);
  EXPECT_EQ(clock.Advance(20'000, 100), std::nullopt);
}

}  // namespace
}  // namespace leadlag::client
