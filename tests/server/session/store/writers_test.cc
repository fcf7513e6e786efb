#include "server/session/store/writers.h"

#include "tests/support/matchers.h"

namespace leadlag::testing {
namespace {

using session::Lineage;
using session::Writers;

TEST(LineageTest, TellsAnOlderCopyFromANewerOne) {
  Writers first_replica;
  Lineage mover(first_replica);
  for (int i = 0; i < 5; ++i) mover.RecordWrite(first_replica);
  Writers second_replica;
  Must(Lineage::Resume(Lineage(mover).Token())).RecordWrite(second_replica);

  EXPECT_TRUE(Lineage(second_replica).HasSeen(first_replica));
  EXPECT_FALSE(Lineage(first_replica).HasSeen(second_replica));
  EXPECT_TRUE(mover.HasSeen(second_replica));
}

TEST(LineageTest, KeepsAFewWritersHoweverManyThereHaveBeen) {
  Writers session;
  for (int i = 0; i < 100; ++i) Lineage(session).RecordWrite(session);
  EXPECT_EQ(session.size(), 16);
  EXPECT_TRUE(Must(Lineage::Resume(Lineage(session).Token())).HasSeen(session));
  EXPECT_THAT(Lineage::Resume("nonsense"), Fails(kInvalidArgument, "resume_token is damaged"));
}

}  // namespace
}  // namespace leadlag::testing
