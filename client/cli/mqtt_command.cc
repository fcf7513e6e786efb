// leadlag mqtt
#include <chrono>
#include <cstdlib>
#include <utility>

#include "base/small_text.h"
#include "client/cli/commands.h"
#include "client/cli/service.h"
#include "client/mqtt/bridge.h"
#include "client/options/filter_flags.h"
#include "client/pipeline/reading_flags.h"
#include "client/pipeline/states/state_store.h"
#include "client/pipeline/warning_printer.h"
#include "client/reading/io/signals.h"

namespace leadlag::client {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::seconds;

constexpr uint32_t kDefaultMaxSeries = 100'000;
constexpr seconds kBetweenSaves(3);
constexpr seconds kBetweenReports(60);
constexpr seconds kLongestFarewell(5);

struct TopicsFlag : Flag<Words> {
  using Flag::Flag;
  bool repeats() const override { return true; }
};

struct MqttFlags : FlagGroup {
  explicit MqttFlags(FlagSet* set) : FlagGroup(set, "MQTT") {}

  TextFlag broker{this, "broker", "HOST[:PORT]", "The broker (localhost:1883)"};
  TopicsFlag topic{this, "topic", "TOPIC", "What to filter, with + and #; may be repeated",
                   &ParseWords};
  TextFlag publish{this, "publish", "TEMPLATE", "Where the outputs go ({topic}/filtered)"};
  Switch append{this, "append", "Keep an object's raw values, and add NAME_filtered"};
  Flag<int> qos{this, "qos", "N", "0, 1 (default) or 2, both ways", OneOf<int>({"0", "1", "2"}, 0)};
  Switch retain{this, "retain", "Have the broker keep each topic's last output"};
  TextFlag client_id{this, "client-id", "ID", "Have the broker keep messages while we are away"};
  TextFlag status_topic{this, "status-topic", "TOPIC", "Has online or offline (leadlag/ID/status)"};
  TextFlag username{this, "username", "NAME", "For the broker"};
  TextFlag password_file{this, "password-file", "FILE",
                         "The password for --username; or set LEADLAG_MQTT_PASSWORD"};
  Switch tls{this, "broker-tls", "Use TLS, trusting the system's authorities"};
  TextFlag ca{this, "broker-ca", "FILE", "Use TLS, trusting these authorities"};
  TextFlag certificate{this, "broker-cert", "FILE", "A client certificate"};
  TextFlag key{this, "broker-key", "FILE", "The private key for --broker-cert"};
  Switch home_assistant{this, "home-assistant", "Announce each output by MQTT discovery"};
  TextFlag discovery_prefix{this, "discovery-prefix", "TOPIC", "For that (homeassistant)"};
  Switch quiet{this, "quiet", "Print warnings and errors, but no notes"};
};

std::string TextOr(const AnyFlag& flag, const std::string& otherwise) {
  return flag.given() ? flag.text() : otherwise;
}

absl::StatusOr<std::optional<std::string>> ReadPassword(const MqttFlags& flags) {
  if (flags.password_file.given()) {
    LEADLAG_ASSIGN_OR_RETURN(const std::string text,
                             ReadSmallText("--password-file", flags.password_file.text()));
    return text.substr(0, text.find('\n'));
  }
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets any.
  const char* const password = std::getenv("LEADLAG_MQTT_PASSWORD");
  if (password == nullptr || !flags.username.given()) return std::nullopt;
  return password;
}

absl::StatusOr<mqtt::BrokerOptions> BrokerOptionsOf(const MqttFlags& flags) {
  LEADLAG_RETURN_IF_ERROR(Needs({&flags.password_file}, flags.username.given(), {"--username"}));
  if (flags.certificate.given() != flags.key.given())
    return Invalid("give both --broker-cert and --broker-key");
  // Two runs with other work must not speak for each other.
  const std::string name = TextOr(flags.client_id, flags.topic.text() + flags.publish.text());
  mqtt::BrokerOptions options = {
      .address = TextOr(flags.broker, "localhost"),
      .subscriptions = *flags.topic,
      .qos = flags.qos.value().value_or(1),
      .client_id = flags.client_id.text(),
      .username = flags.username.text(),
      .tls = flags.tls.given() || flags.ca.given() || flags.certificate.given(),
      .ca_file = flags.ca.text(),
      .certificate_file = flags.certificate.text(),
      .key_file = flags.key.text(),
      .status_topic = TextOr(flags.status_topic, "leadlag/" + mqtt::AsName(name) + "/status")};
  LEADLAG_ASSIGN_OR_RETURN(options.password, ReadPassword(flags));
  return options;
}

class MqttCommand : public Command {
 public:
  MqttCommand()
      : Command({{"mqtt"},
                 "Filter each topic of an MQTT broker, and publish the outputs",
                 "  leadlag mqtt --topic 'home/+/temperature' --lag 10min --spike 5 --state "
                 "home.state\n"
                 "  leadlag mqtt --topic 'meters/#' --counter --derivative --every 30s --max-gap "
                 "5min"}) {}

