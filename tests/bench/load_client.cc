// One client for every server: load_client ADDRESS echo|filter WORK AMOUNT
//
//   blocks, states, small          streams for AMOUNT seconds; prints the seconds a message
//   rows:SERIES, frames:SERIES     the same, with 1,000 timestamped samples of so many series, as
//                                  rows or as blocks
//   rows+states:SERIES             rows, with their states returned
//   rows+checks:SERIES             rows, with a valid range and a spike check
//   client:SERIES                  rows through the C++ client, with its default options, for
//                                  AMOUNT rounds of all the series
//   bare-client:SERIES             the same with no retries, and so no states
//   unary                          the same for FilterBatch, with four calls at once
//   idle                           prints the round trip after 1.05 s of quiet
//
// It then prints a checksum of an early answer, by which servers can be compared.
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/client_unary_call.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/sync_stream.h>

#include <atomic>
#include <chrono>
#include <iostream>
#include <numeric>
#include <semaphore>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "base/errors.h"
#include "tests/support/signals.h"
#include "tests/support/stopwatch.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

constexpr int kRowsInMessage = 1000;
const std::string kBlocksConfig =
    "filter { system { classic { order: 8 lowpass_hz: 5 } } rate_hz: 100 } start { rest {} }";

const std::string kTelemetryConfig = "filter { system { classic { order: 4 lowpass_hz: 0.05 } } }";

// Sensors that each report about once a second, in an order that is random but repeats.
class Telemetry {
 public:
  Telemetry(size_t series, bool as_rows) : as_rows_(as_rows), order_(series) {
    std::iota(order_.begin(), order_.end(), 0);
    std::shuffle(order_.begin(), order_.end(), std::mt19937_64(1));
  }

  size_t messages_a_round() const { return order_.size() / kRowsInMessage; }

