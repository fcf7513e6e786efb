#include "client/mqtt/broker.h"

#include <mosquitto.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/small_text.h"
#include "client/mqtt/payload.h"
#include "client/reading/io/console.h"
#include "client/reading/io/text.h"

namespace leadlag::client::mqtt {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr int kKeepAliveSeconds = 60;
constexpr Seconds kShortestPause(0.1);
constexpr Seconds kLongestPause(10);
constexpr size_t kMostPacketsAtOnce = 1000;
constexpr size_t kMostWaiting = 100'000;
constexpr size_t kMostWaitingBytes = 64 << 20;

// Mosquitto takes only 20 of QoS 2 at once.
size_t MostInFlight(int qos) { return qos == 2 ? 20 : 200; }

size_t BytesOf(const Message& message) { return message.topic.size() + message.payload.size(); }

const char* OrNull(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

std::string Describe(int error) {
  return std::string(absl::StripSuffix(mosquitto_strerror(error), "."));
}

absl::Status ParseAddress(BrokerOptions& options, std::string& host, int& port) {
  absl::string_view rest = options.address;
  if (absl::ConsumePrefix(&rest, "mqtts://")) options.tls = true;
  absl::ConsumePrefix(&rest, "mqtt://");
  // It may hold a password, so it is not shown.
  if (rest.find('@') != absl::string_view::npos)
    return Invalid("--broker has a user in it; give --username and --password-file");
  const bool is_bracketed = absl::ConsumePrefix(&rest, "[");
  host = std::string(rest.substr(0, rest.find(is_bracketed ? ']' : ':')));
  rest.remove_prefix(std::min(rest.size(), host.size() + (is_bracketed ? 1 : 0)));
  port = options.tls ? 8883 : 1883;
  const bool has_port = absl::ConsumePrefix(&rest, ":") && absl::SimpleAtoi(rest, &port);
  if (!host.empty() && (has_port || rest.empty()) && port > 0 && port <= UINT16_MAX)
    return absl::OkStatus();
  return Invalid("--broker is {}, but must be like localhost or mqtts://host:8883",
                 Quoted(options.address));
}

// Closing a socket that has unread data would discard what the broker has yet to read of ours.
void AwaitEnd(int socket) {
  shutdown(socket, SHUT_WR);
  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(2);
  std::array<char, 4096> ignored;
  pollfd readable = {socket, POLLIN};
  while (std::chrono::steady_clock::now() < end &&
         (poll(&readable, 1, 100) <= 0 || read(socket, ignored.data(), ignored.size()) > 0)) {
  }
  close(socket);
}

}  // namespace

Broker::Broker(BrokerOptions options, EventCounters& counters)
    : options_(std::move(options)), counters_(counters) {
  mosquitto_lib_init();
}

Broker::~Broker() { mosquitto_destroy(client_); }

absl::StatusOr<std::unique_ptr<Broker>> Broker::Create(BrokerOptions options,
                                                       EventCounters& counters) {
  std::unique_ptr<Broker> broker(new Broker(std::move(options), counters));
  LEADLAG_RETURN_IF_ERROR(broker->Configure());
  return broker;
}

absl::Status Broker::Configure() {
  LEADLAG_RETURN_IF_ERROR(ParseAddress(options_, host_, port_));
  client_ = mosquitto_new(OrNull(options_.client_id), options_.client_id.empty(), this);
  if (client_ == nullptr) return Invalid("--client-id must be UTF-8, with no control characters");
  mosquitto_int_option(client_, MOSQ_OPT_TCP_NODELAY, 1);
  mosquitto_int_option(client_, MOSQ_OPT_SEND_MAXIMUM,
                       static_cast<int>(MostInFlight(options_.qos)));
  constexpr std::string_view kGone = "offline";
  if (mosquitto_will_set(client_, options_.status_topic.c_str(), kGone.size(), kGone.data(),
                         options_.qos, /*retain=*/true) != MOSQ_ERR_SUCCESS) {
    return Invalid("--status-topic is {}, but must be a topic with no + or #",
                   Quoted(options_.status_topic));
  }
  if (mosquitto_username_pw_set(client_, OrNull(options_.username),
                                options_.password ? options_.password->c_str() : nullptr) !=
      MOSQ_ERR_SUCCESS)
    return Invalid("--username must be UTF-8, with no control characters");
  SetCallbacks();
  return options_.tls ? ConfigureTls() : absl::OkStatus();
}

absl::Status Broker::ConfigureTls() {
  for (const auto& [flag, path] : {std::pair("--broker-ca", options_.ca_file),
                                   {"--broker-cert", options_.certificate_file},
                                   {"--broker-key", options_.key_file}}) {
    if (path.empty()) continue;
    LEADLAG_ASSIGN_OR_RETURN(const std::string pem, ReadSmallText(flag, path));
    if (!Contains(pem, "-----BEGIN ")) return Invalid("{} {} is not in PEM", flag, path);
  }
  const bool trusts_system = options_.ca_file.empty();
  mosquitto_int_option(client_, MOSQ_OPT_TLS_USE_OS_CERTS, trusts_system ? 1 : 0);
  const int error = mosquitto_tls_set(client_, OrNull(options_.ca_file),
                                      trusts_system ? "/etc/ssl/certs" : nullptr,
                                      OrNull(options_.certificate_file), OrNull(options_.key_file),
                                      /*pw_callback=*/nullptr);
  return error == MOSQ_ERR_SUCCESS ? absl::OkStatus() : Invalid("TLS: {}", Describe(error));
}

void Broker::SetCallbacks() {
  mosquitto_connect_callback_set(client_, [](mosquitto*, void* self, int code) {
    static_cast<Broker*>(self)->OnConnect(code);
  });
  mosquitto_subscribe_callback_set(client_,
                                   [](mosquitto*, void* self, int, int count, const int* granted) {
                                     static_cast<Broker*>(self)->OnSubscribe(granted, count);
                                   });
  mosquitto_publish_callback_set(client_, [](mosquitto*, void* self, int) {
    Broker& broker = *static_cast<Broker*>(self);
    ++broker.packets_;
    broker.in_flight_ -= std::min<size_t>(broker.in_flight_, 1);
  });
  mosquitto_message_callback_set(client_, [](mosquitto*, void* self, const mosquitto_message* in) {
    Broker& broker = *static_cast<Broker*>(self);
    ++broker.packets_;
    // Enough to see that it is too long.
    const size_t size = std::min<size_t>(in->payloadlen, kLongestPayload + 1);
    broker.arrived_.push_back({in->topic,
                               size == 0 ? "" : std::string(static_cast<char*>(in->payload), size),
                               in->retain, NowNs()});
  });
}

void Broker::OnConnect(int code) {
  constexpr int kUnavailable = 3;
  if (code != 0) {
    fault_ = std::string(absl::StripSuffix(mosquitto_connack_string(code), "."));
    if (code > kUnavailable) fault_ += "; check --username and its password";
    is_fault_lasting_ = code != kUnavailable;
    return;
  }
  // The library would write out a line for every packet.
  mosquitto_log_callback_set(client_, nullptr);
  is_connected_ = true;
  ++connections_;
  std::vector<char*> topics;
  topics.reserve(options_.subscriptions.size());
  for (std::string& topic : options_.subscriptions) topics.push_back(topic.data());
  mosquitto_subscribe_multiple(client_, nullptr, static_cast<int>(topics.size()), topics.data(),
                               options_.qos, 0, nullptr);
}

void Broker::OnSubscribe(const int* granted, int count) {
  for (size_t i = 0; i < std::min<size_t>(count, options_.subscriptions.size()); ++i) {
    const std::string topic = Quoted(options_.subscriptions[i]);
    if (granted[i] > 2) failure_ = Unmet("the broker does not allow a subscription to {}", topic);
    if (granted[i] < options_.qos) Warn(Say("the broker gives {} only QoS {}", topic, granted[i]));
  }
  if (!failure_.ok()) return;
  told_fault_.clear();
  // Another client with our id would have us come straight back, and it too.
  next_try_ = Clock::now() + std::chrono::seconds(5);
  Send({options_.status_topic, "online", /*is_retained=*/true});
  Note(
      Say("subscribed to {} on {}", absl::StrJoin(options_.subscriptions, ", "), options_.address));
}

void Broker::Dial() {
  fault_.clear();
  is_fault_lasting_ = false;
  mosquitto_log_callback_set(client_, [](mosquitto*, void* self, int level, const char* text) {
    Broker& broker = *static_cast<Broker*>(self);
    if (level != MOSQ_LOG_ERR || !broker.fault_.empty()) return;
    // A broker that is stopping hangs up too.
    broker.is_fault_lasting_ = !Contains(text, "eof");
    broker.fault_ = broker.is_fault_lasting_ ? text : "it hung up (that port may have no TLS)";
  });
  const int error = mosquitto_connect(client_, host_.c_str(), port_, kKeepAliveSeconds);
  is_dialled_ = true;
  if (error != MOSQ_ERR_SUCCESS) Lose(error);
}

void Broker::Lose(int error) {
  if (fault_.empty()) {
    fault_ = Describe(error);
    if (connections_ == 0 && error == MOSQ_ERR_CONN_LOST && !options_.tls)
      fault_ += " (it may need --broker-tls)";
  }
  const std::string what = fmt::format(
      "{} the broker {}: {}", is_connected_ ? "lost" : "cannot join", options_.address, fault_);
  if (is_fault_lasting_ && connections_ == 0) {
    failure_ = Unmet("{}", what);
  } else if (std::exchange(told_fault_, what) != what) {
    Warn(Say("{}; trying again", what));
  }
  if (is_connected_ && Clock::now() > next_try_) pause_ = Seconds(0);
  is_dialled_ = is_connected_ = false;
  // The library sends the others again.
  if (options_.qos == 0) counters_.Count(Event::kUnsent, std::exchange(in_flight_, 0));
  pause_ = std::clamp(2 * pause_, kShortestPause, kLongestPause);
  std::random_device random;
  next_try_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                 pause_ * std::uniform_real_distribution(0.5, 1.0)(random));
}

