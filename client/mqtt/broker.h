// The connection to a broker, made again whenever it is lost. It has no thread of its own.
#pragma once

#include <chrono>
#include <cstddef>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/mqtt/message.h"

struct mosquitto;  // NOLINT(readability-identifier-naming)

namespace leadlag::client::mqtt {

struct BrokerOptions {
  // As HOST[:PORT], perhaps after mqtt:// or mqtts://.
  std::string address;
  std::vector<std::string> subscriptions;
  int qos = 1;
  // With one, the broker keeps the session while we are away.
  std::string client_id;
  std::string username;
  std::optional<std::string> password;
  bool tls = false;
  std::string ca_file;
  std::string certificate_file;
  std::string key_file;
  // Has "online" or "offline", retained.
  std::string status_topic;
};

class Broker {
 public:
  static absl::StatusOr<std::unique_ptr<Broker>> Create(BrokerOptions options,
                                                        EventCounters& counters);
  ~Broker();

  // Sends what it can, and gives what has come, waiting up to `longest` for the first. It fails
  // only for what trying again would not mend.
  absl::StatusOr<std::vector<Message>> Exchange(std::chrono::milliseconds longest);
  // When too many are waiting, the oldest is dropped.
  void Publish(Message message);
  // Whatever is still waiting is dropped.
  void Leave();

  bool is_connected() const { return is_connected_; }
  bool has_backlog() const { return !waiting_.empty(); }
  int connections() const { return connections_; }

 private:
  using Clock = std::chrono::steady_clock;

  Broker(BrokerOptions options, EventCounters& counters);

  absl::Status Configure();
  absl::Status ConfigureTls();
  void SetCallbacks();
  void OnConnect(int code);
  void OnSubscribe(const int* granted, int count);
  void Dial();
  void Lose(int error);
  void SendWaiting();
  bool Send(const Message& message);

  BrokerOptions options_;
  EventCounters& counters_;
  std::string host_;
  int port_ = 0;
  mosquitto* client_ = nullptr;

  bool is_dialled_ = false;
  bool is_connected_ = false;
  int connections_ = 0;
  Clock::time_point next_try_;
  std::chrono::duration<double> pause_{0};
  // Of this try, and the last that was told of.
  std::string fault_;
  bool is_fault_lasting_ = false;
  std::string told_fault_;
  absl::Status failure_;

  std::vector<Message> arrived_;
  size_t packets_ = 0;
  std::deque<Message> waiting_;
  size_t waiting_bytes_ = 0;
  size_t in_flight_ = 0;
};

}  // namespace leadlag::client::mqtt
