// Every cure removes its complaint: as fields of the API, and as the settings of a file's run.

#include <grpcpp/grpcpp.h>

#include <regex>

#include "client/workbench/file_run.h"
#include "leadlag/v1/design.grpc.pb.h"
#include "tests/support/matchers.h"
#include "tests/support/tables.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

using google::protobuf::Message;

// Follows system.proto's rule: a field is named from the innermost request, config or spec that has
// it. Without a value, the field is cleared. Returns whether it was found.
// NOLINTNEXTLINE(misc-no-recursion): messages nest.
bool Change(Message& message, const std::string& path, const std::optional<std::string>& value) {
  const auto* const reflection = message.GetReflection();
  const size_t dot = path.find('.');
  if (const auto* const field = message.GetDescriptor()->FindFieldByName(path.substr(0, dot))) {
    if (dot != std::string::npos)
      return Change(*reflection->MutableMessage(&message, field), path.substr(dot + 1), value);
    if (value)
      return google::protobuf::TextFormat::ParseFieldValueFromString(*value, field, &message);
    reflection->ClearField(&message, field);
    return true;
  }
  for (const char* const inner : {"design", "config", "filter", "system"}) {
    const auto* const field = message.GetDescriptor()->FindFieldByName(inner);
    if (field != nullptr && Change(*reflection->MutableMessage(&message, field), path, value))
      return true;
  }
  return false;
}

std::vector<v1::Refusal> AsRefusals(const absl::Status& status, const auto& warnings) {
  if (!status.ok()) return {client::RefusalOf(status)};
  std::vector<v1::Refusal> complaints;
  for (const v1::Warning& warning : warnings()) {
    complaints.emplace_back().set_reason(warning.reason());
    complaints.back().set_message(warning.message());
    *complaints.back().mutable_cures() = warning.cures();
  }
  return complaints;
}

std::vector<v1::Refusal> Complaints(const client::Client& client,
                                    const v1::DesignRequest& request) {
  const auto response = client.Design(request);
  return AsRefusals(response.status(), [&] { return response->warnings(); });
}

std::vector<v1::Refusal> Complaints(const client::Client& client,
                                    const v1::ExportRequest& request) {
  const auto response = client.Export(request);
  return AsRefusals(response.status(), [&] { return response->warnings(); });
}

