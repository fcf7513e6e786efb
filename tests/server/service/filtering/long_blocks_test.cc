#include "server/service/filtering/long_blocks.h"

#include <numeric>

#include "server/service/wire/wire.h"
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/raw_call.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

constexpr size_t kLong = rpc::kLongBlockBytes / sizeof(double);

v1::Batch RandomBatch(std::mt19937_64& random) {
  v1::Batch batch;
  for (size_t count = 1 + random() % 3; count > 0; --count) {
    const size_t frames = random() % 4 == 0 ? random() % 3 : kLong + random() % kLong;
    batch.MergeFrom(BatchOf(Noise(frames, random()), std::string(random() % 3, 'k'),
                            EvenTimes(random() % 2 * frames, 1)));
  }
  return batch;
}

rpc::Bytes InPieces(std::string_view bytes, std::mt19937_64& random) {
  rpc::Bytes cut;
  for (size_t at = 0; at < bytes.size(); at += cut.pieces.back().size()) {
    cut.pieces.push_back(bytes.substr(at, 1 + random() % (random() % 2 == 0 ? 20 : 5000)));
  }
  return cut;
}

RC_GTEST_PROP(LongBlocksTest, ParseAsAnyMessageDoesHoweverSlicedOrDamaged, (uint32_t seed)) {
  std::mt19937_64 random(seed);
  std::string bytes = RequestOf(RandomBatch(random)).SerializeAsString();
  switch (random() % 7) {
    case 0:
      bytes[random() % 12] = static_cast<char>(random());
      break;
    case 1:
      bytes.resize(1 + random() % bytes.size());
      break;
    case 2:
      bytes += std::string(1 + random() % 20, '\0');
      break;
    case 3:
      bytes += RequestOf(RandomBatch(random)).SerializeAsString();
      break;
    case 4:
      bytes += Proto<v1::FilterRequest>("reset { all: true }").SerializeAsString();
      break;
    default:
      break;
  }
  v1::FilterRequest expected;
  const bool parses = expected.ParseFromString(bytes);
  rpc::Exchange<v1::FilterRequest, v1::FilterResponse> exchange(bytes.size());
  RC_ASSERT(rpc::ParseFilterRequest(InPieces(bytes, random), exchange.request).ok() == parses);
  RC_ASSERT(!parses || exchange.request.SerializeAsString() == expected.SerializeAsString());
}

TEST(ExchangeTest, ArenaBlocksEndAligned) {
  using Exchange = rpc::Exchange<v1::FilterRequest, v1::FilterResponse>;
  EXPECT_EQ(Exchange::OptionsFor(8197).max_block_size % alignof(void*), 0);
}

TEST(LongBlocksTest, LentSamplesReadBackWholeAndKeepTheirMemory) {
  auto expected = Proto<v1::FilterResponse>(
      "draining: true batch { blocks { key: 'a' offset: 7 state: 'xyz' missing_samples: [1, 300] } "
      "blocks {} }");
  for (v1::BlockOutput& block : *expected.mutable_batch()->mutable_blocks()) {
    EXPECT_FALSE(rpc::HasLongBlocks(expected));
    for (const double y : Noise(kLong + block.offset(), block.offset())) block.add_samples(y);
  }
  ASSERT_TRUE(rpc::HasLongBlocks(expected));

  auto exchange = std::make_shared<rpc::Exchange<v1::FilterRequest, v1::FilterResponse>>(0);
  exchange->response = expected;
  rpc::Response sent = rpc::LendSamples(exchange->response, exchange);
  const std::weak_ptr<void> memory = std::exchange(exchange, nullptr);
  EXPECT_FALSE(memory.expired());
  EXPECT_EQ(sent.bytes.size(), expected.ByteSizeLong());
  v1::FilterResponse received;
  Must(rpc::Parse(std::move(sent.bytes), received));
  EXPECT_TRUE(received.SerializeAsString() == expected.SerializeAsString());
  EXPECT_TRUE(memory.expired());
}

TEST(LongBlocksTest, AStreamAnswersThemAndRefusesThemAsItDoesShortOnes) {
  const TestServer server;
  RawCall call(server);
  Must(call.Open(kSumming, "return_state: true"));
  std::vector<double> ones(3 * kLong, 1);
  ones[5] = NAN;
  v1::Batch batch = BatchOf(ones, "a");
  batch.MergeFrom(BatchOf(ones, "a"));
  batch.mutable_blocks(1)->set_offset(1);
  EXPECT_THAT(call.Ask(RequestOf(batch)), Fails(kFailedPrecondition, "should be 3072"));

  batch.mutable_blocks(1)->clear_offset();
  const v1::BlockOutput second = Must(call.Ask(RequestOf(batch))).batch().blocks(1);
  EXPECT_EQ(second.key(), "a");
  EXPECT_EQ(second.offset(), ones.size());
  EXPECT_THAT(second.state(), Not(IsEmpty()));
  EXPECT_THAT(second.missing_samples(), ElementsAre(5));
  std::iota(ones.begin(), ones.end(), ones.size() + 1);
  ones[5] = NAN;
  EXPECT_THAT(second.samples(), Near(ones, 0));
}

}  // namespace
}  // namespace leadlag::testing