absl::StatusOr<std::vector<Message>> Broker::Exchange(std::chrono::milliseconds longest) {
  if (!is_dialled_ && Clock::now() >= next_try_) Dial();
  if (!is_dialled_ && failure_.ok())
    std::this_thread::sleep_until(std::min(next_try_, Clock::now() + longest));
  packets_ = 0;
  for (int wait_ms = static_cast<int>(longest.count()); is_dialled_; wait_ms = 0) {
    const size_t before = packets_;
    SendWaiting();
    if (const int error = mosquitto_loop(client_, wait_ms, 1); error != MOSQ_ERR_SUCCESS)
      Lose(error);
    if (packets_ == before || packets_ >= kMostPacketsAtOnce) break;
  }
  LEADLAG_RETURN_IF_ERROR(failure_);
  return std::exchange(arrived_, {});
}

bool Broker::Send(const Message& message) {
  ++in_flight_;
  const int error = mosquitto_publish(client_, nullptr, message.topic.c_str(),
                                      static_cast<int>(message.payload.size()),
                                      message.payload.data(), options_.qos, message.is_retained);
  // Only with a QoS does the library keep what it could not write.
  const bool is_kept = options_.qos > 0 && (error == MOSQ_ERR_NO_CONN || error == MOSQ_ERR_ERRNO ||
                                            error == MOSQ_ERR_CONN_LOST);
  if (error == MOSQ_ERR_SUCCESS || is_kept) return true;
  --in_flight_;
  return false;
}