// The stream is given samples a second apart, and then one after a gap.
std::vector<v1::Refusal> Complaints(const client::Client& client, const v1::Open& open) {
  const auto stream = client.Open(open);
  return AsRefusals(stream.status(), [&] {
    std::vector<int64_t> times_ns;
    for (int64_t second = 0; second < 64; ++second)
      times_ns.push_back((second == 63 ? 500 : second) * 1'000'000'000);
    const bool is_timed = open.config().filter().sampling_case() == 0;
    if (is_timed) Must((*stream)->Filter(BatchOf(std::vector<double>(64, 1), "", times_ns)));
    return (*stream)->warnings();
  });
}

template <typename Request>
void ExpectCuresWork(const client::Client& client, const Words& requests) {
  for (const std::string& text : requests) {
    size_t cures = 0;
    for (const v1::Refusal& complaint : Complaints(client, Proto<Request>(text))) {
      SCOPED_TRACE(text + "\n" + complaint.message());
      EXPECT_THAT(complaint.message(),
                  Not(::testing::ContainsRegex("--(method|rate|export|prec|interp)")));
      for (const v1::Cure& cure : complaint.cures()) {
        auto cured = Proto<Request>(text);
        for (const std::string& field : cure.clear()) Change(cured, field, std::nullopt);
        for (const auto& given : cure.give())
          EXPECT_TRUE(Change(cured, given.field(), given.value())) << given.field();
        for (const v1::Refusal& left : Complaints(client, cured)) {
          EXPECT_EQ(left.code(), 0) << cure.DebugString() << left.message();
          EXPECT_NE(left.reason(), complaint.reason()) << cure.DebugString() << left.message();
        }
        ++cures;
      }
    }
    EXPECT_GT(cures, 0) << text;
  }
}

TEST(CuresTest, EachOfTheServicesRemovesItsComplaint) {
  const TestServer server;
  const std::string lag = "system { expression: '1/(s+1)' } ";
  const std::string stop =
      "system { classic { bandstop { low_hz: 10 high_hz: 30 } } } rate_hz: 100 ";
  ExpectCuresWork<v1::DesignRequest>(
      server.Client(),
      {stop + "method: METHOD_OPTIMUM", stop + "method: METHOD_FIT taps: 5",
       "system { classic { highpass_hz: 30 order: 6 } } rate_hz: 100 method: METHOD_OPTIMUM",
       "system { expression: '1/(s^2+0.2s+6)' } rate_hz: 1 method: METHOD_ZOH",
       "system { notch { frequency_hz: 50 } } rate_hz: 1000 method: METHOD_ZOH",
       "system { notch { frequency_hz: 50 harmonics: 12 } } rate_hz: 1000",
       "system { expression: 's^2/(s+1)' } rate_hz: 10",
       "system { expression: 's*exp(-0.5s)' } rate_hz: 1 method: METHOD_TUSTIN",
       "system { expression: 's/(s+1)' } rate_hz: 10 method: METHOD_IMPULSE",
       "system { expression: 'exp(-0.25s)/(s+1)' } rate_hz: 10 method: METHOD_TUSTIN",
       "system { expression: 's^2/(s+1)^2' } rate_hz: 10 method: METHOD_FIT taps: 1",
       "system { coefficients { b: 1 } } rate_hz: 10 method: METHOD_ZOH",
       lag + "rate_hz: 10 method: METHOD_BACKWARD_EULER",
       lag + "step_seconds: 3 method: METHOD_FORWARD_EULER",
       lag + "rate_hz: 10 method: METHOD_ZOH prewarp_hz: 1",
       lag + "rate_hz: 10 method: METHOD_TUSTIN sigma_route: SIGMA_ROUTE_NEWTON_SUMS",
       lag + "rate_hz: 10 taps: 6", lag + "rate_hz: 10 method: METHOD_FIT taps: 6 prewarp_hz: 1",
       stop + "method: METHOD_ZOH prewarp_edges: true"});
  const std::string slow =
      "design { system { classic { lowpass_hz: 1 order: 4 } } rate_hz: 8000 } ";
  ExpectCuresWork<v1::ExportRequest>(
      server.Client(),
      {slow + "target: EXPORT_TARGET_CMSIS", slow + "target: EXPORT_TARGET_PYTHON low_limit: 0",
       "design { system { expression: '1e60/(s+1)' } rate_hz: 10 } target: EXPORT_TARGET_C",
       "design { system { expression: 'exp(-s)/(s+1)' } rate_hz: 10 } target: "
       "EXPORT_TARGET_CMSIS"});
  const auto holder = Must(server.Client().Open(OpenOf(kSumming, "session { name: 'held' }")));
  ExpectCuresWork<v1::Open>(
      server.Client(),
      {"config { filter { " + lag + "rate_hz: 1 interpolation: INTERPOLATION_HOLD } }",
       "config { filter { " + lag + "method: METHOD_ZOH } }", "config { filter { " + lag + "} }",
       "config { filter { system { classic { highpass_hz: 0.2 order: 2 } } } }",
       "config { filter { system { expression: '1/s' } } max_gap_seconds: 10 }",
       "config { " + kSumming + " max_gap_seconds: 5 }",
       "config { " + kSumming + " } session { name: 'd' durable_answers: true }",
       "config { " + kSumming + " } session { name: 'held' }"});
}

// Two notices are the same complaint if they differ only in their numbers.
std::string KindOf(const client::Notice& notice) {
  return std::regex_replace(notice.message, std::regex("[-+.e]*[0-9]+"), "");
}

TEST(CuresTest, EachOfAFilesRemovesItsComplaint) {
  const TestServer server;
  const Scratch scratch;
  const auto run = [&](const std::string& text, const client::Settings& settings) {
    auto file = std::make_shared<client::File>();
    file->path = scratch.Write("input", text);
    return client::FileRun(server.Client(), {file, settings}).notices();
  };
  const client::Settings timed = {{"lag", "2"}};
  const client::Settings stepped = {{"lag", "2"}, {"dt", "1"}};
  const auto input = [](const char* name) { return ReadFile(InputPath(name)); };
  const std::vector<std::pair<std::string, client::Settings>> cases = {
      {input("coarse_clock.csv"), timed},
      {input("coarse_clock.csv"), {{"lag", "2"}, {"dt", "0.1"}}},
      {input("fast_scope.csv"), {{"lag", "1e-9"}, {"rate", "1e9"}}},
      {input("scope_index.csv"), {{"lag", "4us"}, {"dt", "1us"}}},
      {"time,v\n0,1\n3,2\n6,4\n9,3\n12,5\n", stepped},
      {"time,v\n0,1\n1e-10,2\n2e-10,4\n3e-10,3\n19e-10,5\n20e-10,1\n", {{"lag", "1e-9"}}},
      {"sample,v\n0,1.5\n1,2.5\n2,4\n3,1\n4,2\n", timed},
      {"time,v\n1/2/24,1\n2/2/24,2\n3/2/24,4\n", timed},
      {"time,v\n200000000,1\n200000001,2\n200000002,4\n", timed},
      {"time,v\n45000.041666667,1\n45000.083333333,2\n45000.125,4\n", timed},
      {"w,v\n1.5 V,1\n2.5 mV,2\n1.5 V,3\n2.5 mV,2\n", stepped},
      {"u,w,v\n<1,<1,1\n<2,<2,2\n<1,<1,3\n", {{"lag", "2"}, {"dt", "1"}, {"exclude", "u"}}},
      {"w,v\n<1,1\n<2,2\n<1,3\n", stepped},
      {"w,v\n1,1\n2,2\noops,3\n1,2\n", stepped},
      {"id,v\n7,1.5\n7,1.5\n7,1.5\n9,4\n9,4\n9,4\n", stepped},
      {"v\n1\n1\n1\n32767\n", stepped},
      {"v\n1\n-9999\n", stepped},
      {"a\tb\n5\t1,500\n", stepped},
      {"1,5\n2,05\n", stepped},
      {"m n=0i 1000000000\nm n=1i 2000000000\nm n=0i 3000000000\n", {{"lag", "20"}}},
      {"v\n1\n2\n", {{"pid", "1,1,1"}, {"dt", "1"}}},
      {"v\n1\n2\n", {{"lag", "1"}, {"lead-lag", "1,2"}, {"gain", "3"}, {"dt", "1"}}},
      // These come from the service, so their fields have been turned into flags.
      {"v\n1\n2\n", {{"bandstop", "10,30"}, {"rate", "100"}, {"method", "optimum"}}},
      {"v\n1\n2\n",
       {{"bandstop", "10,30"}, {"rate", "100"}, {"method", "zoh"}, {"prewarp", "edges"}}},
      {"v\n1\n2\n", {{"tf", "1/(s^2+0.2s+6)"}, {"rate", "1"}, {"method", "zoh"}}},
      {"v\n1\n2\n", {{"tf", "s^2/(s+1)"}, {"rate", "10"}}},
      {"v\n1\n2\n", {{"notch", "50"}, {"harmonics", "12"}, {"rate", "1000"}}},
      {"time,v\n0,1\n1,2\n500,4\n", {{"tf", "1/s"}, {"max-gap", "10"}}},
  };
  for (const auto& [text, settings] : cases) {
    size_t cures = 0;
    for (const client::Notice& notice : run(text, settings)) {
      SCOPED_TRACE(text + notice.message);
      for (const client::Change& change : notice.cures) {
        client::Settings cured = settings;
        for (const auto& [name, value] : change) {
          cured.erase(name);
          if (value) cured[name] = *value;
        }
        for (const client::Notice& left : run(text, cured)) {
          EXPECT_STRNE(left.level, "error") << left.message;
          EXPECT_NE(KindOf(left), KindOf(notice));
        }
        ++cures;
      }
    }
    EXPECT_GT(cures, 0) << text << ::testing::PrintToString(settings);
  }
}

TEST(CuresTest, AStatusHasTheStandardDetails) {
  const TestServer server;
  const auto stub = v1::DesignService::NewStub(
      grpc::CreateChannel(server.address(), grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  v1::DesignResponse response;
  const grpc::Status status = stub->Design(
      &context, Proto<v1::DesignRequest>("system { expression: '1' } rate_hz: -1"), &response);
  // An ErrorInfo, written out by hand: the reason, the domain, and the field among its metadata.
  EXPECT_THAT(status.error_details(),
              HasSubstr("type.googleapis.com/google.rpc.ErrorInfo\x12\x26\x0a\x09"
                        "BAD_VALUE\x12\x07leadlag\x1a\x10\x0a\x05"
                        "field\x12\x07rate_hz"));
  const v1::Refusal refusal = client::RefusalOf(client::FromGrpc(status));
  EXPECT_EQ(refusal.reason(), "BAD_VALUE");
  EXPECT_EQ(refusal.field(), "rate_hz");
}

TEST(CuresTest, ACallThatMeetsALimitIsTriedAgain) {
  const TestServer server({"--max-streams", "1"});
  auto first = Must(server.Client().Open(OpenOf(kSumming)));
  const auto refused = server.Client({.retry_seconds = 0}).Open(OpenOf(kSumming));
  EXPECT_EQ(client::RefusalOf(refused.status()).reason(), "AT_LIMIT");
  // This is polled after each failed try.
  const auto free_the_place = [&] { return first.reset(), false; };
  EXPECT_EQ(Add(*Must(server.Client({.cancelled = free_the_place}).Open(OpenOf(kSumming))), 2), 2);
}

TEST(CuresTest, AnOldServersWordsGiveTheReason) {
  const auto reason = [](grpc::StatusCode code, const char* text) {
    return client::RefusalOf(client::FromGrpc({code, text})).reason();
  };
  EXPECT_EQ(reason(grpc::RESOURCE_EXHAUSTED, "the server is at its limit of 1 open streams"),
            "AT_LIMIT");
  EXPECT_EQ(reason(grpc::INVALID_ARGUMENT, "key \"at its limit\": no"), "INVALID_ARGUMENT");
}

}  // namespace
}  // namespace leadlag::testing
