// A long dead time goes to the database in pieces, and comes back whole.
#include <SQLiteCpp/Database.h>

#include <filesystem>

#include "server/session/store/registry.h"
#include "tests/support/files.h"
#include "tests/support/long_dead_times.h"
#include "tests/support/matchers.h"

namespace leadlag::testing {
namespace {

// One named session, on a registry of its own.
class StoredSession {
 public:
  StoredSession(const Scratch& scratch, const auto& open)
      : registry_(Must(session::Registry::Open(
            {scratch.path()}, [this](const std::string&) -> session::Budget& { return budget_; }))),
        session_(open(budget_)) {
    const session::Attachment attachment = {
        .config = "config",
        .check_config = [](const std::string&) { return false; },
        .evict = [](const absl::Status&) {}};
    lease_ = Must(registry_->Attach({"", "name"}, attachment, *session_));
    Must(Must(lease_->SaveBacklog())->Wait());
  }

  void RunDurably(const auto& work) {
    Must(
        Must(lease_->RunDurably(*session_, [&](std::string&) { return work(*session_); }))->Wait());
  }
  session::Session& session() { return *session_; }

 private:
  session::Budget budget_;
  std::unique_ptr<session::Registry> registry_;
  std::unique_ptr<session::Session> session_;
  std::unique_ptr<session::Lease> lease_;
};

int64_t Query(const Scratch& scratch, const char* sql) {
  return SQLite::Database(scratch.Path("sessions.db"), SQLite::OPEN_READWRITE)
      .execAndGet(sql)
      .getInt64();
}

TEST(PiecesTest, EveryStateComesBackAfterARestart) {
  for (uint32_t seed = 0; seed < 12; ++seed) {
    const Scratch scratch;
    LongDeadTimes requests(seed);
    session::Budget budget;
    session::SharedFilter filter = requests.Open(budget)->shared_filter();
    const session::Options options = requests.Open(budget)->tuning().options;
    std::map<std::string, std::string> states;
    for (int run = 0; run < 4; ++run) {
      StoredSession stored(scratch, [&](session::Budget& own) {
        return Must(session::Session::Create(filter, options, own));
      });
      ASSERT_EQ(StatesOf(stored.session()), states) << seed;
      std::vector<double> outputs;
      for (int i = 0; i < 25; ++i)
        stored.RunDurably(
            [&](session::Session& session) { return requests.Request(session, outputs); });
      states = StatesOf(stored.session());
      filter = stored.session().shared_filter();
    }
    EXPECT_EQ(Query(scratch, "PRAGMA user_version"), 3);
  }
}

auto OpeningWithDelay(double steps) {
  return [steps](session::Budget& budget) {
    return Must(session::Session::Create(Delayed(Tf("1", 1), steps), {}, budget));
  };
}

void AddSamples(StoredSession& stored, int count) {
  for (int i = 0; i < count; ++i) {
    stored.RunDurably([&](session::Session& session) {
      return Process(session, {{"", {1.0 * i}}}).status();
    });
  }
}

TEST(PiecesTest, AFewSamplesWriteLittleOfALongDeadTime) {
  const Scratch scratch;
  {
    StoredSession stored(scratch, OpeningWithDelay(1 << 18));
    AddSamples(stored, 20);
  }
  EXPECT_LT(Query(scratch, "SELECT sum(length(state)) FROM pieces"), 20 * 300);
  EXPECT_EQ(Query(scratch, "SELECT count(*) FROM series"), 0);
}

TEST(PiecesTest, PiecesAreReplacedOnceTheyOutweighTheDeadTime) {
  const Scratch scratch;
  {
    StoredSession stored(scratch, OpeningWithDelay(600));
    AddSamples(stored, 150);
  }
  EXPECT_LT(Query(scratch, "SELECT sum(length(state)) FROM pieces"), 2.2 * 600 * 8);
}

TEST(PiecesTest, AShortDeadTimeLeavesTheDatabaseAtFormat2) {
  const Scratch scratch;
  {
    StoredSession stored(scratch, OpeningWithDelay(100));
    AddSamples(stored, 3);
  }
  EXPECT_EQ(Query(scratch, "PRAGMA user_version"), 2);
}

TEST(PiecesTest, APieceThatDoesNotFitIsDamage) {
  const Scratch scratch;
  {
    StoredSession stored(scratch, OpeningWithDelay(1000));
    AddSamples(stored, 3);
  }
  Query(scratch, "UPDATE pieces SET length = 999 WHERE id = 2 RETURNING 1");
  session::Budget budget;
  EXPECT_THAT(session::Registry::Open(
                  {scratch.path()}, [&](const std::string&) -> session::Budget& { return budget; }),
              Fails(kDataLoss, "do not fit together"));
}

}  // namespace
}  // namespace leadlag::testing
