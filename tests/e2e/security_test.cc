#include <google/protobuf/empty.pb.h>

#include "server/transport/routes.h"
#include "tests/support/matchers.h"
#include "tests/support/raw_call.h"

namespace leadlag::testing {
namespace {

const std::string kAlice = "alice-0123456789abcdef";
const std::string kBob = "bob-0123456789abcdef";

// Every method that the server offers, but for health.
std::vector<const google::protobuf::MethodDescriptor*> GuardedMethods() {
  std::vector<const google::protobuf::MethodDescriptor*> methods;
  for (const std::string& name : rpc::ServiceNames()) {
    const auto* const service =
        google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(name);
    for (int i = 0; i < service->method_count() && name != "grpc.health.v1.Health"; ++i)
      methods.push_back(service->method(i));
  }
  return methods;
}

absl::Status Try(const TestServer& server, const client::Options& options,
                 const google::protobuf::MethodDescriptor& method,
                 const std::string& request = "") {
  RawCall call(Must(client::Endpoint::Dial(server.address(), options)),
               "/" + method.service()->full_name() + "/" + method.name());
  call.Write(request);
  return call.Read<google::protobuf::Empty>().status();
}

class SecurityTest : public ::testing::Test {
 protected:
  void SetUp() override {
    Issue("ca", "");
    for (const std::string name : {"server", "alice", "bob"}) Issue(name, "ca");
    scratch_.Write("tokens", "\xEF\xBB\xBF# Who may call.\r\nalice " + kAlice + "\r\n\r\nbob\t" +
                                 kBob + "  # note\r\n");
  }

  void Issue(const std::string& name, const std::string& authority) {
    Words command = {"openssl",
                     "req",
                     "-x509",
                     "-newkey",
                     "ec",
                     "-pkeyopt",
                     "ec_paramgen_curve:P-256",
                     "-nodes",
                     "-subj",
                     "/CN=" + name,
                     "-addext",
                     "subjectAltName=DNS:leadlag.test",
                     "-keyout",
                     Key(name),
                     "-out",
                     Pem(name)};
    if (!authority.empty())
      command = command + Words{"-CA", Pem(authority), "-CAkey", Key(authority)};
    ASSERT_EQ(RunToEnd(command).status, 0);
  }

  std::string Pem(const std::string& name) const { return scratch_.Path(name + ".pem"); }
  std::string Key(const std::string& name) const { return scratch_.Path(name + ".key"); }
  Words TlsFlags() const { return {"--tls-cert", Pem("server"), "--tls-key", Key("server")}; }

  client::Options As(const std::string& certificate, const std::string& token = "",
                     const std::string& authority = "ca") const {
    return {.ca_file = Pem(authority),
            .certificate_file = certificate.empty() ? "" : Pem(certificate),
            .key_file = certificate.empty() ? "" : Key(certificate),
            .server_name = "leadlag.test",
            .token = token,
            .retry_seconds = 0};
  }

  // Each method is given a request about the owner's session, or is listed as having none.
  static void ExpectSessionIsPrivate(const TestServer& server, const client::Options& owner,
                                     const client::Options& other) {
    const auto stream =
        Must(server.Client(owner).Open(OpenOf(kSumming, "session { name: 'mine' }")));
    const std::map<std::string, std::string> requests = {
        {"Filter", Proto<v1::FilterRequest>("open { session { name: 'mine' take_over: true } }")
                       .SerializeAsString()},
        {"GetSession", Proto<v1::GetSessionRequest>("name: 'mine'").SerializeAsString()},
        {"DeleteSession", Proto<v1::DeleteSessionRequest>("name: 'mine'").SerializeAsString()}};
    for (const auto* method : GuardedMethods()) {
      if (requests.contains(method->name())) {
        EXPECT_THAT(Try(server, other, *method, requests.at(method->name())),
                    Fails(kPermissionDenied, "another"));
      } else {
        EXPECT_THAT(method->name(), ::testing::AnyOf("Design", "Analyze", "Export", "FilterBatch",
                                                     "ListSessions", "ServerReflectionInfo"));
      }
    }
    EXPECT_THAT(
        server.Client(other).Open(OpenOf(kSumming, "session { name: 'mine' take_over: true }")),
        Fails(kPermissionDenied, ""));
    EXPECT_THAT(Must(server.Client(other).ListSessions({})).sessions(), IsEmpty());
    EXPECT_EQ(Must(server.Client(owner).ListSessions({})).sessions_size(), 1);
    EXPECT_EQ(Add(*stream, 1), 1);
  }

