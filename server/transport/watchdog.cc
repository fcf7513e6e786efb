#include "server/transport/watchdog.h"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <unordered_map>
#include <utility>

#include "server/transport/call.h"

namespace leadlag::rpc {
namespace {

using std::chrono::steady_clock;

// Both how often streams are looked at, and how long a write must last to count as stuck.
constexpr std::chrono::milliseconds kPeriod(25);
constexpr int kPeriodsPerFullInspection = 40;
// More than gRPC's window for a stream.
constexpr int64_t kMostUnreadPerStream = 64 << 20;

struct StuckCall {
  Call* call;
  Call::Activity activity;
};

struct Client {
  int64_t calls_not_reading = 0;
  std::vector<StuckCall> stuck;
  int64_t unread_bytes = 0;
  int64_t held_bytes = 0;
};

// Ends the stream that has been stuck longest, and returns what that frees.
int64_t EvictOne(Connection& connection, Client& client) {
  const auto oldest = std::ranges::min_element(
      client.stuck, {}, [](const StuckCall& stuck) { return stuck.activity.writing_since; });
  const int64_t unread = client.unread_bytes / std::ssize(client.stuck);
  const int64_t freed = unread + oldest->activity.unsent_bytes;
  oldest->call->Evict();
  client.stuck.erase(oldest);
  connection.bytes_taken += unread;
  client.unread_bytes -= unread;
  client.held_bytes -= freed;
  return freed;
}

}  // namespace

Watchdog::Watchdog(int64_t limit_bytes, std::function<Calls()> open_calls)
    : limit_bytes_(limit_bytes),
      open_calls_(std::move(open_calls)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Watchdog::Run(const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any stopped;
  for (uint64_t period = 0; !stop.stop_requested(); ++period) {
    const steady_clock::time_point start = steady_clock::now();
    Inspect(period % kPeriodsPerFullInspection == 0);
    // With very many streams, this takes no more than a hundredth of a core.
    const auto pause = std::clamp<steady_clock::duration>(100 * (steady_clock::now() - start),
                                                          kPeriod, 10 * kPeriod);
    stopped.wait_for(lock, stop, pause, [] { return false; });
  }
}

void Watchdog::Inspect(bool every_connection) const {
  const Calls calls = open_calls_();
  const steady_clock::time_point stuck_before = steady_clock::now() - kPeriod;
  std::unordered_map<Connection*, Client> clients;
  for (const std::shared_ptr<Call>& call : calls) {
    const Call::Activity activity = call->activity();
    if (activity.connection == nullptr || (activity.is_reading && !every_connection)) continue;
    Client& client = clients[activity.connection];
    if (!activity.is_reading) ++client.calls_not_reading;
    if (activity.writing_since < stuck_before) client.stuck.push_back({call.get(), activity});
  }

  int64_t held_bytes = 0;
  // NOLINTNEXTLINE(bugprone-nondeterministic-pointer-iteration-order): any order will do.
  for (auto& [connection, client] : clients) {
    if (client.stuck.empty() && !every_connection) continue;
    client.unread_bytes = connection->UnreadBytes(client.calls_not_reading * kMostUnreadPerStream);
    if (client.stuck.empty()) continue;
    client.held_bytes = client.unread_bytes;
    for (const StuckCall& stuck : client.stuck) client.held_bytes += stuck.activity.unsent_bytes;
    held_bytes += client.held_bytes;
  }
  while (held_bytes > limit_bytes_) {
    auto& [connection, worst] = *std::ranges::max_element(
        clients, {}, [](const auto& entry) { return entry.second.held_bytes; });
    held_bytes -= EvictOne(*connection, worst);
  }
}

}  // namespace leadlag::rpc
