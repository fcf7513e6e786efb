// Rows, on the wire, through the client and from the command line.
#include "client/driver/splitting/rows.h"

#include <csignal>

#include "tests/support/matchers.h"
#include "tests/support/raw_call.h"
#include "tests/support/signals.h"
#include "tests/support/tables.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

// Rows of 1, round and round the keys.
v1::Rows Ones(uint32_t keys, uint32_t count, bool with_keys) {
  v1::Rows rows;
  for (uint32_t i = 0; i < keys && with_keys; ++i) rows.add_new_keys("sensor-" + std::to_string(i));
  for (uint32_t i = 0; i < count; ++i) {
    rows.add_series(i % keys);
    rows.add_samples(1);
  }
  return rows;
}

TEST(RowsApiTest, KeysAreSentOnceCountAgainstTheLimitAndCanBeCleared) {
  const TestServer server({"--max-state-bytes", "200000"});
  RawCall call(server);
  Must(call.Open(kSumming + " max_series: 2"));
  const auto ask = [&](const std::string& rows) { return call.Ask("rows { " + rows + " }"); };
  const auto send = [&](const std::string& rows) { return Must(ask(rows)); };
  EXPECT_THAT(send("new_keys: ['a', 'b'] series: [0, 1, 0] samples: [1, 2, 4]").rows().samples(),
              ElementsAre(1, 2, 5));
  // A refusal takes back its keys, and its clearing too.
  EXPECT_THAT(ask("clear_keys: true new_keys: 'c' series: 0 samples: 1").status().message(),
              AllOf(HasSubstr("refused"), HasSubstr("max_series")));
  EXPECT_THAT(ask("key_count: 1 new_keys: 'd'").status().message(), HasSubstr("has 2 keys"));
  const v1::RowsOutput marked = send("key_count: 2 series: [1, 0] samples: [10, nan]").rows();
  EXPECT_THAT(marked.samples(), ElementsAre(12, IsNan()));
  EXPECT_THAT(marked.missing_samples(), ElementsAre(1));
  EXPECT_FALSE(marked.has_states());

  v1::FilterRequest many;
  *many.mutable_rows() = Ones(1000, 0, true);
  EXPECT_TRUE(Must(call.Ask(many)).has_rows());
  EXPECT_THAT(call.Ask(many).status().message(), HasSubstr("--max-state-bytes"));
  EXPECT_THAT(send("clear_keys: true new_keys: 'b' series: 0 samples: 1").rows().samples(),
              ElementsAre(13));
  EXPECT_TRUE(Must(call.Ask(many)).has_rows());
}

TEST(RowsApiTest, TheClientSplitsThemAndCarriesOnAfterALostServer) {
  for (const std::string naming : {"", "session { name: 's' }"}) {
    TestServer server;
    const auto stream = Must(server.Client().Open(OpenOf(kSumming, naming)));
    const v1::RowsOutput first = Must(stream->FilterRows(Ones(30'000, 300'000, true)));
    EXPECT_EQ(first.samples(299'999), 10);
    EXPECT_EQ(first.states().series_size(), 30'000);
    Must(stream->SendRows(Ones(30'000, 60'000, false)));
    Must(stream->SendRows(Proto<v1::Rows>("series: 30000 samples: 1")));
    Must(stream->SendRows(Ones(30'000, 30'000, false)));
    server.Stop(SIGKILL);
    server.Start();
    EXPECT_THAT(stream->Receive(), Fails(kFailedPrecondition, "ReceiveRows"));
    EXPECT_EQ(Must(stream->ReceiveRows()).samples(59'999), 12);
    EXPECT_THAT(stream->ReceiveRows(), Fails(kInvalidArgument, "send its key first"));
    EXPECT_THAT(Must(stream->ReceiveRows()).samples(), Each(13));
    EXPECT_EQ(Add(*stream, 1, "sensor-7"), 14);
    EXPECT_THAT(Must(stream->FilterRows(Ones(3, 3, false))).samples(), Each(14));
  }
}

TEST(RowsApiTest, FilterBatchTakesAndGivesStatesAtAnySize) {
  const TestServer server;
  for (const uint32_t keys : {3, 60'000}) {
    auto request = Proto<v1::FilterBatchRequest>("config { " + kSumming + " }");
    *request.mutable_rows() = Ones(keys, 2 * keys, true);
    *request.mutable_rows()->mutable_states() =
        Must(server.Client().FilterBatch(request)).rows().states();
    const v1::FilterBatchResponse again = Must(server.Client().FilterBatch(request));
    EXPECT_EQ(again.rows().samples(2 * keys - 1), 4);
    EXPECT_EQ(again.rows().states().series_size(), keys);
    EXPECT_THAT(again.blocks(), IsEmpty());
  }
}

TEST(RowsApiTest, AsBlocksForAnOlderServerTheyGiveTheSameAnswer) {
  const TestServer server;
  auto request = Proto<v1::FilterBatchRequest>(R"(
      config { filter { system { expression: '1/(1e-8s+1)' } } channels: 2 every_seconds: 4e-9 }
      rows { new_keys: ['a', 'b'] series: [0, 1, 0, 0, 1] times_ns: [0, 1, 9, 5, 4]
             samples: [1, 2, 3, 4, 5, nan, 7, 8, 9, 10] })");
  v1::RowsOutput expected = Must(server.Client().FilterBatch(request)).rows();
  EXPECT_THAT(expected.point_rows(), ElementsAre(0, 2, 2, 4));
  const client::BlockNumbers numbers = client::AddAsBlocks(
      request.rows(), std::vector<std::string>{"a", "b"}, 2, *request.mutable_blocks());
  request.clear_rows();
  v1::FilterBatchResponse blocks = Must(server.Client().FilterBatch(request));
  client::DropEarlierStates(*expected.mutable_states());
  EXPECT_EQ(client::TakeAsRows(numbers, 2, *blocks.mutable_blocks()).DebugString(),
            expected.DebugString());
}

TEST(RowsCommandTest, ManySensorsGiveWhatEachWouldAlone) {
  const Scratch scratch;
  const Words flags = {"--lag", "2", "--key", "id", "--state", scratch.Path("state")};
  std::vector<double> outputs;
  for (const size_t first : {0, 3}) {
    std::string input = "time_s,id,v\n";
    for (size_t n = first; n < first + 3; ++n) {
      for (int id = 0; id < 9000; ++id)
        input += std::to_string(n) + ",s" + std::to_string(id) + "," + std::to_string(kSamples[n]) +
                 "\n";
    }
    std::ranges::copy(
        NumbersIn(FilterWith(flags + Words{scratch.Write("in.csv", input)}).out, ",s8765,(.*)"),
        std::back_inserter(outputs));
  }
  EXPECT_THAT(outputs, Near(Lagged(), 1e-14));
}

}  // namespace
}  // namespace leadlag::testing
