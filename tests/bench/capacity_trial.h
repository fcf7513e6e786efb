// A server under one load, with small clients beside it whose waits are measured.
#pragma once

#include <atomic>
#include <csignal>
#include <iterator>
#include <mutex>
#include <sstream>
#include <thread>

#include "base/errors.h"
#include "tests/bench/capacity.h"
#include "tests/support/raw_call.h"
#include "tests/support/stopwatch.h"

namespace leadlag::testing {

inline void ReportWaitAndPeak(double longest_wait, double peak_over_limit) {
  Report("  the longest wait of a small client", longest_wait, 0.25, "s");
  Report("  the server's peak over --max-state-bytes", peak_over_limit, 1.25, "times");
}

class Trial {
 public:
  static constexpr int64_t kUsualLimit = int64_t{512} << 20;

  explicit Trial(int64_t max_state_bytes = kUsualLimit)
      : max_state_bytes_(max_state_bytes),
        server_({"--state-dir", scratch_.path(), "--max-state-bytes",
                 std::to_string(max_state_bytes)}) {
    for (const char* naming : {"", "session { name: 'small' durable_answers: true }"}) {
      small_clients_.emplace_back(
          [this,
           stream = Must(server_.Client({.retry_seconds = 0}).Open(OpenOf(kSumming, naming)))](
              const std::stop_token& stop) { AddUntilStopped(*stream, stop); });
    }
  }
  // The load may have left much to save, and that is not what is measured.
  ~Trial() {
    small_clients_.clear();
    server_.Stop(SIGKILL);
  }

  const TestServer& server() const { return server_; }

  // Returns the answer or the refusal, and counts the bytes both ways. Any thread may call it.
  absl::StatusOr<v1::FilterResponse> Ask(RawCall& call, const v1::FilterRequest& request) {
    absl::StatusOr<v1::FilterResponse> answer = call.Ask(request);
    bytes_ += request.ByteSizeLong() + (answer.ok() ? answer->ByteSizeLong() : 0);
    return answer;
  }
  int64_t bytes() const { return bytes_; }

  // These two are the server's, since it started.
  double ProcessorSeconds() const {
    std::istringstream fields(ReadFile(fmt::format("/proc/{}/stat", server_.process().pid())));
    const Words words(std::istream_iterator<std::string>(fields), {});
    return (std::stod(words[13]) + std::stod(words[14])) /
           static_cast<double>(sysconf(_SC_CLK_TCK));
  }
  double PeakOverLimit() const {
    return static_cast<double>(server_.process().Memory("VmHWM")) /
           static_cast<double>(max_state_bytes_);
  }

  // Stops the small clients, so that a wait which is under way counts too.
  double LongestWait() {
    small_clients_.clear();
    return longest_wait_;
  }

 private:
  void AddUntilStopped(client::Stream& stream, const std::stop_token& stop) {
    for (double sum = 1; !stop.stop_requested(); ++sum) {
      const Clock::time_point start = Clock::now();
      Check(Add(stream, 1) == sum);
      {
        const std::lock_guard lock(mutex_);
        longest_wait_ = std::max(longest_wait_, SecondsSince(start));
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
  }

  int64_t max_state_bytes_;
  Scratch scratch_;
  TestServer server_;
  std::atomic<int64_t> bytes_ = 0;
  std::mutex mutex_;
  double longest_wait_ = 0;
  std::vector<std::jthread> small_clients_;
};

}  // namespace leadlag::testing