  // The first round goes by number, so that the series lie in memory in another order than later
  // ones visit them in.
  void Next(v1::FilterRequest& request) {
    const size_t round = sent_ / order_.size();
    v1::Rows* const rows = as_rows_ ? request.mutable_rows() : nullptr;
    if (as_rows_) rows->Clear();
    for (int i = 0; i < kRowsInMessage; ++i, ++sent_) {
      const auto place = static_cast<uint32_t>(sent_ - round * order_.size());
      const uint32_t number = round == 0 ? place : order_[place];
      const double sample = noise_[(sent_ + round) % kNoiseSize];
      const auto time_ns = static_cast<int64_t>(round * 1'000'000'000) +
                           static_cast<int64_t>(1e8 * noise_[(sent_ * 7 + round) % kNoiseSize]);
      if (as_rows_) {
        if (round == 0) WriteKey(number, *rows->add_new_keys());
        rows->add_series(number);
        rows->add_times_ns(time_ns);
        rows->add_samples(sample);
        continue;
      }
      if (request.batch().blocks_size() == i)
        request.mutable_batch()->MergeFrom(BatchOf({0}, "", {0}));
      v1::Block& block = *request.mutable_batch()->mutable_blocks(i);
      WriteKey(number, *block.mutable_key());
      block.set_samples(0, sample);
      block.set_times_ns(0, time_ns);
    }
  }

 private:
  static constexpr size_t kNoiseSize = 4096;

  static void WriteKey(uint32_t number, std::string& key) {
    if (key.empty()) key = "sensor-000000";
    for (size_t at = key.size(); at-- > 7; number /= 10)
      key[at] = static_cast<char>('0' + number % 10);
  }

  bool as_rows_;
  std::vector<uint32_t> order_;
  std::vector<double> noise_ = Noise(kNoiseSize, 2);
  size_t sent_ = 0;
};

double SumOfSquares(const auto& blocks, const auto& rows) {
  double sum = std::inner_product(rows.begin(), rows.end(), rows.begin(), 0.0);
  for (const auto& block : blocks)
    sum = std::inner_product(block.samples().begin(), block.samples().end(),
                             block.samples().begin(), sum);
  return sum;
}

void Report(Clock::time_point start, size_t messages, double checksum) {
  std::cout << fmt::format("{} {}\n", SecondsSince(start) / static_cast<double>(messages),
                           checksum);
}

template <typename Response>
void MeasureStream(const std::shared_ptr<grpc::Channel>& channel, const std::string& work,
                   double seconds) {
  grpc::ClientContext context;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::FilterRequest, Response>> stream(
      grpc::internal::ClientReaderWriterFactory<v1::FilterRequest, Response>::Create(
          channel.get(),
          {"/leadlag.v1.FilterService/Filter", grpc::internal::RpcMethod::BIDI_STREAMING},
          &context));
  std::optional<Telemetry> telemetry;
  if (const size_t colon = work.find(':'); colon != std::string::npos)
    telemetry.emplace(std::stoul(work.substr(colon + 1)), work.starts_with("rows"));
  v1::FilterRequest request;
  const std::string checks =
      work.starts_with("rows+checks") ? " valid { low: -100 high: 100 } spikes { size: 20 }" : "";
  *request.mutable_open() = OpenOf(telemetry ? kTelemetryConfig + checks : kBlocksConfig);
  request.mutable_open()->set_return_state(work.find("states") != std::string::npos);
  Response response;
  const auto exchange = [&] {
    stream->Write(request);
    if (!stream->Read(&response) ||
        (!request.has_open() && !response.has_batch() && !response.has_rows()))
      throw std::runtime_error("no answer");
  };
  exchange();
  if (!telemetry)
    *request.mutable_batch() = BatchOf(Noise(work == "small" || work == "idle" ? 1 : 16'384, 1));
  for (size_t i = 0; i <= (telemetry ? telemetry->messages_a_round() : 0); ++i) {
    if (telemetry) telemetry->Next(request);
    exchange();
  }
  const double checksum = SumOfSquares(response.batch().blocks(), response.rows().samples());

  if (work == "idle") std::this_thread::sleep_for(std::chrono::milliseconds(1050));
  const Clock::time_point start = Clock::now();
  size_t messages = 1;
  if (work == "idle") {
    exchange();
  } else {
    std::counting_semaphore<> window(16);
    const std::jthread writer([&] {
      while (SecondsSince(start) < seconds) {
        if (telemetry) telemetry->Next(request);
        window.acquire();
        stream->Write(request);
      }
      stream->WritesDone();
    });
    for (messages = 0; stream->Read(&response); ++messages) {
      if (!response.has_batch() && !response.has_rows()) std::abort();
      window.release();
    }
  }
  Report(start, messages, checksum);
  context.TryCancel();
}

// It runs for so many rounds, and not seconds, so that the fetching of states has its true share.
void MeasureClient(const std::string& address, const std::string& work, double rounds) {
  constexpr size_t kMessagesAhead = 16;
  client::Options options;
  if (work.starts_with("bare")) options.retry_seconds = 0;
  const auto stream =
      Must(Must(client::Client::Connect(address, options)).Open(OpenOf(kTelemetryConfig)));
  Telemetry telemetry(std::stoul(work.substr(work.find(':') + 1)), /*as_rows=*/true);
  double checksum = 0;
  const auto send = [&](size_t messages) {
    for (size_t sent = 0; sent < messages || stream->outstanding() > 0; ++sent) {
      if (v1::FilterRequest request; sent < messages) {
        telemetry.Next(request);
        Must(stream->SendRows(std::move(*request.mutable_rows())));
      }
      if (sent >= messages || stream->outstanding() == kMessagesAhead)
        checksum += Must(stream->ReceiveRows()).samples(0);
    }
  };
  send(telemetry.messages_a_round());
  const Clock::time_point start = Clock::now();
  const size_t messages = static_cast<size_t>(rounds) * telemetry.messages_a_round();
  send(messages);
  Must(stream->Close());
  Report(start, messages, checksum);
}

template <typename Response>
void MeasureCalls(const std::shared_ptr<grpc::Channel>& channel, double seconds) {
  v1::FilterBatchRequest request;
  *request.mutable_config() = OpenOf(kBlocksConfig).config();
  *request.mutable_blocks() = BatchOf(Noise(16'384, 1)).blocks();
  const auto call = [&](Response& response) {
    grpc::ClientContext context;
    const grpc::internal::RpcMethod method("/leadlag.v1.FilterService/FilterBatch",
                                           grpc::internal::RpcMethod::NORMAL_RPC);
    if (!grpc::internal::BlockingUnaryCall(channel.get(), method, &context, request, &response)
             .ok())
      std::abort();
  };
  Response first;
  call(first);
  std::atomic<size_t> messages = 0;
  const Clock::time_point start = Clock::now();
  {
    std::vector<std::jthread> callers(4);
    for (std::jthread& caller : callers) {
      caller = std::jthread([&] {
        for (Response response; SecondsSince(start) < seconds; ++messages) call(response);
      });
    }
  }
  Report(start, messages, SumOfSquares(first.blocks(), first.rows().samples()));
}

void Measure(const std::string& address, bool is_echo, const std::string& work, double seconds) {
  if (work.find("client:") != std::string::npos) return MeasureClient(address, work, seconds);
  const auto channel = grpc::CreateChannel(address, grpc::InsecureChannelCredentials());
  if (work == "unary") {
    (is_echo ? &MeasureCalls<v1::FilterBatchRequest>
             : &MeasureCalls<v1::FilterBatchResponse>)(channel, seconds);
  } else {
    (is_echo ? &MeasureStream<v1::FilterRequest>
             : &MeasureStream<v1::FilterResponse>)(channel, work, seconds);
  }
}

}  // namespace
}  // namespace leadlag::testing

// NOLINTNEXTLINE(bugprone-exception-escape): a failure should end it loudly.
int main(int argc, char** argv) {
  const std::vector<std::string> words(argv, argv + argc);
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  leadlag::testing::Measure(words.at(1), words.at(2) == "echo", words.at(3),
                            std::stod(words.at(4)));
}
