// FilterBatch's retune_from.
#include "absl/strings/str_cat.h"
#include "client/driver/api_level.h"
#include "tests/support/matchers.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

v1::FilterBatchRequest Request(const std::string& config, const v1::Batch& batch,
                               const std::string& state = "", const std::string& from = "") {
  auto request = Proto<v1::FilterBatchRequest>("config { " + config + " } " + from);
  *request.mutable_blocks() = batch.blocks();
  request.mutable_blocks(0)->set_state(state);
  return request;
}

std::string Lag(const std::string& seconds) {
  return "system { lag { time_constant_seconds: " + seconds +
         " } } interpolation: INTERPOLATION_HOLD";
}

TEST(RetunedStatesTest, ALagGoesOnFromItsOutputAtTheNewPace) {
  const TestServer server;
  const client::Client client = server.Client();
  const std::string state =
      Must(client.FilterBatch(Request("filter { " + Lag("1") + " }",
                                      BatchOf({1, 0, 0}, "", {0, 1'000'000'000, 2'000'000'000}))))
          .blocks(0)
          .state();
  v1::FilterBatchRequest request =
      Request("filter { " + Lag("4") + " }", BatchOf({0}, "", {3'000'000'000}), state,
              "retune_from { " + Lag("1") + " }");
  const v1::BlockOutput block = Must(client.FilterBatch(request)).blocks(0);
  EXPECT_NEAR(block.samples(0), std::exp(-1 - 0.25), 1e-15);

  // As rows, beside a state that is the new filter's already.
  request.clear_blocks();
  v1::Rows& rows = *request.mutable_rows() = Proto<v1::Rows>(
      "new_keys: ['old', 'new'] series: [0, 1] times_ns: [4000000000, 4000000000] samples: [0, 0] "
      "states { series: [0, 1] }");
  rows.mutable_states()->add_states(state);
  rows.mutable_states()->add_states(block.state());
  EXPECT_THAT(Must(client.FilterBatch(request)).rows().samples(),
              Near({std::exp(-1.5), std::exp(-1.5)}, 1e-15));
}

TEST(RetunedStatesTest, GivesTheBitsOfARetuneOnAStream) {
  const TestServer server;
  const std::string from =
      "system { classic { order: 4 lowpass_hz: 2 } delay_seconds: 0.03 } rate_hz: 100";
  const std::string to = "system { expression: '(s+1)/(s^2+3s+2)' delay_seconds: 0.1 } rate_hz: 50";
  const v1::Batch samples = BatchOf({3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8});
  for (const std::string stages : {"", " limits { high: 4 }", " derivative_channels: 0"}) {
    const auto config = [&](const std::string& filter) {
      return absl::StrCat("filter { ", filter, " }", stages);
    };
    const auto stream = Must(server.Client().Open(OpenOf(config(from))));
    const std::string state = Must(stream->Filter(samples)).blocks(0).state();
    Must(stream->Retune(Proto<v1::FilterSpec>(to)));
    const v1::FilterBatchResponse response = Must(server.Client().FilterBatch(
        Request(config(to), samples, state, "retune_from { " + from + " }")));
    EXPECT_THAT(response.blocks(0).samples(),
                ElementsAreArray(SamplesOf(Must(stream->Filter(samples)))));
  }
}

TEST(RetunedStatesTest, RefusalsNameTheCause) {
  const TestServer server;
  const client::Client client = server.Client();
  const std::string state =
      Must(client.FilterBatch(Request(kLowpass, BatchOf({1})))).blocks(0).state();
  const auto from = [&](const std::string& filter) {
    return client.FilterBatch(
        Request(kSumming, BatchOf({1}), state, "retune_from { " + filter + " }"));
  };
  EXPECT_THAT(
      from("system { expression: '1/(s+1)' } rate_hz: 100"),
      Fails(kFailedPrecondition, "retune_from: blocks[0]: the state is from another filter"));
  EXPECT_THAT(from(Lag("1")), Fails(kInvalidArgument, "between a fixed step and timestamps"));
  EXPECT_THAT(from("system { expression: '1/(' } rate_hz: 1"),
              Fails(kInvalidArgument, "retune_from: "));

  // What a server says that ignores the field.
  const absl::Status ignored = client.FilterBatch(Request(kSumming, BatchOf({1}), state)).status();
  const client::Feature feature =
      client::NewFeatureIn(Proto<v1::FilterBatchRequest>("retune_from {}"));
  EXPECT_THAT(client::ExplainRefusal(feature, ignored),
              Fails(kUnimplemented, "too old for retuning"));
}

}  // namespace
}  // namespace leadlag::testing
