#include <gmock/gmock.h>

#include "base/errors.h"

namespace leadlag {
namespace {

using ::testing::ElementsAre;
using ::testing::FieldsAre;

TEST(ComplaintTest, KeepsItsPartsThroughAStatusWhateverTheUsersText) {
  const std::string text = "a\tb\n\\=\xFF{} --rate";
  const Cure cure = Cure("--key", text).Without({"--dt"}).As("that");
  const absl::Status status = Within("line 3", Because(kAtLimit, Unmet("{}; try {}", text, cure)));
  EXPECT_EQ(status.message(), "line 3: " + text + "; try that");
  const Complaint complaint = ComplaintOf(status);
  EXPECT_EQ(complaint.reason, "AT_LIMIT");
  EXPECT_EQ(complaint.field, "--key");
  EXPECT_EQ(complaint.phrases.back().kind, Phrase::Kind::kCure);
  EXPECT_THAT(complaint.phrases.back().settings,
              ElementsAre(FieldsAre("--key", text), FieldsAre("--dt", std::nullopt)));
}

TEST(ComplaintTest, WritesFlagsForAShellAndFieldsWithTheirValues) {
  EXPECT_EQ(MessageOf(Say("{}", Cure("--key", "my id").And("--missing", "-9").And("--append"))),
            "--key 'my id' --missing=-9 --append");
  EXPECT_EQ(MessageOf(Say("{:.1f}: {}", 2.0, Cure("taps", "7").And("rate_hz", "2"))),
            "2.0: taps = 7 and rate_hz = 2");
}

}  // namespace
}  // namespace leadlag
