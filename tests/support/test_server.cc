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

std::string TestServer::AwaitLog(const std::string& text) const {
  Await(text + " in the log",
        [&] { return Log().find(text) != std::string::npos || !process_->IsRunning(); });
  const std::string log = Log();
  if (log.find(text) == std::string::npos)
    throw std::runtime_error(fmt::format("the server ended with {}: {}", process_->Wait(), log));
  const size_t start = log.find(text) + text.size();
  return log.substr(start, log.find_first_of(" \n\"", start) - start);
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

}  // namespace leadlag::testing
