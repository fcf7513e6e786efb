#include "server/service/wire/weight.h"

#include "tests/support/matchers.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

size_t Count(std::string_view bytes, size_t enough = 100) {
  rpc::Bytes one_at_a_time;
  for (size_t i = 0; i < bytes.size(); ++i) one_at_a_time.pieces.push_back(bytes.substr(i, 1));
  return rpc::CountEntries(one_at_a_time, *v1::FilterRequest::descriptor(), enough);
}

std::string Encoded(const std::string& text) {
  return Proto<v1::FilterRequest>(text).SerializeAsString();
}

TEST(WeightTest, CountsWhatTakesAnObjectAndNotNumbers) {
  const std::string batch = Encoded(
      "batch { blocks { key: 'k' samples: [1, 2] times_ns: [1, 2] offset: 300 state: 's' "
      "idle_seconds: 1 } blocks {} blocks {} }");
  EXPECT_EQ(Count(batch), 3);
  EXPECT_EQ(Count(batch + batch), 6);
  EXPECT_EQ(Count(batch, 1), 2);
  EXPECT_EQ(Count(Encoded("reset { keys: ['', 'a'] drop: true }")), 2);
  EXPECT_EQ(Count(Encoded("open { config { angles {} start { history { channels {} channels {} } } "
                          "filter { system { zeros_poles_gain { poles {} } } } } }")),
            4);
}

TEST(WeightTest, CountsUnknownFields) {
  // Field 15 as a number and as bytes, then `open` with the wrong type.
  EXPECT_EQ(Count({"\x78\x01\x7A\x00\x08\x01", 6}), 3);
  // A group, in which even a known number is unknown.
  EXPECT_EQ(Count({"\x7B\x0A\x00\x7C", 4}), 3);
}

}  // namespace
}  // namespace leadlag::testing
