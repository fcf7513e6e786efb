// Seeded sessions whose dead times are long beside their blocks, and seeded requests for them.
#pragma once

#include <map>
#include <random>
#include <string>
#include <vector>

#include "tests/support/sessions.h"

namespace leadlag::testing {

inline constexpr int64_t kMillisecond = 1'000'000;

inline session::SharedFilter Delayed(design::Spec spec, double seconds) {
  spec.delay_seconds = seconds;
  return Shared(spec);
}

// Returns every series' saved state.
inline std::map<std::string, std::string> StatesOf(session::Session& session) {
  std::map<std::string, std::string> states;
  session.table()->ForEach([&](const std::string& key, const session::Series& /*series*/) {
    states[key] = Must(session.StateOf(key));
  });
  return states;
}

// A copy of this goes on to make the same requests.
class LongDeadTimes {
 public:
  explicit LongDeadTimes(uint32_t seed) : random_(seed), kind_(random_() % 4) {
    options_ = {.channels = 2, .spikes = {{0, 5, 2}}, .bridge_missing = random_() % 2 == 0};
    if (kind_ == 0) return;
    options_.late_limit = 1;
    options_.max_gap_seconds = 2;
    if (random_() % 2 == 0) options_.every_seconds = 0.007;
  }

  std::unique_ptr<session::Session> Open(session::Budget& budget) const {
    return Must(session::Session::Create(FilterOf(0), options_, budget));
  }

  // Makes one request, and adds its outputs and points to `outputs`.
  absl::Status Request(session::Session& session, std::vector<double>& outputs) {
    const std::string key(1, static_cast<char>('a' + random_() % 2));
    const std::vector<std::string_view> keys = {key};
    const uint64_t choice = random_() % 60;
    if (choice == 0) return session.Retune(FilterOf(random_() % 2));
    if (choice <= 2) {
      session.Reset(keys, /*drop=*/choice == 1);
      return absl::OkStatus();
    }
    OwnedBlock owned = NextBlock(key, choice < 12 ? 500 : random_() % 4);
    if (choice == 3) owned.state = Must(session.StateOf(key));
    session::Block block = {key, owned.samples, owned.times_ns, {}, owned.state};
    if (kind_ != 0 && random_() % 3 == 0)
      block.until_ns = times_ns_[key] + static_cast<int64_t>(random_() % 600) * kMillisecond;
    return session.Process({&block, 1}, 0, [&](const session::BlockResult& result) {
      std::ranges::copy(owned.samples, std::back_inserter(outputs));
      if (result.points) std::ranges::copy(result.points->samples, std::back_inserter(outputs));
      return absl::OkStatus();
    });
  }

 private:
  // Kind 0 has a fixed step, and the others have timestamps and each interpolation.
  session::SharedFilter FilterOf(size_t which) const {
    static const std::vector<session::SharedFilter> kFilters = [] {
      std::vector<session::SharedFilter> filters;
      for (int kind = 0; kind < 4; ++kind) {
        design::Spec spec = kind == 0 ? Tf("1/(0.1s+1)^2", 0.001) : Tf("1/(0.1s+1)^2");
        if (kind > 0) spec.interpolation = static_cast<engine::Interpolation>(kind - 1);
        for (const double seconds : {0.4, 0.3}) filters.push_back(Delayed(spec, seconds));
      }
      return filters;
    }();
    return kFilters[2 * kind_ + which];
  }

  // It has spikes and missing samples, and now and then a gap or a clock that goes back.
  OwnedBlock NextBlock(const std::string& key, size_t frames) {
    OwnedBlock block = {key};
    int64_t& time_ns = times_ns_[key];
    if (random_() % 40 == 0) time_ns += (random_() % 2 == 0 ? 3000 : -200) * kMillisecond;
    for (size_t i = 0; i < 2 * frames; ++i) {
      const uint64_t luck = random_() % 1000;
      block.samples.push_back(luck < 50 ? NAN : luck < 150 ? 50 : static_cast<double>(luck) / 1000);
      if (i % 2 == 0 && kind_ != 0) block.times_ns.push_back(time_ns += kMillisecond);
    }
    return block;
  }

  std::mt19937_64 random_;
  size_t kind_;
  session::Options options_;
  std::map<std::string, int64_t> times_ns_;
};

}  // namespace leadlag::testing
