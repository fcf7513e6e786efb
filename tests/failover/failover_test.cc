// Three servers behind Envoy, with docker/envoy.yaml. `./run failover` runs this.
#include <atomic>
#include <csignal>
#include <thread>

#include "absl/strings/str_replace.h"
#include "base/errors.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

constexpr int kStreams = 20;

int Disturbances() {
  const char* const mode =
      std::getenv("LEADLAG_FAILOVER");  // NOLINT(concurrency-mt-unsafe): nothing sets any.
  return mode != nullptr && std::string_view(mode) == "--full" ? 20 : 4;
}

std::string SocketAddress(const std::string& address) {
  return "{address: " + absl::StrReplaceAll(address, {{":", ", port_value: "}}) + "}";
}

struct Outputs {
  std::vector<double> samples;
  int rounds = 0;
  int retune_round = -1;
  int reconnections = 0;
};

// Odd streams are timestamped, and every other pair is named. `next` says whether to go on, and
// whether to retune first.
Outputs RunStream(const client::Client& client, int number,
                  const std::function<std::pair<bool, bool>(int round)>& next) {
  const std::string sampling =
      number % 2 == 0 ? " rate_hz: 100" : " interpolation: INTERPOLATION_CUBIC";
  const auto stream = Must(client.Open(OpenOf(
      "filter { system { classic { order: 4 lowpass_hz: 0.5 } }" + sampling + " }",
      number % 4 < 2 ? "" : fmt::format("session {{ name: 's{}' take_over: true }}", number))));
  Outputs outputs;
  const auto receive = [&] {
    std::ranges::copy(SamplesOf(Must(stream->Receive())), std::back_inserter(outputs.samples));
  };
  for (int& round = outputs.rounds;; ++round) {
    const auto [go_on, retune] = next(round);
    if (!go_on) break;
    if (retune && outputs.retune_round < 0) {
      outputs.retune_round = round;
      Must(stream->Retune(
          Proto<v1::FilterSpec>("system { classic { order: 3 lowpass_hz: 1 } }" + sampling)));
    }
    std::vector<int64_t> times = JitteredTimes(number % 2 == 0 ? 0 : 37, round);
    for (int64_t& time : times) time += round * int64_t{500'000'000};
    Must(stream->Send(
        BatchOf(Noise(37, round * kStreams + number), round % 3 == 0 ? "a" : "b", times)));
    if (stream->outstanding() > 4) receive();
  }
  while (stream->outstanding() > 0) receive();
  outputs.reconnections = stream->reconnections();
  return outputs;
}

class FailoverTest : public ::testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    std::string config = ReadFile(LEADLAG_SOURCE_DIR "/docker/envoy.yaml");
    // A server that has come and gone leaves an address that is known to be free.
    proxy_address_ = TestServer().address();
    for (int i = 1; i <= 3; ++i) {
      replicas_.push_back(std::make_unique<TestServer>(
          Words{"--state-dir", scratch_.Path(std::to_string(i)), "--drain-seconds", "2"}));
      config = absl::StrReplaceAll(config,
                                   {{fmt::format("{{address: leadlag-{}, port_value: 50051}}", i),
                                     SocketAddress(replicas_.back()->address())}});
    }
    // Here the replicas differ by port alone.
    config = absl::StrReplaceAll(
        config, {{"{address: 0.0.0.0, port_value: 50050}", SocketAddress(proxy_address_)},
                 {"use_hostname_for_hashing: true", "use_hostname_for_hashing: false"}});
    ASSERT_THAT(config, AllOf(Not(HasSubstr("0.0.0.0")), Not(HasSubstr("address: leadlag"))));
    proxy_ = std::make_unique<Process>(Words{"envoy", "--disable-hot-restart", "--concurrency", "1",
                                             "-c", scratch_.Write("envoy.yaml", config)});
    Await("the proxy", [&] { return ThroughProxy().Health().ok() || !proxy_->IsRunning(); });
    ASSERT_TRUE(proxy_->IsRunning()) << proxy_->Errors();
  }

  client::Client ThroughProxy() const {
    return Must(client::Client::Connect(proxy_address_, {.retry_seconds = 120}));
  }

  void AwaitEveryReplica() const {
    const client::Client client = ThroughProxy();
    Await("every replica to have had a stream", [&] {
      Must(Must(client.Open(OpenOf(kSumming)))->Close());
      return std::ranges::all_of(replicas_, [](const auto& replica) {
        return replica->Log().find("opened") != std::string::npos;
      });
    });
  }

  Scratch scratch_;
  std::vector<std::unique_ptr<TestServer>> replicas_;
  std::string proxy_address_;
  std::unique_ptr<Process> proxy_;
};

