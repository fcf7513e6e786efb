#include "server/session/store/registry.h"

#include <sqlite3.h>

#include <atomic>

#include "tests/support/files.h"
#include "tests/support/matchers.h"
#include "tests/support/sessions.h"

namespace leadlag::testing {
namespace {

using session::Registry;

struct Holder {
  std::unique_ptr<session::Session> session;
  std::unique_ptr<session::Lease> lease;

  absl::StatusOr<double> Add(double value, Registry* durably = nullptr) const {
    double sum = 0;
    const auto work = [&](std::string& /*config*/) -> absl::Status {
      LEADLAG_ASSIGN_OR_RETURN(const auto answers, Process(*session, {{"", {value}}}));
      sum = answers[0].samples[0];
      return absl::OkStatus();
    };
    LEADLAG_RETURN_IF_ERROR(durably != nullptr ? durably->RunDurably(*lease, *session, work)
                                               : lease->Run(work));
    return sum;
  }
};

class RegistryTest : public ::testing::Test {
 protected:
  absl::Status Restart() {
    registry_.reset();
    LEADLAG_ASSIGN_OR_RETURN(registry_, Registry::Open({scratch_.path(), /*max_sessions=*/3,
                                                        /*default_idle_seconds=*/1000},
                                                       budget_));
    return absl::OkStatus();
  }

  void SetUp() override { Must(Restart()); }

  absl::StatusOr<Holder> Attach(const session::Claim& claim, bool take_over = false,
                                session::SharedFilter filter = nullptr) {
    Holder holder = {
        Must(session::Session::Create(filter ? std::move(filter) : summing_, {}, budget_))};
    const session::Attachment attachment = {take_over,
                                            {},
                                            "config",
                                            [](const std::string&) { return absl::OkStatus(); },
                                            [this](const absl::Status&) { ++evictions_; }};
    LEADLAG_ASSIGN_OR_RETURN(holder.lease, registry_->Attach(claim, attachment, *holder.session));
    return holder;
  }

  void Tamper(const char* sql) {
    registry_.reset();
    sqlite3* database = nullptr;
    sqlite3_open(scratch_.Path("sessions.db").c_str(), &database);
    ASSERT_EQ(sqlite3_exec(database, sql, nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(database);
  }

  Scratch scratch_;
  session::SharedFilter summing_ = Summing();
  session::Budget budget_;
  std::atomic<int> evictions_ = 0;
  std::unique_ptr<Registry> registry_;
};

TEST_F(RegistryTest, ASessionOutlivesItsHolderAndTheServer) {
  EXPECT_EQ(Must(Must(Attach({"me", "a"})).Add(2)), 2);
  EXPECT_EQ(Must(Must(Attach({"me", "a"})).Add(3)), 5);
  Must(Restart());
  const Holder holder = Must(Attach({"me", "a"}));
  EXPECT_TRUE(holder.lease->resumed());
  EXPECT_EQ(Must(holder.Add(1)), 6);
}

TEST_F(RegistryTest, DroppedSeriesAndDeletedSessionsStayGone) {
  Must(Must(Attach({"me", "deleted"})).Add(1));
  {
    const Holder holder = Must(Attach({"me", "emptied"}));
    Must(holder.Add(1, registry_.get()));
    Must(holder.lease->Run([&](std::string&) {
      holder.session->ResetAll(/*drop=*/true);
      return absl::OkStatus();
    }));
  }
  Must(registry_->Delete({"me", "deleted"}));
  Must(Restart());
  EXPECT_THAT(registry_->Get({"me", "deleted"}, {}), Fails(kNotFound, "deleted"));
  EXPECT_EQ(Must(registry_->Get({"me", "emptied"}, {})).series_count, 0);
}

TEST_F(RegistryTest, ASecondOpenerMustAskToTakeOver) {
  const Holder first = Must(Attach({"me", "a"}));
  Must(first.Add(1));
  EXPECT_THAT(Attach({"me", "a"}), Fails(kAlreadyExists, "take_over"));
  EXPECT_THAT(Attach({"me", "a"}, true, Shared(Tf("1/s", 2))),
              Fails(kFailedPrecondition, "different filter"));
  EXPECT_THAT(Attach({"you", "a"}, true), Fails(kPermissionDenied, "another token"));
  EXPECT_EQ(evictions_, 0);
  const Holder second = Must(Attach({"me", "a"}, true));
  EXPECT_EQ(evictions_, 1);
  EXPECT_THAT(first.Add(1), Fails(kAborted, "taken over"));
  EXPECT_EQ(Must(second.Add(1)), 2);
}

TEST_F(RegistryTest, OnlyIdleSessionsExpire) {
  const Holder open = Must(Attach({"me", "open"}));
  Must(Attach({"me", "idle"}));
  Must(Attach({"me", "third"}));
  EXPECT_THAT(Attach({"me", "fourth"}), Fails(kResourceExhausted, "--max-sessions"));
  registry_->Expire(session::WallClockNs() + 900'000'000'000);
  EXPECT_EQ(registry_->size(), 3);
  registry_->Expire(session::WallClockNs() + 1'100'000'000'000);
  EXPECT_EQ(registry_->size(), 1);
  EXPECT_TRUE(Must(registry_->Get({"me", "open"}, {})).attached);
}

TEST_F(RegistryTest, ALockedDatabaseIsRefused) {
  EXPECT_THAT(Registry::Open({scratch_.path()}, budget_),
              Fails(kFailedPrecondition, "locked by another process"));
}

TEST_F(RegistryTest, ABadDatabaseIsRefusedAndLeftAlone) {
  Must(Must(Attach({"me", "a"})).Add(1));
  const std::string path = scratch_.Path("sessions.db");
  Tamper("UPDATE series SET state = substr(state, 2)");
  EXPECT_THAT(Restart(), Fails(kDataLoss, "series \"\" of session \"a\""));
  Tamper("PRAGMA user_version = 2");
  EXPECT_THAT(Restart(), Fails(kFailedPrecondition, "from a newer version"));
  Tamper("PRAGMA application_id = 5");
  EXPECT_THAT(Restart(), Fails(kFailedPrecondition, "another program's"));
  for (const std::string& bytes : {ReadFile(path).substr(0, 6000), std::string(5000, 'x')}) {
    WriteFile(path, bytes);
    EXPECT_THAT(Restart(), Fails(kDataLoss, "is damaged"));
    EXPECT_EQ(ReadFile(path), bytes);
  }
}

// For ThreadSanitizer as much as for the sum.
TEST_F(RegistryTest, RivalsNeverLoseOrRepeatAnAcceptedSample) {
  std::atomic<int> accepted = 0;
  std::vector<std::thread> threads;
  threads.reserve(4);
  for (int rival = 0; rival < 4; ++rival) {
    threads.emplace_back([&, rival] {
      for (int round = 0; round < 40; ++round) {
        const Holder holder = Must(Attach({"me", "shared"}, true));
        for (int i = 0; i < 3; ++i)
          accepted += holder.Add(1, rival == 0 ? registry_.get() : nullptr).ok() ? 1 : 0;
        if (rival == 1) Must(registry_->Flush());
        if (rival == 2) registry_->Expire(session::WallClockNs());
        if (rival == 3) registry_->List("me", {"", 10});
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  Must(Restart());
  EXPECT_NEAR(Must(Must(Attach({"me", "shared"})).Add(0)), accepted, 1e-9);
}

}  // namespace
}  // namespace leadlag::testing
