// What one client costs the others.
#include <atomic>
#include <csignal>
#include <iostream>
#include <thread>

#include "base/errors.h"
#include "tests/bench/capacity.h"
#include "tests/support/raw_call.h"
#include "tests/support/stopwatch.h"

namespace leadlag::testing {
namespace {

using std::chrono::milliseconds;

constexpr int kMillion = 1'000'000;

std::unique_ptr<client::Stream> OpenLarge(const TestServer& server) {
  return Must(
      server.Client({.retry_seconds = 0}).Open(OpenOf(kLowpass, "session { name: 'large' }")));
}

// Gives each series one more sample.
void Feed(client::Stream& stream, uint64_t offset) {
  constexpr int kPerBatch = 10'000;
  for (int first = 0; first < kMillion; first += kPerBatch) {
    const v1::BatchOutput output = Must(stream.Filter(ScatteredBatch(first, kPerBatch, 1)));
    for (const v1::BlockOutput& block : output.blocks()) Check(block.offset() >= offset);
  }
}

// Adds 1 every 5 ms, and notes when each was answered.
struct SmallSession {
  void Run(const client::Client& client) {
    const auto stream = Must(client.Open(OpenOf(kSumming, naming)));
    while (true) {
      const Clock::time_point start = Clock::now();
      const absl::StatusOr<std::vector<double>> sum = stream->Filter(std::vector{1.0});
      if (!sum.ok()) return;
      longest_wait = std::max(longest_wait, SecondsSince(start));
      answered.push_back(Clock::now());
      Check((*sum)[0] == static_cast<double>(answered.size()));
      std::this_thread::sleep_for(milliseconds(5));
    }
  }

  std::string naming;
  std::vector<Clock::time_point> answered;
  double longest_wait = 0;
};

int64_t BytesWritten(const Process& process) {
  return std::stoll(WordAfter("wchar: ", ReadFile(fmt::format("/proc/{}/io", process.pid()))));
}

void KillWhileSaving(TestServer& server) {
  std::vector<SmallSession> small(8);
  std::vector<std::jthread> threads;
  for (size_t i = 0; i < small.size(); ++i) {
    small[i].naming =
        fmt::format("session {{ name: 'small{}' durable_answers: {} }}", i, i % 2 == 1);
    threads.emplace_back([&, i] { small[i].Run(server.Client({.retry_seconds = 0})); });
  }
  const auto large = OpenLarge(server);
  for (uint64_t round = 0; round < 3; ++round) Feed(*large, round);
  Must(large->Retune(
      Proto<v1::FilterSpec>("system { classic { order: 4 lowpass_hz: 3 } } rate_hz: 100")));
  Feed(*large, 3);
  const double backlog = Metric(server, "leadlag_oldest_unsaved_change_seconds");
  Check(backlog > 0);
  const Clock::time_point killed = Clock::now();
  server.Stop(SIGKILL);
  threads.clear();

  server.Start();
  double longest_wait = 0;
  double lost = 0;
  for (size_t i = 0; i < small.size(); ++i) {
    const auto kept =
        static_cast<size_t>(Add(*Must(server.Client().Open(OpenOf(kSumming, small[i].naming))), 0));
    Check(kept <= small[i].answered.size() + 1 && (i % 2 == 0 || kept >= small[i].answered.size()));
    longest_wait = std::max(longest_wait, small[i].longest_wait);
    if (kept < small[i].answered.size())
      lost =
          std::max(lost, std::chrono::duration<double>(killed - small[i].answered[kept]).count());
  }
  std::cout << fmt::format(
      "a million series in one session, fed four times and retuned, are {:.1f} s behind on disk\n",
      backlog);
  Report("  the longest that a small session, durable or not, waited", longest_wait, 0.25, "s");
  Report("  what a kill lost of the small sessions", lost, 1, "s");
  Must(server.Client().DeleteSession("large"));
}

void StopWhileSaving() {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path()});
  Feed(*OpenLarge(server), 0);
  const int64_t before = BytesWritten(server.process());
  const Clock::time_point start = Clock::now();
  server.process().Signal(SIGTERM);
  // The count can be read until the process has been waited for.
  while (ReadFile(fmt::format("/proc/{}/stat", server.process().pid())).find(") Z ") ==
         std::string::npos) {
    std::this_thread::sleep_for(milliseconds(5));
  }
  const double seconds = SecondsSince(start);
  const int64_t written = BytesWritten(server.process());
  Check(server.process().Wait() == 0);
  const auto size = static_cast<int64_t>(std::filesystem::file_size(scratch.Path("sessions.db")));
  Report("  a clean stop", seconds, 10, "s");
  Report(fmt::format("  what it wrote, for a database of {:.0f} MB", Megabytes(size)),
         static_cast<double>(written - before) / static_cast<double>(size), 3, "times");
  server.Start();
  Check(OpenLarge(server)->opened().series_count() == kMillion);
}

}  // namespace

