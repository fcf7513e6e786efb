#include "tests/support/test_server.h"

#include <unistd.h>

#include <csignal>
#include <iostream>

#include "base/errors.h"

namespace leadlag::testing {

// Clients connect from 127.0.0.1, so on another loopback address none can take the port between a
// stop and the next start.
TestServer::TestServer(const Words& flags, Words launcher)
    : command_(std::move(launcher) + kLeadlagServer + flags),
      address_(fmt::format("127.1.{}.{}:0", getpid() / 250 % 250, getpid() % 250 + 1)) {
  Start();
}

TestServer::~TestServer() {
  if (!process_->IsRunning() || Stop(SIGTERM) == 0) return;
  std::cerr << "the server did not stop cleanly:\n" << Log();
  std::abort();
}

void TestServer::Start() {
  process_ = std::make_unique<Process>(command_ + Words{"--listen", address_});
  address_ = AwaitLog("listening on ");
}

int TestServer::Stop(int signal) {
  process_->Signal(signal);
  return process_->Wait();
}

v1::Batch BatchOf(const std::vector<double>& samples, const std::string& key,
                  const std::vector<int64_t>& times_ns) {
  v1::Batch batch;
  v1::Block& block = *batch.add_blocks();
  block.set_key(key);
  block.mutable_samples()->Add(samples.begin(), samples.end());
  block.mutable_times_ns()->Add(times_ns.begin(), times_ns.end());
  return batch;
}

std::vector<double> SamplesOf(const v1::BatchOutput& output) {
  std::vector<double> samples;
  for (const v1::BlockOutput& block : output.blocks())
    samples.insert(samples.end(), block.samples().begin(), block.samples().end());
  return samples;
}

std::string HttpGet(const std::string& url) {
  return RunToEnd({"curl", "--silent", "--noproxy", "*", url}).out;
}

std::string Scrape(const TestServer& server) { return HttpGet(server.AwaitLog("metrics at ")); }

double Metric(const TestServer& server, const std::string& name) {
  const std::string text = Scrape(server);
  const size_t at = text.find("\n" + name + " ");
  if (at == std::string::npos) throw std::runtime_error("there is no metric " + name);
  return std::stod(text.substr(at + name.size() + 2));
}

void AwaitMetric(const TestServer& server, const std::string& line) {
  Await(line, [&] { return Scrape(server).find("\n" + line + "\n") != std::string::npos; });
}

v1::Batch ScatteredBatch(int first, int count, double sample) {
  v1::Batch batch;
  for (int i = first; i < first + count; ++i) {
    v1::Block& block = *batch.add_blocks();
    // An odd factor permutes the 32-bit numbers.
    block.set_key(fmt::format("sensor-{:08x}", static_cast<uint32_t>(i) * 0x9E3779B1U));
    block.add_samples(sample);
  }
  return batch;
}

}  // namespace leadlag::testing