  absl::Status Run() override {
    if (mqtt_.quiet.given()) DropNotes();
    LEADLAG_ASSIGN_OR_RETURN(const v1::Open open, TakeFlags());
    LEADLAG_ASSIGN_OR_RETURN(const mqtt::BrokerOptions broker_options, BrokerOptionsOf(mqtt_));
    LEADLAG_ASSIGN_OR_RETURN(
        mqtt::Topics topics,
        mqtt::Topics::Create(*mqtt_.topic, TextOr(mqtt_.publish, "{topic}/filtered")));
    LEADLAG_ASSIGN_OR_RETURN(mqtt::Bridge::Options options, BridgeOptions(broker_options));
    if (options.discovery) topics.Reserve(options.discovery->TopicStart() + "#");
    topics.Reserve(broker_options.status_topic);
    LEADLAG_ASSIGN_OR_RETURN(broker_, mqtt::Broker::Create(broker_options, counters_));
    mqtt::Roster roster(std::move(topics), reading_,
                        series_.max_series.value().value_or(kDefaultMaxSeries), counters_);

    LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(server_, &series_.state_dir));
    LEADLAG_ASSIGN_OR_RETURN(store_, MakeStore());
    store_->see_series = [&](const std::string& key, std::optional<int64_t> last_ns) {
      roster.Recall(key, last_ns);
    };
    LEADLAG_ASSIGN_OR_RETURN(const auto stream, store_->Open(service.client, open, {""}));
    LEADLAG_RETURN_IF_ERROR(store_->Recall().status());
    mqtt::Bridge bridge(*stream, open.config(), std::move(options), roster, *broker_, counters_);

    CatchStopSignals();
    absl::Status status = Serve(bridge, *stream);
    broker_->Leave();
    status.Update(store_->Save(*stream));
    status.Update(stream->Close());
    if (broker_->connections() > 0) counters_.Report(/*is_end=*/true);
    return status;
  }

 private:
  absl::StatusOr<v1::Open> TakeFlags() {
    if (stages_.zero_phase.given())
      return Invalid("--zero-phase needs a whole recording; use leadlag filter");
    const FilterFlags flags = {system_, sampling_, stages_, series_};
    LEADLAG_ASSIGN_OR_RETURN(v1::Open open, OpenOf(flags, server_.server.given()));
    LEADLAG_RETURN_IF_ERROR(SetChannels(flags, {{""}}, *open.mutable_config()));
    // One topic too many must not stop the others, so the roster keeps this limit.
    open.mutable_config()->clear_max_series();
    LEADLAG_ASSIGN_OR_RETURN(reading_, FieldOptionsOf(fields_));
    reading_.append = mqtt_.append.given();
    if (open.config().filter().sampling_case() != v1::FilterSpec::SAMPLING_NOT_SET)
      reading_.step_seconds = 1;
    return open;
  }