void Broker::SendWaiting() {
  while (is_connected_ && !waiting_.empty() && in_flight_ < MostInFlight(options_.qos)) {
    counters_.Count(Send(waiting_.front()) ? Event::kPublished : Event::kUnsent);
    waiting_bytes_ -= BytesOf(waiting_.front());
    waiting_.pop_front();
  }
}

void Broker::Publish(Message message) {
  waiting_bytes_ += BytesOf(message);
  waiting_.push_back(std::move(message));
  SendWaiting();
  while (waiting_.size() > kMostWaiting || waiting_bytes_ > kMostWaitingBytes) {
    if (counters_.Of(Event::kUnsent) == 0)
      Warn(Say("the broker is not keeping up with the outputs, so the oldest are dropped"));
    counters_.Count(Event::kUnsent);
    waiting_bytes_ -= BytesOf(waiting_.front());
    waiting_.pop_front();
  }
}

void Broker::Leave() {
  counters_.Count(Event::kUnsent, waiting_.size() + (is_connected_ ? 0 : in_flight_));
  waiting_.clear();
  // With no goodbye, the broker publishes the will.
  if (is_connected_) AwaitEnd(dup(mosquitto_socket(client_)));
  is_dialled_ = is_connected_ = false;
}

}  // namespace leadlag::client::mqtt
