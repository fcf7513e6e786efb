#include "server/session/store/saver.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace leadlag::session {
namespace {

using std::chrono::milliseconds;
using std::chrono::steady_clock;

// These three count series. A long session's slice grows or shrinks to make a round last
// kRoundTime.
constexpr size_t kFirstSlice = 64;
constexpr size_t kShortestLongSlice = 512;
constexpr size_t kLongestSlice = 8192;
constexpr milliseconds kRoundTime(30);
constexpr size_t kMostFreshSessions = 256;
// A session that stays locked for longer than this waits for a later round.
constexpr milliseconds kPatience(3);
constexpr size_t kPurgedAtOnce = 2048;
// Purging gives way to saving, but for one round in this many.
constexpr int kRoundsPerPurge = 8;

}  // namespace

Saver::Saver(std::unique_ptr<Store> store, std::vector<std::string> unused_ids,
             std::function<void(const absl::Status&)> on_write)
    : store_(std::move(store)),
      unused_ids_(std::move(unused_ids)),
      on_write_(std::move(on_write)),
      long_limit_(kShortestLongSlice),
      thread_(&Saver::Work, this) {}

Saver::~Saver() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void Saver::Add(const Sessions& changed) {
  const std::lock_guard lock(mutex_);
  for (const std::shared_ptr<NamedSession>& named : changed) {
    if (in_line_.insert(named.get()).second) fresh_.push_back(named);
  }
  wake_.notify_one();
}

std::shared_ptr<Receipt> Saver::Hurry(std::shared_ptr<NamedSession> named, NamedSession::Lock lock,
                                      Waiter waiter) {
  std::shared_ptr<Receipt> receipt = waiter.receipt;
  named->waiter = std::move(waiter);
  lock.unlock();
  const std::lock_guard line_lock(mutex_);
  urgent_.push_back(std::move(named));
  wake_.notify_one();
  return receipt;
}

void Saver::RecordUptime() {
  const std::lock_guard lock(mutex_);
  uptime_is_due_ = true;
  wake_.notify_one();
}

void Saver::Work() {
  bool may_purge = true;
  std::unique_lock lock(mutex_);
  for (uint64_t round = 0;; ++round) {
    const auto has_saving = [&] { return !urgent_.empty() || !in_line_.empty() || uptime_is_due_; };
    wake_.wait(lock,
               [&] { return stopping_ || has_saving() || (may_purge && !unused_ids_.empty()); });
    if (stopping_ && !uptime_is_due_) return;
    const bool saves = has_saving();
    const std::vector<Turn> turns = ChooseTurns();
    uptime_is_due_ = false;
    lock.unlock();
    const std::vector<bool> has_more = saves ? SaveRound(turns) : std::vector<bool>();
    // After a failure, not again until there is something else to write.
    may_purge = may_purge || saves;
    if (!unused_ids_.empty() && (!saves || round % kRoundsPerPurge == 0)) {
      may_purge = store_->Purge(unused_ids_, kPurgedAtOnce).ok();
    }
    lock.lock();
    for (size_t i = 0; i < turns.size(); ++i) Requeue(turns[i], has_more[i]);
  }
}

std::vector<Saver::Turn> Saver::ChooseTurns() {
  std::vector<Turn> turns;
  absl::flat_hash_set<const NamedSession*> chosen;
  const auto take = [&](Line& line, size_t count, size_t limit, bool is_in_line) {
    for (count = std::min(count, line.size()); count > 0; --count) {
      std::shared_ptr<NamedSession> named = std::move(line.front());
      line.pop_front();
      if (chosen.insert(named.get()).second) {
        turns.push_back({std::move(named), limit, is_in_line});
      } else if (is_in_line) {
        line.push_back(std::move(named));
      }
    }
  };
  take(long_, 1, long_limit_, true);
  take(fresh_, kMostFreshSessions, kFirstSlice, true);
  take(urgent_, urgent_.size(), kFirstSlice, false);
  return turns;
}

void Saver::Requeue(const Turn& turn, bool has_more) {
  if (turn.was_in_line) in_line_.erase(turn.named.get());
  if (has_more && in_line_.insert(turn.named.get()).second) long_.push_back(turn.named);
}

std::vector<bool> Saver::SaveRound(const std::vector<Turn>& turns) {
  std::vector<bool> has_more(turns.size(), true);
  std::vector<Slice> slices;
  std::vector<size_t> turn_of_slice;
  bool has_long_slice = false;
  for (size_t i = 0; i < turns.size(); ++i) {
    NamedSession& named = *turns[i].named;
    // By the system clock, since ThreadSanitizer does not see a lock taken by the steady one.
    const NamedSession::Lock lock(named.mutex, std::chrono::system_clock::now() + kPatience);
    if (!lock) continue;
    has_more[i] = false;
    if (named.deleted) continue;
    slices.emplace_back(turns[i].named, turns[i].limit);
    turn_of_slice.push_back(i);
    has_long_slice = has_long_slice || turns[i].limit > kFirstSlice;
  }
  if (slices.empty() && !turns.empty()) return has_more;

  std::vector<const SessionUpdate*> updates;
  for (const Slice& slice : slices) updates.push_back(&slice.update());
  const steady_clock::time_point start = steady_clock::now();
  const absl::Status status = store_->Write(updates);
  if (has_long_slice) {
    const bool was_quick = steady_clock::now() - start < kRoundTime;
    long_limit_ = std::clamp(was_quick ? long_limit_ * 5 / 4 : long_limit_ * 3 / 4,
                             kShortestLongSlice, kLongestSlice);
  }
  Report(slices, status);
  for (size_t i = 0; i < slices.size(); ++i)
    has_more[turn_of_slice[i]] = slices[i].Conclude(status, unused_ids_);
  return has_more;
}

void Saver::Report(const std::vector<Slice>& slices, const absl::Status& status) {
  for (const Slice& slice : slices) {
    if (!status.ok()) {
      lagging_.insert(slice.session().get());
    } else if (!slice.session()->progress.next_key) {
      lagging_.erase(slice.session().get());
    }
  }
  if (!status.ok() || lagging_.empty()) on_write_(status);
}

}  // namespace leadlag::session
