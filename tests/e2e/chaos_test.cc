// Rival clients of durable sessions, against a model, while servers die and connections break.
// LEADLAG_KILLS sets the length, as `./run kills` does.
#include <array>
#include <atomic>
#include <csignal>
#include <deque>
#include <random>
#include <thread>

#include "base/errors.h"
#include "tests/support/matchers.h"
#include "tests/support/relay.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

constexpr std::array kKeys = {"a", "b", "c"};

struct Tally {
  std::atomic<int> answers = 0;
  std::atomic<int> reconnections = 0;
  std::atomic<int> take_overs = 0;
  std::atomic<int> retunes = 0;
  std::atomic<int> stale_stopped = 0;
  std::atomic<int> newest_stopped = 0;
};

void Expect(bool is_right, const std::string& what) {
  if (!is_right) throw std::runtime_error(what);
}

// Three streams take turns at one session, a running sum of each key. Every batch adds the same
// number to all keys, so the model is one sum and one count.
class Rivals {
 public:
  Rivals(const std::string& address, int number, Tally& tally)
      : address_(address),
        naming_(
            fmt::format("session {{ name: 's{}' take_over: true durable_answers: true }}", number)),
        random_(number),
        tally_(tally) {}

  void Step() {
    // Mostly the newest, so that it lives through breaks.
    const size_t slot = random_() % 12 == 0 ? random_() % streams_.size() : newest_;
    if (streams_[slot] == nullptr) {
      Open(slot);
      return;
    }
    const int before = streams_[slot]->reconnections();
    const uint32_t choice = random_() % 30;
    const absl::Status status = choice == 0 ? Retune(slot) : Send(slot, /*waits=*/choice > 1);
    tally_.reconnections += streams_[slot]->reconnections() - before;
    if (!status.ok()) {
      Expect(absl::IsAborted(status), status.ToString());
      ++(slot == newest_ ? tally_.newest_stopped : tally_.stale_stopped);
    }
    if (!status.ok() || choice == 1) streams_[slot].reset();
  }

  void CheckAtLast() {
    while (!Open(0)) {
    }
    Must(Send(0, /*waits=*/true));
  }

 private:
  // Then finds out how many of the unanswered batches were taken.
  bool Open(size_t slot) {
    const client::Client client = Must(client::Client::Connect(address_, {.retry_seconds = 120}));
    auto stream = client.Open(Proto<v1::Open>(naming_));
    if (absl::IsNotFound(stream.status()) && count_ == 0)
      stream = client.Open(OpenOf(kSumming, naming_));
    Expect(!absl::IsNotFound(stream.status()), "the session is lost");
    if (!stream.ok()) return false;
    const absl::StatusOr<v1::BatchOutput> offsets = (*stream)->Filter(BatchFor({}));
    if (!offsets.ok()) return false;
    for (; count_ < offsets->blocks(0).offset() && !unanswered_.empty(); unanswered_.pop_front())
      Take(unanswered_.front());
    unanswered_.clear();
    for (const v1::BlockOutput& block : offsets->blocks())
      Expect(block.offset() == count_, fmt::format("offset {}, not {}", block.offset(), count_));
    streams_[slot] = *std::move(stream);
    newest_ = slot;
    ++tally_.take_overs;
    return true;
  }

  // A stale stream does not walk away, since only an answer could show that it had come back.
  absl::Status Send(size_t slot, bool waits) {
    client::Stream& stream = *streams_[slot];
    std::deque<double> sent(1 + random_() % 4);
    for (double& sample : sent) sample = 1 + random_() % 1000;
    if (slot == newest_) unanswered_ = sent;
    for (const double sample : sent) LEADLAG_RETURN_IF_ERROR(stream.Send(BatchFor({sample})));
    while (!sent.empty() && (waits || slot != newest_)) {
      LEADLAG_ASSIGN_OR_RETURN(const v1::BatchOutput output, stream.Receive());
      newest_ = slot;
      Take(sent.front());
      sent.pop_front();
      unanswered_ = sent;
      for (const v1::BlockOutput& block : output.blocks()) {
        Expect(block.offset() + 1 == count_ && std::abs(block.samples(0) - sum_) < 0.01,
               fmt::format("{} at {}, not {} at {}", block.samples(0), block.offset() + 1, sum_,
                           count_));
      }
      ++tally_.answers;
    }
    return absl::OkStatus();
  }

  // To another filter that makes the same sums.
  absl::Status Retune(size_t slot) {
    const int rate = 1 << (random_() % 4);
    LEADLAG_RETURN_IF_ERROR(
        streams_[slot]
            ->Retune(Proto<v1::FilterSpec>(fmt::format(
                "system {{ expression: '{0}/s' }} rate_hz: {0} method: METHOD_BACKWARD_EULER",
                rate)))
            .status());
    newest_ = slot;
    unanswered_.clear();
    ++tally_.retunes;
    return absl::OkStatus();
  }

  static v1::Batch BatchFor(const std::vector<double>& samples) {
    v1::Batch batch;
    for (const char* const key : kKeys) batch.MergeFrom(BatchOf(samples, key));
    return batch;
  }

  void Take(double sample) {
    sum_ += sample;
    ++count_;
  }

  const std::string& address_;
  std::string naming_;
  std::mt19937 random_;
  Tally& tally_;
  std::array<std::unique_ptr<client::Stream>, 3> streams_;
  size_t newest_ = 0;

  double sum_ = 0;
  uint64_t count_ = 0;
  // Of a stream that went away. The session may have taken the first so many.
  std::deque<double> unanswered_;
};

TEST(ChaosTest, NoAnsweredDurableSampleIsLostOrCountedTwice) {
  const char* const wanted =
      std::getenv("LEADLAG_KILLS");  // NOLINT(concurrency-mt-unsafe): nothing sets any.
  const int kills = wanted == nullptr ? 40 : std::stoi(wanted);
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path()});
  Relay relay(server.address());
  Tally tally;
  std::vector<std::jthread> sessions;
  for (int number = 0; number < 4; ++number) {
    sessions.emplace_back([&, number](const std::stop_token& stop) {
      try {
        Rivals rivals(relay.address(), number, tally);
        while (!stop.stop_requested()) rivals.Step();
        rivals.CheckAtLast();
      } catch (const std::exception& error) {
        ADD_FAILURE() << "session " << number << ": " << error.what();
      }
    });
  }

  std::mt19937 random(1);
  int breaks = 0;
  for (int killed = 0; killed < kills && !HasFailure();) {
    const int enough = tally.answers + static_cast<int>(random() % 60);
    Await("some answers", [&] { return tally.answers >= enough || HasFailure(); });
    if (const uint32_t choice = random() % 4; choice < 2) {
      relay.BreakAll(choice == 0 ? Relay::Break::kBothEnds : Relay::Break::kClientEndOnly);
      ++breaks;
    } else {
      server.Stop(SIGKILL);
      server.Start();
      ++killed;
    }
  }
  sessions.clear();
  std::cout << fmt::format(
      "{} kills and {} breaks: {} answers checked, across {} reconnections, {} take-overs and {} "
      "retunes; {} stale streams were stopped, and {} others\n",
      kills, breaks, tally.answers.load(), tally.reconnections.load(), tally.take_overs.load(),
      tally.retunes.load(), tally.stale_stopped.load(), tally.newest_stopped.load());
  EXPECT_GT(tally.reconnections, 0);
  EXPECT_GT(tally.stale_stopped, 0);
  // A first open that was cut off can be served after its retry, and end that.
  EXPECT_LE(tally.newest_stopped, 1 + tally.take_overs / 100);
}

}  // namespace
}  // namespace leadlag::testing
