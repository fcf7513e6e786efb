#include "server/session/store/registry.h"

#include <SQLiteCpp/Database.h>

#include <atomic>

#include "server/session/clock.h"
#include "tests/support/cases.h"
#include "tests/support/files.h"
#include "tests/support/matchers.h"
#include "tests/support/process.h"
#include "tests/support/sessions.h"

namespace leadlag::testing {
namespace {

using session::Registry;

struct Holder {
  std::unique_ptr<session::Session> session;
  std::unique_ptr<session::Lease> lease;

  absl::StatusOr<double> Add(double value, bool durably = false) const {
    double sum = 0;
    const auto work = [&](std::string& /*config*/) -> absl::Status {
      LEADLAG_ASSIGN_OR_RETURN(const auto answers, Process(*session, {{"", {value}}}));
      sum = answers[0].samples[0];
      return absl::OkStatus();
    };
    LEADLAG_RETURN_IF_ERROR(durably ? RunDurably(work) : lease->Run(work));
    return sum;
  }

  absl::Status RunDurably(session::Lease::Work work) const {
    LEADLAG_ASSIGN_OR_RETURN(auto receipt, lease->SaveBacklog());
    LEADLAG_RETURN_IF_ERROR(receipt->Wait());
    LEADLAG_ASSIGN_OR_RETURN(receipt, lease->RunDurably(*session, work));
    return receipt->Wait();
  }
};

class RegistryTest : public ::testing::Test {
 protected:
  absl::Status Restart() {
    registry_.reset();
    LEADLAG_ASSIGN_OR_RETURN(
        registry_,
        Registry::Open({scratch_.path(), /*default_idle_seconds=*/1000, on_write_}, budget_of_));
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
                                            [](const std::string&) { return false; },
                                            [this](const absl::Status&) { ++evictions_; }};
    LEADLAG_ASSIGN_OR_RETURN(holder.lease, registry_->Attach(claim, attachment, *holder.session));
    return holder;
  }

  void Tamper(const char* sql) {
    registry_.reset();
    SQLite::Database(scratch_.Path("sessions.db"), SQLite::OPEN_READWRITE).exec(sql);
  }

