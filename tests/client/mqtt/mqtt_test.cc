// leadlag mqtt, against Mosquitto.
#include <fmt/core.h>

#include <cmath>
#include <csignal>

#include "absl/strings/str_split.h"
#include "tests/support/matchers.h"
#include "tests/support/test_broker.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

using ::testing::EndsWith;
using ::testing::StartsWith;

// An output tells exactly which samples were taken.
const Words kRunningSum = {"--b", "1", "--a", "1,-1", "--start", "rest"};

size_t Count(const std::string& text, const std::string& part) {
  return std::vector<std::string>(absl::StrSplit(text, part)).size() - 1;
}

class MqttTest : public ::testing::Test {
 protected:
  void Start(const Words& flags, const std::string& topic = "s/+") {
    bridge_ = std::make_unique<Process>(
        kLeadlag + Words{"mqtt", "--broker", broker_.address(), "--topic", topic} + flags);
    AwaitSubscription(1);
  }

  void AwaitSubscription(size_t count) {
    Await("a subscription", [&] {
      return !bridge_->IsRunning() || Count(bridge_->Errors(), "subscribed to") == count;
    });
    ASSERT_TRUE(bridge_->IsRunning()) << bridge_->Errors();
  }

  // Returns what it said.
  std::string Stop() {
    bridge_->Signal(SIGTERM);
    EXPECT_EQ(bridge_->Wait(), 128 + SIGTERM) << bridge_->Errors();
    return bridge_->Errors();
  }

  std::string Ask(const std::string& topic, const std::string& payload, const Words& flags = {}) {
    broker_.Publish(topic, payload, flags);
    return outputs_->ReadLine();
  }

  Scratch scratch_;
  TestBroker broker_;
  std::unique_ptr<Process> outputs_ = broker_.Subscribe("s/+/filtered");
  std::unique_ptr<Process> bridge_;
};

TEST_F(MqttTest, EachTopicIsASeriesAndIsAnsweredInItsOwnShape) {
  Start(kRunningSum);
  EXPECT_EQ(Ask("s/a", "1.5"), "s/a/filtered 1.5");
  EXPECT_EQ(Ask("s/b", " 10\r\n"), "s/b/filtered 10");
  EXPECT_EQ(Ask("s/a", "\"2\""), "s/a/filtered 3.5");
  const std::string object = R"({"id":7,"uptime":9,"t":{"x":1,"y":[2]},"note":"#/+"})";
  EXPECT_EQ(Ask("s/c", object), "s/c/filtered " + object);
  EXPECT_EQ(Ask("s/c", "{\"id\":8,\"uptime\":9,\n\"t\":{\"x\":null,\"y\":[\n2]}}"),
            R"(s/c/filtered {"id":8,"uptime":9, "t":{"x":null,"y":[ 4]}})");
  EXPECT_THAT(Stop(),
              AllOf(HasSubstr("5 received, 5 published, 1 missing"), HasSubstr("give --key")));
}

TEST_F(MqttTest, KeysPartOneTopicAndAppendKeepsTheRawValues) {
  Start(kRunningSum + Words{"--key", "id", "--append", "--exclude", "rssi"});
  Ask("s/a", R"({"id":1,"v":1})");
  Ask("s/a", R"({"id":2,"v":10})");
  EXPECT_EQ(Ask("s/a", R"({"id":1,"v":2,"rssi":-5})"),
            R"(s/a/filtered {"id":1,"v":2,"rssi":-5,"v_filtered":3})");
}