void SavingBesideSmallSessions() {
  {
    const Scratch scratch;
    TestServer server(kMetrics + Words{"--state-dir", scratch.path()});
    KillWhileSaving(server);
  }
  StopWhileSaving();
}

void CheapBesideCostly() {
  const TestServer server;
  std::atomic<int> designs = 0;
  std::vector<std::jthread> neighbours;
  for (int i = 0; i < 8; ++i) {
    neighbours.emplace_back([&, i, client = server.Client({.timeout_seconds = 2})](
                                const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        const std::string costly = fmt::format(
            "system {{ classic {{ order: 32 lowpass_hz: {} }} }} rate_hz: 1e40", ++designs);
        if (i % 2 == 0) client.Analyze(Proto<v1::AnalyzeRequest>(costly)).IgnoreError();
        if (i % 2 == 1)
          client.FilterBatch(Proto<v1::FilterBatchRequest>("config { filter { " + costly + " } }"))
              .IgnoreError();
      }
    });
  }
  const client::Client client = server.Client();
  double longest = 0;
  for (int lag = 1; lag <= 300; ++lag) {
    const Clock::time_point start = Clock::now();
    const auto stream =
        Must(client.Open(OpenOf(fmt::format("filter {{ system {{ lag {{ time_constant_seconds: {} "
                                            "}} }} step_seconds: 1 method: METHOD_ZOH }}",
                                            lag))));
    longest = std::max(longest, SecondsSince(start));
    Check(std::abs(Must(stream->Filter(std::vector{0.0, 1.0, 1.0}))[2] + std::expm1(-1.0 / lag)) <
          1e-15);
    std::this_thread::sleep_for(milliseconds(20));
  }
  Report("the longest of 300 opens of a new lag, beside eight costly clients", longest, 0.25, "s");
}

void SmallRequests() {
  const auto peak_for = [](const std::function<absl::Status(const TestServer&)>& request) {
    const TestServer server;
    std::vector<std::jthread> clients(16);
    for (std::jthread& thread : clients)
      thread = std::jthread([&] { Check(absl::IsResourceExhausted(request(server))); });
    clients.clear();
    return Megabytes(server.process().Memory("VmHWM"));
  };
  const std::string blocks = EmptyBlocks(2'000'000);
  const auto empty_blocks = [&](const TestServer& server) {
    RawCall call(server);
    Must(call.Open(kSumming));
    return call.AskBytes(blocks).status();
  };
  const std::string zeros(200 << 20, '\0');
  std::mutex one_copy;
  const auto compressed = [&](const std::string& method) {
    return [&, method](const TestServer& server) {
      RawCall call(server, method, GRPC_COMPRESS_GZIP);
      const std::lock_guard lock(one_copy);
      call.Write(zeros);
      return call.Read().status();
    };
  };
  Report("the server's peak, refusing 16 requests of 4 MB of empty blocks", peak_for(empty_blocks),
         100, "MB");
  Report("the same for 200 MB in 204 kB of gzip, to Health",
         peak_for(compressed("/grpc.health.v1.Health/Check")), 100, "MB");
  Report("the same to Filter", peak_for(compressed(kFilterMethod)), 100, "MB");
}

void LargeSessionsMemory() {
  const TestServer server;
  Feed(*OpenLarge(server), 0);
  const int64_t full = server.process().Memory();
  const client::Client client = server.Client();
  auto request = Proto<v1::GetSessionRequest>("name: 'large'");
  int listed = 0;
  const Clock::time_point start = Clock::now();
  do {
    const v1::GetSessionResponse page = Must(client.GetSession(request));
    listed += page.series_size();
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  Check(listed == kMillion);
  std::cout << fmt::format("listing a million series, page by page: {:.2f} s\n",
                           SecondsSince(start));
  Must(client.DeleteSession("large"));
  std::this_thread::sleep_for(std::chrono::seconds(6));
  Report(fmt::format("memory 6 s after deleting them, from {:.0f} MB", Megabytes(full)),
         Megabytes(server.process().Memory()), 100, "MB");
}

}  // namespace leadlag::testing