  Scratch scratch_;
  session::SharedFilter summing_ = Summing();
  session::Budget budget_{session::Budget::kUnlimited, session::Budget::kUnlimited,
                          /*max_sessions=*/3};
  Registry::BudgetOf budget_of_ = [this](const std::string&) -> session::Budget& {
    return budget_;
  };
  std::function<void(const absl::Status&)> on_write_ = [](const absl::Status&) {};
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
    Must(holder.Add(1, /*durably=*/true));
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
  registry_->Expire(session::SteadyClockNs() + 900'000'000'000);
  EXPECT_EQ(budget_.sessions.used(), 3);
  registry_->Expire(session::SteadyClockNs() + 1'100'000'000'000);
  EXPECT_EQ(budget_.sessions.used(), 1);
  EXPECT_TRUE(Must(registry_->Get({"me", "open"}, {})).attached);
}

TEST_F(RegistryTest, IdleTimeAddsUpAcrossRestartsButNotBetweenThem) {
  constexpr int64_t kSecond = 1'000'000'000;
  Must(Attach({"me", "idle"}));
  // The server has been up for 600 s more, and then down for years.
  Tamper("UPDATE server SET uptime_ns = uptime_ns + 600e9; UPDATE sessions SET last_used_ns = 1");
  Must(Restart());
  Must(Restart());
  registry_->Expire(session::SteadyClockNs() + 300 * kSecond);
  EXPECT_EQ(budget_.sessions.used(), 1);
  registry_->Expire(session::SteadyClockNs() + 500 * kSecond);
  EXPECT_EQ(budget_.sessions.used(), 0);
}

TEST_F(RegistryTest, AnswersThatWaitTogetherShareACommit) {
  std::atomic<int> commits = 0;
  std::mutex disk;
  on_write_ = [&](const absl::Status&) {
    ++commits;
    const std::lock_guard wait(disk);
  };
  Must(Restart());
  std::vector<Holder> holders;
  for (const std::string name : {"a", "b", "c"}) holders.push_back(Must(Attach({"me", name})));
  Must(registry_->Flush());
  std::vector<std::shared_ptr<session::Receipt>> receipts;
  std::unique_lock slow_disk(disk);
  commits = 0;
  for (const Holder& holder : holders) {
    receipts.push_back(Must(holder.lease->SaveBacklog()));
    while (commits == 0) std::this_thread::yield();
  }
  EXPECT_GT(registry_->UnsavedSeconds(), 0);
  slow_disk.unlock();
  for (const auto& receipt : receipts) Must(receipt->Wait());
  EXPECT_EQ(commits, 2);
  EXPECT_EQ(registry_->UnsavedSeconds(), 0);
  holders.clear();
  registry_.reset();
}

// After each commit, a copy of the files is what a crash would leave.
TEST_F(RegistryTest, ACrashInALongRetuneLeavesEverySeriesWithOneFilterOrTheOther) {
  constexpr int kSeries = 5000;
  const Scratch crashes;
  std::atomic<int> copies = -1;
  on_write_ = [&](const absl::Status&) {
    if (copies >= 0) std::filesystem::copy(scratch_.path(), crashes.Path(std::to_string(copies++)));
  };
  Must(Restart());
  const session::SharedFilter other = Shared(Tf("2/s", 0.5, design::Method::kBackwardEuler));
  {
    const Holder holder = Must(Attach({"me", "a"}));
    Must(holder.RunDurably([&](std::string&) {
      for (int i = 0; i < kSeries; ++i) Must(Process(*holder.session, {{std::to_string(i), {1}}}));
      return absl::OkStatus();
    }));
    copies = 0;
    Must(holder.RunDurably([&](std::string&) { return holder.session->Retune(other); }));
  }
  registry_.reset();
  std::vector<bool> retuned;
  for (int copy = 0; copy < copies; ++copy) {
    const auto crashed = Must(Registry::Open({crashes.Path(std::to_string(copy))}, budget_of_));
    const session::SessionSummary summary = Must(crashed->Get({"me", "a"}, {}));
    EXPECT_EQ(summary.series_count, kSeries);
    retuned.push_back(summary.record.shape.fingerprint == other->fingerprint);
  }
  EXPECT_GE(std::ranges::count(retuned, false), 3);
  EXPECT_TRUE(std::ranges::is_sorted(retuned) && retuned.back());
}

TEST_F(RegistryTest, ASmallSessionIsSavedBeforeALongOneIsDone) {
  const Holder large = Must(Attach({"me", "large"}));
  const Holder small = Must(Attach({"me", "small"}));
  Must(large.lease->Run([&](std::string&) {
    for (int i = 0; i < 100'000; ++i) Must(Process(*large.session, {{std::to_string(i), {1}}}));
    return absl::OkStatus();
  }));
  std::string order;
  const auto long_save = Must(large.lease->SaveBacklog());
  const auto short_save = Must(small.lease->SaveBacklog());
  std::mutex mutex;
  for (const auto& [receipt, letter] : {std::pair(short_save, 's'), std::pair(long_save, 'l')}) {
    receipt->Then([&, mark = letter](const absl::Status&) {
      const std::lock_guard lock(mutex);
      order += mark;
    });
  }
  Must(registry_->Flush());
  Must(large.RunDurably([](std::string&) { return absl::OkStatus(); }));
  EXPECT_EQ(order, "sl");
}

TEST_F(RegistryTest, TheSeriesOfADeletedSessionAreClearedFromTheDisk) {
  {
    const Holder holder = Must(Attach({"me", "a"}));
    Must(holder.RunDurably([&](std::string&) {
      for (int i = 0; i < 5000; ++i) Must(Process(*holder.session, {{std::to_string(i), {1}}}));
      return absl::OkStatus();
    }));
  }
  Must(registry_->Delete({"me", "a"}));
  Await("the purge", [&] {
    registry_.reset();
    const int rows =
        SQLite::Database(scratch_.Path("sessions.db"))
            .execAndGet("SELECT (SELECT count(*) FROM series) + (SELECT count(*) FROM unused)")
            .getInt();
    Must(Restart());
    return rows == 0;
  });
}

TEST_F(RegistryTest, ADatabaseOfFormatOneIsUpgradedOnlyIfItIsSound) {
  const std::string path = scratch_.Path("sessions.db");
  registry_.reset();
  WriteFile(path, ReadFile(DataPath("format1/sessions.db")));
  Tamper("UPDATE series SET state = substr(state, 2)");
  const std::string damaged = ReadFile(path);
  EXPECT_THAT(Restart(), Fails(kDataLoss, "is damaged"));
  EXPECT_TRUE(ReadFile(path) == damaged);

  WriteFile(path, ReadFile(DataPath("format1/sessions.db")));
  for (int start = 0; start < 2; ++start) {
    Must(Restart());
    EXPECT_EQ(budget_.series.used(), 3);
  }
}

TEST_F(RegistryTest, ALockedDatabaseIsRefused) {
  EXPECT_THAT(Registry::Open({scratch_.path()}, budget_of_),
              Fails(kFailedPrecondition, "locked by another process"));
}

TEST_F(RegistryTest, ABadDatabaseIsRefusedAndLeftAlone) {
  Must(Must(Attach({"me", "a"})).Add(1));
  const std::string path = scratch_.Path("sessions.db");
  Tamper("UPDATE series SET state = substr(state, 2)");
  EXPECT_THAT(Restart(), Fails(kDataLoss, "series \"\" of session \"a\""));
  Tamper("PRAGMA user_version = 4");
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
        for (int i = 0; i < 3; ++i) accepted += holder.Add(1, rival == 0).ok() ? 1 : 0;
        if (rival == 1) Must(registry_->Flush());
        if (rival == 2) registry_->Expire(session::SteadyClockNs());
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