TEST_F(MqttTest, JunkIsSkippedCountedAndNotedOnceATopic) {
  Start(kRunningSum);
  for (const std::string& junk :
       {std::string("ON"), std::string(), std::string("{\"a\":"), std::string("\xFF\0\1", 3),
        std::string(R"({"on":true})"), std::string("[1,2]"), std::string(100'000, '1'),
        std::string(1000, '{')}) {
    broker_.Publish("s/a", junk);
    broker_.Publish("s/b", junk);
  }
  EXPECT_EQ(Ask("s/a", "4"), "s/a/filtered 4");
  const std::string said = Stop();
  EXPECT_EQ(Count(said, "skipping payloads"), 2);
  EXPECT_THAT(said, HasSubstr("17 received, 1 published, 16 with no number"));
}

TEST_F(MqttTest, TimestampedPayloadsGiveTheBitsOfTheFilterCommand) {
  const TestServer server;
  std::string lines;
  for (int n = 0; n < 3000; ++n) {
    const int64_t time_ms = 1'700'000'000'000 + int64_t{700} * n + n * n % 613;
    lines += fmt::format("{{\"ts\":{},\"temp\":{},\"rh\":{}}}\n", time_ms, std::sin(n), n % 7);
  }
  for (const Words& more : {Words{}, Words{"--server", server.address(), "--delay", "2"},
                            Words{"--every", "1min", "--max-gap", "30"}}) {
    const Words flags = Words{"--lowpass", "0.01", "--order", "3"} + more;
    Start(flags);
    broker_.PublishLines("s/a", lines);
    const Finished expected = RunToEnd(kLeadlag + Words{"filter"} + flags, lines);
    ASSERT_GT(Count(expected.out, "\n"), 30);
    for (const absl::string_view line : absl::StrSplit(expected.out, '\n', absl::SkipEmpty()))
      ASSERT_EQ(outputs_->ReadLine(), "s/a/filtered " + std::string(line));
    Stop();
  }
}

TEST_F(MqttTest, ARepeatCountsAgainOnlyIfItHasNoTime) {
  Start({"--tf", "1/s"});
  Ask("s/a", R"({"time":10,"v":2})");
  std::string repeats;
  for (int n = 0; n < 150; ++n) repeats += "{\"time\":10,\"v\":2}\n";
  broker_.PublishLines("s/a", repeats + "{\"time\":9,\"v\":2}\n{\"v\":2}\n");
  EXPECT_EQ(Ask("s/a", R"({"time":12,"v":2})"), R"(s/a/filtered {"time":12,"v":4})");
  EXPECT_EQ(Ask("s/b", "1"), "s/b/filtered 0");
  EXPECT_GT(std::stod(WordAfter(" ", Ask("s/b", "1"))), 0);
  EXPECT_THAT(Stop(), AllOf(HasSubstr("1 with no readable time, 151 late or repeated"),
                            HasSubstr("taking \"time\" as seconds")));
}

TEST_F(MqttTest, AHeldReadingThatRepeatsATimeWithAnotherValueIsTaken) {
  Start({"--tf", "1/s", "--interpolation", "hold"});
  Ask("s/a", R"({"time":10,"v":2})");
  broker_.Publish("s/a", R"({"time":10,"v":2})");
  EXPECT_EQ(Ask("s/a", R"({"time":10,"v":5})"), R"(s/a/filtered {"time":10,"v":0})");
  EXPECT_EQ(Ask("s/a", R"({"time":12,"v":0})"), R"(s/a/filtered {"time":12,"v":10})");
  EXPECT_THAT(Stop(), HasSubstr("1 late or repeated"));
}

TEST_F(MqttTest, ItNeverFiltersItsOwnOutputNorLeavesItsTemplate) {
  outputs_ = broker_.Subscribe("clean/#");
  Start(kRunningSum + Words{"--publish", "clean/{topic}/x", "--home-assistant", "--retain"}, "#");
  EXPECT_EQ(Ask("{topic}/..", "1"), "clean/{topic}/../x 1");
  EXPECT_EQ(Ask("a", "2"), "clean/a/x 2");
  EXPECT_EQ(Ask("a", "2"), "clean/a/x 4");
  EXPECT_THAT(Stop(), HasSubstr("3 received, 5 published\n"));
  EXPECT_EQ(broker_.Subscribe("clean/a/x")->ReadLine(), "clean/a/x 4");

  outputs_ = broker_.Subscribe("s/+/filtered");
  Start(kRunningSum + Words{"--topic", "$odd/#"});
  broker_.Publish("$odd/a", "1");
  Ask("s/a", "1");
  EXPECT_THAT(Stop(), HasSubstr("1 on a topic that cannot be answered"));
}

TEST_F(MqttTest, ItCarriesOnAfterTheBrokerRestarts) {
  Start(kRunningSum);
  Ask("s/a", "1");
  broker_.Kill();
  broker_.Start();
  AwaitSubscription(2);
  outputs_ = broker_.Subscribe("s/+/filtered");
  // An output whose acknowledgement was lost may come again.
  std::string answer = Ask("s/a", "2");
  if (answer == "s/a/filtered 1") answer = outputs_->ReadLine();
  EXPECT_EQ(answer, "s/a/filtered 3");
  EXPECT_THAT(Stop(), HasSubstr("lost the broker"));
}

TEST_F(MqttTest, ItCarriesOnAfterItsOwnRestartAndCountsARetainedMessageOnce) {
  const TestServer server;
  int run = 0;
  for (const Words& keeping : {Words{"--state", scratch_.Path("state")},
                               Words{"--session", "s", "--server", server.address()}}) {
    const std::string topic = "s/" + std::to_string(++run);
    const Words flags =
        kRunningSum + keeping + Words{"--client-id", "bridge" + std::to_string(run)};
    broker_.Publish(topic, "1", {"-r"});
    Start(flags, topic);
    EXPECT_THAT(outputs_->ReadLine(), EndsWith(" 1"));
    EXPECT_THAT(Ask(topic, "10", {"-r"}), EndsWith(" 11"));
    Stop();
    broker_.Publish(topic, "100");
    Start(flags, topic);
    EXPECT_THAT(outputs_->ReadLine(), EndsWith(" 111"));
    EXPECT_THAT(Ask(topic, "1000"), EndsWith(" 1111"));
    EXPECT_THAT(Stop(), HasSubstr("1 retained and seen before"));
  }
}

TEST_F(MqttTest, AKillLeavesItsWillAndItsLastSavedState) {
  const Words flags = kRunningSum + Words{"--state", scratch_.Path("state"), "--client-id", "b"};
  const std::unique_ptr<Process> status = broker_.Subscribe("leadlag/b/status");
  Start(flags);
  EXPECT_EQ(status->ReadLine(), "leadlag/b/status online");
  Ask("s/a", "1");
  Await("a save", [&] { return !ReadFile(scratch_.Path("state")).empty(); });
  bridge_->Signal(SIGKILL);
  EXPECT_EQ(status->ReadLine(), "leadlag/b/status offline");
  Start(flags);
  EXPECT_EQ(Ask("s/a", "2"), "s/a/filtered 3");
  Stop();
  EXPECT_EQ(broker_.Subscribe("leadlag/b/status")->ReadLine(), "leadlag/b/status offline");
}

TEST_F(MqttTest, AGridGoesOnThroughASilenceUpToTheLongestGap) {
  Start({"--tf", "1/s", "--every", "0.25", "--max-gap", "1"});
  broker_.Publish("s/a", R"({"time":"2024-03-01T08:00:00.00Z","v":4})");
  int sum = 0;
  for (const char* const time : {"00.00", "00.25", "00.50", "00.75", "01.00"}) {
    const std::string line = outputs_->ReadLine();
    EXPECT_THAT(line, HasSubstr(fmt::format("2024-03-01T08:00:{}Z", time)));
    EXPECT_NEAR(std::stod(WordAfter("\"v\":", line)), sum++, 1e-14);
  }
  EXPECT_THAT(Ask("s/b", "0"), StartsWith("s/b/filtered 0"));
  EXPECT_THAT(outputs_->ReadLine(), StartsWith("s/b/filtered 0"));
}

TEST_F(MqttTest, AWildTimeDoesNotFloodTheBroker) {
  Start({"--every", "1h"});
  Ask("s/a", R"({"time":"2024-03-01 08:00","v":4})");
  EXPECT_THAT(Ask("s/a", R"({"time":"2124-03-01 08:00","v":5})"), HasSubstr("2124-03-01 08:00"));
  EXPECT_THAT(Stop(), HasSubstr("starting again"));
}

TEST_F(MqttTest, OutputsThatTheBrokerCannotKeepUpWithAreCounted) {
  outputs_.reset();
  Start({"--every", "1", "--max-gap", "90000", "--qos", "2"});
  std::string lines;
  for (int n = 0; n <= 3; ++n) lines += fmt::format("{{\"time\":{},\"v\":1}}\n", n * 90'000);
  broker_.PublishLines("s/a", lines);
  AwaitWord(*bridge_, "not keeping ");
  broker_.Kill();
  EXPECT_THAT(Stop(), AllOf(HasSubstr("outputs dropped unsent"), Not(HasSubstr("starting again"))));
}

TEST_F(MqttTest, SeriesBeyondTheLimitAreDroppedAndTheRestGoOn) {
  Start(kRunningSum + Words{"--max-series", "1", "--qos", "2"});
  Ask("s/a", "1");
  broker_.Publish("s/b", "5");
  EXPECT_EQ(Ask("s/a", "1"), "s/a/filtered 2");
  EXPECT_THAT(Stop(), AllOf(HasSubstr("raise --max-series"), HasSubstr("1 beyond --max-series")));
}

TEST_F(MqttTest, HomeAssistantIsToldOfEachOutputAndNamesStayNames) {
  Start(kRunningSum + Words{"--home-assistant", "--client-id", "b"});
  Ask("s/a", R"({"x.y":{"'}}#":[1]}})");
  const std::string line = broker_.Subscribe("homeassistant/#")->ReadLine();
  EXPECT_THAT(line.substr(0, line.find(' ')),
              ::testing::MatchesRegex("homeassistant/sensor/leadlag/[a-zA-Z0-9_-]+/config"));
  EXPECT_THAT(line, AllOf(HasSubstr(R"("state_topic":"s/a/filtered")"),
                          HasSubstr(R"("availability_topic":"leadlag/b/status")"),
                          HasSubstr(R"({{ value_json['x\\x2ey']['\\x27\\x7d\\x7d\\x23'][0] | )")));
}

TEST_F(MqttTest, BadFlagsAreRefusedBeforeAnyConnection) {
  const Words command = kLeadlag + Words{"mqtt", "--lag", "1", "--broker", broker_.address()};
  for (const auto& [flags, text] : std::vector<std::pair<Words, std::string>>{
           {{}, "say what to filter"},
           {{"--topic", "a/#/b"}, "whole last one"},
           {{"--topic", "a", "--publish", "{topic}"}, "more beside"},
           {{"--topic", "a", "--publish", "+/{topic}"}, "no + or #"},
           {{"--topic", "a/+", "--publish", "out"}, "would be mixed"},
           {{"--topic", "+/filtered"}, "take for outputs"},
           {{"--topic", "a", "--zero-phase"}, "whole recording"},
           {{"--topic", "a", "--password-file", "x"}, "without --username"}}) {
    const Finished run = RunToEnd(command + flags);
    EXPECT_EQ(run.status, 2);
    EXPECT_THAT(run.err, HasSubstr(text));
  }
}

TEST(MqttSecurityTest, ItChecksTheBrokersCertificateAndTellsOfARefusedPassword) {
  const Scratch scratch;
  for (const std::string name : {"ours", "other"}) {
    ASSERT_EQ(
        RunToEnd({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                  "-nodes", "-subj", "/CN=" + name, "-addext", "subjectAltName=IP:127.0.0.1",
                  "-out", scratch.Path(name + ".pem"), "-keyout", scratch.Path(name + ".key")})
            .status,
        0);
  }
  const std::string pem = scratch.Path("ours.pem");
  const std::string key = scratch.Path("ours.key");
  RunToEnd({"mosquitto_passwd", "-c", "-b", scratch.Path("users"), "me", "open sesame"});
  const TestBroker broker(fmt::format(
      "password_file {0}\ncertfile {1}\nkeyfile {2}\ncafile {1}\nrequire_certificate true",
      scratch.Path("users"), pem, key));
  const Words command =
      kLeadlag + Words{"mqtt"} + kRunningSum +
      Words{
          "--broker", broker.guarded_address(), "--topic", "a", "--username", "me", "--broker-cert",
          pem,        "--broker-key",           key};
  const auto with = [&](const std::string& password, const Words& flags) {
    return Words{"env", "LEADLAG_MQTT_PASSWORD=" + password} + command + flags;
  };
  for (const auto& [words, text] : std::vector<std::pair<Words, std::string>>{
           {with("wrong-word", {"--broker-ca", pem}), "check --username and its password"},
           {with("open sesame", {"--broker-ca", scratch.Path("other.pem")}),
            "certificate verify failed"},
           {with("open sesame", {}), "certificate verify failed"}}) {
    const Finished run = RunToEnd(words);
    EXPECT_EQ(run.status, 1);
    EXPECT_THAT(run.err, AllOf(HasSubstr(text), Not(HasSubstr("wrong-word"))));
  }
  for (const Words& words : {with("open sesame", {"--broker-ca", pem}),
                             with("wrong", {"--broker-ca", pem, "--password-file",
                                            scratch.Write("word", "open sesame\r\n")})}) {
    Process bridge(words);
    AwaitWord(bridge, "subscribed to ");
    const std::unique_ptr<Process> outputs = broker.Subscribe("a/filtered");
    broker.Publish("a", "3");
    EXPECT_EQ(outputs->ReadLine(), "a/filtered 3");
  }
}

}  // namespace
}  // namespace leadlag::testing