  absl::StatusOr<mqtt::Bridge::Options> BridgeOptions(const mqtt::BrokerOptions& broker) const {
    LEADLAG_RETURN_IF_ERROR(Excludes(stages_.every, {&mqtt_.append}));
    LEADLAG_RETURN_IF_ERROR(
        Needs({&mqtt_.discovery_prefix}, mqtt_.home_assistant.given(), {"--home-assistant"}));
    mqtt::Bridge::Options options = {.retains = mqtt_.retain.given()};
    if (!mqtt_.home_assistant.given()) return options;
    if (fields_.key.text() != "none")
      LEADLAG_RETURN_IF_ERROR(Excludes(mqtt_.home_assistant, {&fields_.key}));
    const std::string prefix = TextOr(mqtt_.discovery_prefix, "homeassistant");
    if (prefix.empty() || prefix.find_first_of("+#") != std::string::npos)
      return Invalid("--discovery-prefix is {}, but must be a topic with no + or #",
                     Quoted(prefix));
    options.discovery = {prefix, broker.status_topic, mqtt_.append.given()};
    return options;
  }

  absl::StatusOr<std::unique_ptr<StateStore>> MakeStore() const {
    if (series_.state.given()) return StoreInFile(series_.state.text());
    return series_.session.given() ? StoreInSessionAsItGoes() : std::make_unique<StateStore>();
  }

  // What has come has been acknowledged, and so is filtered even while stopping.
  absl::Status Turn(mqtt::Bridge& bridge) {
    const std::chrono::milliseconds wait(bridge.tick_ns() / 1'000'000);
    LEADLAG_ASSIGN_OR_RETURN(std::vector<mqtt::Message> messages, broker_->Exchange(wait));
    return bridge.Take(std::move(messages));
  }

  absl::Status Serve(mqtt::Bridge& bridge, Stream& stream) {
    Clock::time_point next_save = Clock::now() + kBetweenSaves;
    Clock::time_point next_report = Clock::now() + kBetweenReports;
    while (StopSignal() == 0) {
      warnings_.Pass(stream.warnings());
      LEADLAG_RETURN_IF_ERROR(Turn(bridge));
      LEADLAG_RETURN_IF_ERROR(bridge.Tick());
      const Clock::time_point now = Clock::now();
      if (now >= next_save) {
        Save(stream);
        next_save = Clock::now() + kBetweenSaves;
      }
      if (now >= next_report) {
        counters_.Report(/*is_end=*/false);
        next_report = now + kBetweenReports;
      }
    }
    const Clock::time_point end = Clock::now() + kLongestFarewell;
    while (broker_->is_connected() && broker_->has_backlog() && Clock::now() < end)
      LEADLAG_RETURN_IF_ERROR(Turn(bridge));
    return absl::OkStatus();
  }

  // A full disk is no reason to stop filtering.
  void Save(Stream& stream) {
    const uint64_t work =
        counters_.Of(mqtt::Event::kReceived) + counters_.Of(mqtt::Event::kPublished);
    if (work == saved_work_) return;
    const absl::Status saved = store_->Save(stream);
    if (saved.ok()) saved_work_ = work;
    if (!std::exchange(is_failing_to_save_, !saved.ok()) && !saved.ok())
      Warn(Say("{}; the state is not being saved", saved));
  }

  MqttFlags mqtt_{this};
  SystemFlags system_{this};
  SamplingFlags sampling_{this};
  FieldFlags fields_{this, "Payloads that are JSON objects (a column is a field, such as accel.x)"};
  StageFlags stages_{this};
  SeriesFlags series_{this};
  ServerFlags server_{this};

  ReadOptions reading_;
  mqtt::EventCounters counters_;
  WarningPrinter warnings_;
  std::unique_ptr<mqtt::Broker> broker_;
  std::unique_ptr<StateStore> store_;
  uint64_t saved_work_ = 0;
  bool is_failing_to_save_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeMqttCommand() { return std::make_unique<MqttCommand>(); }

}  // namespace leadlag::client
