// One client for every server: load_client ADDRESS echo|filter WORK AMOUNT
//
//   blocks, small, telemetry   streams for AMOUNT seconds; prints the seconds a message
//   idle                       prints the round trip after 1.05 s of quiet
//
// It then prints a checksum of the first answer, by which servers can be compared.
#include <grpcpp/grpcpp.h>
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

v1::FilterRequest RequestFor(const std::string& work) {
  v1::FilterRequest request;
  if (work != "telemetry")
    *request.mutable_batch() = BatchOf(Noise(work == "blocks" ? 16'384 : 1, 1));
  for (int i = 0; i < 1000 && work == "telemetry"; ++i) {
    request.mutable_batch()->MergeFrom(
        BatchOf(Noise(1, i), fmt::format("sensor-{:05}", i), JitteredTimes(1, i)));
  }
  return request;
}

template <typename Response>
void Measure(const std::string& address, const std::string& work, double seconds) {
  const auto channel = grpc::CreateChannel(address, grpc::InsecureChannelCredentials());
  grpc::ClientContext context;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::FilterRequest, Response>> stream(
      grpc::internal::ClientReaderWriterFactory<v1::FilterRequest, Response>::Create(
          channel.get(),
          {"/leadlag.v1.FilterService/Filter", grpc::internal::RpcMethod::BIDI_STREAMING},
          &context));
  v1::FilterRequest request;
  *request.mutable_open() =
      OpenOf(work == "telemetry" ? "filter { system { classic { order: 4 lowpass_hz: 0.05 } } }"
                                 : "filter { system { classic { order: 8 lowpass_hz: 5 } } "
                                   "rate_hz: 100 } start { rest {} }");
  Response response;
  const auto read = [&] {
    if (!stream->Read(&response) || (request.has_batch() && !response.has_batch()))
      throw std::runtime_error("no answer");
  };
  stream->Write(request);
  read();
  request = RequestFor(work);
  stream->Write(request);
  read();
  const auto& first = response.batch().blocks(0).samples();
  const double checksum = std::inner_product(first.begin(), first.end(), first.begin(), 0.0);

  if (work == "idle") std::this_thread::sleep_for(std::chrono::milliseconds(1050));
  const Clock::time_point start = Clock::now();
  size_t messages = 1;
  if (work == "idle") {
    stream->Write(request);
    read();
  } else {
    std::counting_semaphore<> window(16);
    const std::jthread writer([&, sent = request]() mutable {
      const std::vector<double> jitter = Noise(1024, 2);
      for (size_t n = 0; SecondsSince(start) < seconds;) {
        for (v1::Block& block : *sent.mutable_batch()->mutable_blocks()) {
          for (int64_t& time : *block.mutable_times_ns())
            time += static_cast<int64_t>(1e9 + 1e8 * jitter[n++ % jitter.size()]);
        }
        window.acquire();
        stream->Write(sent);
      }
      stream->WritesDone();
    });
    for (messages = 0; stream->Read(&response); ++messages) {
      if (!response.has_batch()) std::abort();
      window.release();
    }
  }
  std::cout << fmt::format("{} {}\n", SecondsSince(start) / static_cast<double>(messages),
                           checksum);
  context.TryCancel();
}

}  // namespace
}  // namespace leadlag::testing

// NOLINTNEXTLINE(bugprone-exception-escape): a failure should end it loudly.
int main(int argc, char** argv) {
  const std::vector<std::string> words(argv, argv + argc);
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const auto measure = words.at(2) == "echo"
                           ? &leadlag::testing::Measure<leadlag::v1::FilterRequest>
                           : &leadlag::testing::Measure<leadlag::v1::FilterResponse>;
  measure(words.at(1), words.at(3), std::stod(words.at(4)));
}