  Scratch scratch_;
};

TEST_F(SecurityTest, EveryRpcButHealthNeedsATokenAndACertificate) {
  const TestServer server(TlsFlags() + Words{"--tls-client-ca", Pem("ca"), "--token-file",
                                             scratch_.Path("tokens"), "--log-level", "debug"});
  Issue("stranger", "");
  ASSERT_GE(GuardedMethods().size(), 9);
  for (const auto* method : GuardedMethods()) {
    SCOPED_TRACE(method->full_name());
    EXPECT_THAT(Try(server, As("alice"), *method), Fails(kUnauthenticated, "needs a token"));
    EXPECT_THAT(Try(server, As("alice", kAlice + "x"), *method),
                Fails(kUnauthenticated, "not one of"));
    EXPECT_THAT(Try(server, As("", kAlice), *method),
                Fails(kUnauthenticated, "client certificate"));
    EXPECT_THAT(Try(server, As("stranger", kAlice), *method).code(),
                ::testing::AnyOf(kUnavailable, kUnauthenticated));
    EXPECT_THAT(Try(server, {.token = kAlice}, *method), Fails(kUnavailable, ""));
    EXPECT_THAT(Try(server, As("alice", kAlice), *method).code(),
                Not(::testing::AnyOf(kUnauthenticated, kUnavailable)));
  }
  EXPECT_TRUE(server.Client(As("")).Health().ok());
  ExpectSessionIsPrivate(server, As("alice", kAlice), As("alice", kBob));
  server.AwaitLog("token:alice");
  EXPECT_THAT(server.Log(), AllOf(HasSubstr("token:alice"), Not(HasSubstr("0123456789abcdef"))));
}

TEST_F(SecurityTest, SessionsBelongToACertificateWhereThereAreNoTokens) {
  const TestServer server(TlsFlags() + Words{"--tls-client-ca", Pem("ca")});
  ExpectSessionIsPrivate(server, As("alice"), As("bob"));
}

TEST_F(SecurityTest, TheCommandLineUsesBoth) {
  const TestServer server(
      TlsFlags() + Words{"--tls-client-ca", Pem("ca"), "--token-file", scratch_.Path("tokens")});
  const Words command = kLeadlag + Words{"filter",
                                         "--tf",
                                         "2",
                                         "--dt",
                                         "1",
                                         "--server",
                                         server.address(),
                                         "--tls-ca",
                                         Pem("ca"),
                                         "--tls-cert",
                                         Pem("bob"),
                                         "--tls-key",
                                         Key("bob"),
                                         "--tls-server-name",
                                         "leadlag.test"};
  EXPECT_EQ(
      RunToEnd(command + Words{"--token-file", scratch_.Write("token", kBob + "\r\n")}, "4\n").out,
      "8\n");
  EXPECT_EQ(RunToEnd(Words{"env", "LEADLAG_TOKEN=" + kBob} + command, "4\n").out, "8\n");
  EXPECT_THAT(RunToEnd(command, "4\n"), ::testing::FieldsAre(1, "", HasSubstr("needs a token")));
}

TEST_F(SecurityTest, TakesUpOnlyASoundRenewal) {
  const TestServer server(TlsFlags());
  const auto stream = Must(server.Client(As("")).Open(OpenOf(kSumming)));
  Issue("new-ca", "");
  Issue("renewed", "new-ca");
  WriteFile(Pem("server"), ReadFile(Pem("renewed")));
  EXPECT_TRUE(server.Client(As("")).Health().ok());
  EXPECT_THAT(server.Log(), HasSubstr("keeping the old certificates"));
  WriteFile(Key("server"), ReadFile(Key("renewed")));
  EXPECT_TRUE(server.Client(As("", "", "new-ca")).Health().ok());
  EXPECT_FALSE(server.Client(As("")).Health().ok());
  EXPECT_EQ(Add(*stream, 1), 1);
}

TEST_F(SecurityTest, BadFilesStopStartUp) {
  const std::string junk = scratch_.Write("junk", "name short\n");
  const std::vector<std::pair<Words, std::string>> cases = {
      {{"--tls-cert", Pem("server")}, "both --tls-cert and --tls-key"},
      {{"--tls-cert", Pem("server"), "--tls-key", Key("bob")}, "does not match"},
      {{"--tls-cert", Pem("none"), "--tls-key", Key("bob")}, "No such file"},
      {{"--tls-cert", junk, "--tls-key", Key("bob")}, "not whole PEM"},
      {{"--tls-cert", Pem("bob"), "--tls-key", junk}, "not a PEM private key"},
      {TlsFlags() + Words{"--tls-client-ca", junk}, "--tls-client-ca"},
      {{"--token-file", junk}, "line 1 has 5 characters"},
      {{"--token-file", scratch_.Write("empty", "")}, "no tokens"},
  };
  for (const auto& [flags, cause] : cases) {
    EXPECT_THAT(RunToEnd(kLeadlagServer + Words{"--listen", "127.0.0.1:0"} + flags),
                ::testing::FieldsAre(1, "", HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace leadlag::testing
