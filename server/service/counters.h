// How often things have happened in the service, for the metrics. Thread-safe.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace leadlag::rpc {

enum class Event : uint8_t {
  kSamples,
  kMissingSamples,
  kLateSamples,
  kOverflowedSamples,
  kCacheHits,
  kCacheMisses,
  kStoreFailures,
  kEvictedStreams,
  kRefusedConnections,
  kCount,
};

class Counters {
 public:
  void Count(Event event, size_t amount = 1) {
    if (amount > 0)
      counts_[static_cast<size_t>(event)].fetch_add(amount, std::memory_order_relaxed);
  }

  uint64_t Of(Event event) const { return counts_[static_cast<size_t>(event)]; }

 private:
  std::array<std::atomic<uint64_t>, static_cast<size_t>(Event::kCount)> counts_ = {};
};

}  // namespace leadlag::rpc
