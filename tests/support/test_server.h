// The real server binary, on a loopback port.
#pragma once

#include <google/protobuf/text_format.h>

#include <memory>
#include <string>
#include <vector>

#include "leadlag/client/client.h"
#include "tests/support/must.h"
#include "tests/support/process.h"

namespace leadlag::testing {

class TestServer {
 public:
  // `launcher` goes before the program's name.
  explicit TestServer(const Words& flags = {}, Words launcher = {});
  // Stops it in order, and aborts if that fails, so that a sanitizer's report is not missed.
  ~TestServer();

  // Returns the exit status.
  int Stop(int signal);
  // On the same address as before.
  void Start();

  const std::string& address() const { return address_; }
  Process& process() const { return *process_; }
  std::string Log() const { return process_->Errors(); }
  // The word after `text` in the log, once it is there.
  std::string AwaitLog(const std::string& text) const { return AwaitWord(*process_, text); }
  client::Client Client(client::Options options = {}) const {
    return Must(client::Client::Connect(address_, std::move(options)));
  }

 private:
  Words command_;
  std::string address_;
  std::unique_ptr<Process> process_;
};

template <typename Message>
Message Proto(const std::string& text) {
  Message message;
  if (!google::protobuf::TextFormat::ParseFromString(text, &message))
    throw std::runtime_error("bad text: " + text);
  return message;
}

// y[n] = y[n-1] + x[n], so an output tells exactly which samples were taken.
inline const std::string kSumming =
    "filter { system { expression: '1/s' } step_seconds: 1 method: METHOD_BACKWARD_EULER }";
inline const std::string kLowpass =
    "filter { system { classic { order: 4 lowpass_hz: 2 } } rate_hz: 100 }";

inline v1::Open OpenOf(const std::string& config, const std::string& rest = "") {
  return Proto<v1::Open>("config { " + config + " } " + rest);
}

v1::Batch BatchOf(const std::vector<double>& samples, const std::string& key = "",
                  const std::vector<int64_t>& times_ns = {});
std::vector<double> SamplesOf(const v1::BatchOutput& output);

inline const Words kSum =
    kLeadlag + Words{"filter", "--tf", "1/s", "--dt", "1", "--method", "backward-euler"};

// Adds one sample to a running sum.
inline double Add(client::Stream& stream, double sample, const std::string& key = "") {
  return Must(stream.Filter({&sample, 1}, key))[0];
}

// The body of the answer to a GET.
std::string HttpGet(const std::string& url);

inline const Words kMetrics = {"--metrics-listen", "127.0.0.1:0"};
std::string Scrape(const TestServer& server);
// By a name such as leadlag_series, with any labels.
double Metric(const TestServer& server, const std::string& name);
void AwaitMetric(const TestServer& server, const std::string& line);

// A sample for each of `count` series, numbered from `first`, whose keys are in no order.
v1::Batch ScatteredBatch(int first, int count, double sample);

}  // namespace leadlag::testing