TEST_P(FailoverTest, EveryOutputHasTheBitsOfAnUndisturbedRun) {
  std::atomic<int> disturbed = 0;
  std::atomic<int> running = 0;
  std::vector<Outputs> outputs(kStreams);
  std::vector<std::jthread> threads;
  threads.reserve(kStreams);
  for (int number = 0; number < kStreams; ++number) {
    threads.emplace_back([&, number] {
      outputs[number] = RunStream(ThroughProxy(), number, [&](int round) {
        if (round == 0) ++running;
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
        return std::pair(disturbed < Disturbances(), disturbed >= Disturbances() / 2);
      });
    });
  }
  Await("the streams", [&] { return running == kStreams; });
  for (std::mt19937 random(GetParam()); disturbed < Disturbances(); ++disturbed) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100 + random() % 900));
    TestServer& replica = *replicas_[GetParam() == SIGTERM ? disturbed % 3 : random() % 3];
    EXPECT_EQ(replica.Stop(GetParam()), GetParam() == SIGTERM ? 0 : 128 + SIGKILL);
    replica.Start();
  }
  threads.clear();

  const TestServer calm;
  size_t samples = 0;
  int reconnections = 0;
  for (int number = 0; number < kStreams; ++number) {
    const Outputs& seen = outputs[number];
    const Outputs expected = RunStream(calm.Client(), number, [&](int round) {
      return std::pair(round < seen.rounds, round == seen.retune_round);
    });
    EXPECT_TRUE(SameBits(seen.samples, expected.samples)) << "stream " << number;
    samples += seen.samples.size();
    reconnections += seen.reconnections;
  }
  EXPECT_GT(reconnections, 0);
  std::cout << samples << " outputs compared, across " << reconnections << " reconnections\n";
}

INSTANTIATE_TEST_SUITE_P(BySignal, FailoverTest, ::testing::Values(SIGKILL, SIGTERM));

TEST_F(FailoverTest, LosingAReplicaLeavesTheOthersSessionsWhereTheyAre) {
  AwaitEveryReplica();
  const client::Client client = ThroughProxy();
  const auto open = [&](const std::string& name) {
    return Must(client.Open(OpenOf(kSumming, "session { name: '" + name + "' take_over: true }")));
  };
  for (int i = 0; i < 600; ++i) Must(open("sensor-" + std::to_string(i))->Close());
  Words healthy;
  for (size_t i = 1; i < replicas_.size(); ++i) {
    const v1::ListSessionsResponse list = Must(replicas_[i]->Client().ListSessions({}));
    for (const v1::SessionInfo& session : list.sessions()) healthy.push_back(session.name());
  }
  const std::string lost = Must(replicas_[0]->Client().ListSessions({})).sessions(0).name();
  replicas_[0]->Stop(SIGKILL);
  // This waits until Envoy has noticed.
  EXPECT_FALSE(open(lost)->opened().resumed());
  const auto moved = std::ranges::count_if(
      healthy, [&](const std::string& name) { return !open(name)->opened().resumed(); });
  std::cout << moved << " of " << healthy.size() << " sessions on healthy replicas moved\n";
  // Maglev's table does not promise none.
  EXPECT_LE(moved, healthy.size() / 100);
}

TEST_F(FailoverTest, RefusesHeadersThatTheServersCannotTake) {
  AwaitEveryReplica();
  const auto with_token_of = [&](size_t bytes) {
    return Must(client::Client::Connect(proxy_address_,
                                        {.token = std::string(bytes, 't'), .retry_seconds = 0}))
        .Health();
  };
  EXPECT_TRUE(with_token_of(4000).ok());
  EXPECT_FALSE(with_token_of(6000).ok());
}

TEST_F(FailoverTest, SpreadsAnonymousSessionsAndPinsNamedOnes) {
  const client::Client client = ThroughProxy();
  AwaitEveryReplica();
  for (int sum = 1; sum <= 20; ++sum) {
    const auto stream = Must(client.Open(OpenOf(kSumming, "session { name: 'pinned é' }")));
    ASSERT_EQ(Add(*stream, 1), sum);
    Must(stream->Close());
  }
  EXPECT_TRUE(client.DeleteSession("pinned é").ok());
}

}  // namespace
}  // namespace leadlag::testing
