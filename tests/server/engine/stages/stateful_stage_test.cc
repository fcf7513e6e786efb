#include "server/engine/stages/stateful_stage.h"

#include <numeric>

#include "server/engine/stages/stage_list.h"
#include "server/session/state/state_bytes.h"
#include "tests/support/filters.h"
#include "tests/support/matchers.h"

namespace leadlag::testing {
namespace {

struct MovingSum {
  static constexpr std::string_view kOption = "sums";
  static constexpr uint8_t kTag = 200;

  static absl::Status Check(const std::string& field, double length) {
    return CheckPositive(field + ".length", length);
  }
  static size_t MostItems(double length) { return static_cast<size_t>(length); }
  static void Fields(auto& self, const auto& visit) { visit(self.recent); }
  bool empty() const { return recent.empty(); }

  void Process(double length, const engine::SampleRun& run) {
    for (size_t i = 0; i < run.values.size(); ++i) {
      if (run.statuses[i].kind != engine::Arrival::kNext) recent.clear();
      if (!run.statuses[i].is_held) recent.push_back(run.values[i]);
      while (recent.size() > MostItems(length)) recent.erase(recent.begin());
      run.values[i] = std::accumulate(recent.begin(), recent.end(), 0.0);
    }
  }

  std::vector<double> recent;
};

class StatefulStageTest : public ::testing::Test {
 protected:
  using List = engine::StageList<engine::IntakeStage, engine::StatefulStage<MovingSum>>;

  StatefulStageTest() {
    Must(List::Configure(FilterOptions{.channels = 2, .stage_settings = {{"sums", 1, 2}}}, plan_,
                         rules_));
  }

  std::vector<double> Take(size_t channel, std::vector<double> values) {
    std::vector<engine::SampleStatus> statuses(values.size());
    engine::Marks marks;
    List::Process({plan_, rules_, stages_, marks, channel, 0, values, statuses.data()});
    return values;
  }

  // Returns the fields of the channel's record, or nothing if it needs none.
  std::string Save(size_t channel) {
    session::StateWriter writer(0);
    List::Records(stages_, channel, [&](uint8_t /*tag*/, bool is_needed, const auto&... fields) {
      if (is_needed) writer(fields...);
    });
    const std::string sealed = std::move(writer).Seal();
    return sealed.substr(0, sealed.size() - kChecksumBytes);
  }

  const engine::Plan plan_ = {};
  engine::Rules rules_;
  engine::Stages stages_ = {.intakes = {{}, {}}};
};

TEST_F(StatefulStageTest, RunsAndKeepsStateOnlyOnItsChannels) {
  EXPECT_THAT(Take(0, {1, 2, 4}), ElementsAre(1, 2, 4));
  EXPECT_THAT(Take(1, {1, 2, NAN, 4}), ElementsAre(1, 3, 3, 6));
  EXPECT_EQ(Save(0), "");
  EXPECT_EQ(Save(1).size(), 4 + 2 * sizeof(double));
  const auto& states = std::any_cast<const engine::OwnStates&>(stages_.own_states);
  ASSERT_EQ(states.size(), 1);
  EXPECT_EQ(List::Bytes(states.begin()->second), rules_.most_own_state_bytes);
}

TEST_F(StatefulStageTest, CarriesOnFromACopyOrARecord) {
  Take(1, {1, 2});
  const std::string saved = Save(1);
  const engine::Stages copy = stages_;
  Take(1, {100});
  stages_ = copy;
  EXPECT_THAT(Take(1, {4}), ElementsAre(6));

  stages_.own_states.reset();
  session::StateReader reader(saved);
  List::Records(stages_, 1,
                [&](uint8_t /*tag*/, bool /*is_needed*/, auto&... fields) { reader(fields...); });
  EXPECT_TRUE(reader.EndedExactly());
  EXPECT_THAT(Take(1, {8}), ElementsAre(10));
}

TEST_F(StatefulStageTest, DropsItsStateOnceItIsTurnedOff) {
  Take(1, {1, 2});
  rules_ = {};
  EXPECT_THAT(Take(1, {4}), ElementsAre(4));
  EXPECT_EQ(Save(1), "");
}

TEST_F(StatefulStageTest, ChecksItsSetting) {
  EXPECT_THAT(List::Configure(FilterOptions{.stage_settings = {{"sums", 0, -1}}}, plan_, rules_),
              Fails(kInvalidArgument, "sums[0].length is -1"));
}

}  // namespace
}  // namespace leadlag::testing
