// leadlag-server
#include <sys/resource.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <map>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "base/errors.h"
#include "base/help/cli11.h"
#include "base/help/completion.h"
#include "base/help/manual.h"
#include "server/memory_trimmer.h"
#include "server/service/log.h"
#include "server/transport/server.h"

// Without the background thread, jemalloc returns freed memory only while the server is busy. The
// last two settings let any thread reuse any freed memory, or the peak could double.
const char* malloc_conf =
    "background_thread:true,dirty_decay_ms:3000,narenas:1,lg_extent_max_active_fit:64";

namespace leadlag::rpc {
namespace {

constexpr const char* kSummary =
    "Designs recurrences for transfer functions, and filters samples with them, over gRPC";

struct Flags {
  std::optional<std::string> completion_shell;
  std::optional<std::string> manual_folder;
  ServerOptions server;
  std::string log_level = "info";
  std::string log_format = "text";
};

std::map<std::string, LogLevel> LogLevels() {
  return {{"debug", LogLevel::kDebug},
          {"info", LogLevel::kInfo},
          {"warning", LogLevel::kWarning},
          {"error", LogLevel::kError},
          {"off", LogLevel::kOff}};
}

void DefineFlags(CLI::App& app, Flags& flags) {
  help::DefineFinalFlag(app, "--completion", flags.completion_shell,
                        "Print a script that makes a shell complete these flags, and exit")
      ->type_name("SHELL")
      ->check(CLI::IsMember({"bash", "zsh", "fish"}));
  help::DefineManualFlag(app, flags.manual_folder);

  std::string group;
  const auto flag = [&](const std::string& name, const char* placeholder, auto& value,
                        const std::string& help) {
    return app.add_option("--" + name, value, help)
        ->type_name(placeholder)
        ->envname("LEADLAG_" + absl::AsciiStrToUpper(absl::StrReplaceAll(name, {{"-", "_"}})))
        ->capture_default_str()
        ->group(group);
  };
  const auto between = [](double low, double high) {
    const auto check = [=](const std::string& text) {
      double value = 0;
      const bool fits = CLI::detail::lexical_cast(text, value) && value >= low && value <= high;
      return fits ? "" : fmt::format("{} is not a number from {} to {}", Quoted(text), low, high);
    };
    return CLI::Validator(check, "");
  };
  const CLI::Validator positive = between(1, 1e18);
  const auto size = CLI::AsSizeValue(/*kb_is_1000=*/true).description("");
  ServerOptions& server = flags.server;
  ServiceOptions& service = server.service;

  group = "Serving";
  flag("listen", "HOST:PORT", server.listen, "The address for gRPC; port 0 takes any free one");
  flag("metrics-listen", "HOST:PORT", server.metrics_listen,
       "The address for Prometheus; none by default");
  flag("state-dir", "DIR", service.state_directory, "Keeps named sessions across restarts");
  flag("threads", "N", service.threads, "Polling threads; 0 for one a core")
      ->check(between(0, 1024));
  flag("session-idle-seconds", "SECONDS", service.session_idle_seconds,
       "When an unused named session expires")
      ->check(between(1e-3, 1e18));
  flag("keepalive-seconds", "SECONDS", server.keepalive_seconds, "When to ping a quiet client")
      ->check(between(1, 1e6));
  flag("drain-seconds", "SECONDS", server.drain_seconds,
       "The longest that stopping waits, the delay included")
      ->check(between(0, 1e6));
  flag("drain-delay-seconds", "SECONDS", server.drain_delay_seconds,
       "How long stopping changes only health")
      ->check(between(0, 1e6));
  flag("log-level", "LEVEL", flags.log_level, "The least that is logged")
      ->check(CLI::IsMember(LogLevels()));
  flag("log-format", "FORMAT", flags.log_format, "The form of each line")
      ->check(CLI::IsMember({"text", "json"}));

  group = "Security";
  flag("tls-cert", "FILE", server.tls.certificate, "The certificate chain, in PEM");
  flag("tls-key", "FILE", server.tls.key, "Its private key, in PEM");
  flag("tls-client-ca", "FILE", server.tls.client_ca,
       "Requires client certificates from these authorities");
  flag("token-file", "FILE", server.token_file, "Requires a bearer token; each line is NAME TOKEN");

  group = "Limits (sizes may be written 512MiB)";
  flag("max-streams", "N", service.max_streams, "Open streams; also unary calls under way")
      ->check(positive);
  flag("max-sessions", "N", service.max_sessions, "Named sessions")->check(positive);
  flag("max-series", "N", service.max_series, "Series in all sessions")->check(positive);
  flag("max-state-bytes", "SIZE", service.max_state_bytes, "Memory for series and filters")
      ->transform(size)
      ->check(positive);
  flag("max-connections", "N", server.max_connections, "Connections")->check(positive);
  flag("client-percent", "N", server.client_percent, "How much of a limit one client may have")
      ->check(between(1, 100));
  flag("max-grpc-bytes", "SIZE", server.max_grpc_bytes, "Memory for gRPC's buffers")
      ->transform(size)
      ->check(between(16 << 20, 1e18));
  flag("max-queued-designs", "N", service.max_queued_designs, "Designs that wait for a thread")
      ->check(positive);
  flag("cache-bytes", "SIZE", service.cache_bytes, "Memory for remembered designs")
      ->transform(size)
      ->check(between(0, 1e18));
}

// CLI11 2.4 silently skips a variable whose value fails its check. This throws the check's error.
void CheckSkippedVariables(CLI::App& app) {
  for (CLI::Option* const option : app.get_options()) {
    if (option->count() > 0 || option->get_envname().empty()) continue;
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
    const char* const value = std::getenv(option->get_envname().c_str());
    if (value != nullptr && *value != '\0') option->add_result(value)->run_callback();
  }
}

help::Program Describe(const CLI::App& app) {
  return {
      .version = LEADLAG_VERSION,
      .commands = {{.words = {app.get_name()},
                    .summary = kSummary,
                    .examples = "  leadlag-server --state-dir sessions\n"
                                "  leadlag-server --listen 0.0.0.0:50051 \\\n"
                                "      --tls-cert tls.crt --tls-key tls.key --token-file tokens",
                    .groups = help::GroupsOf(app)}},
      .description = "The log goes to standard error. A flag overrides its environment variable.",
      .topics = {{"SIGNALS",
                  {{"SIGTERM, SIGINT",
                    "The server finishes its calls within --drain-seconds, saves its sessions, and "
                    "exits."}}},
                 {"EXIT STATUS",
                  {{"0", "The server stopped, and saved its sessions."},
                   {"1", "The server could not start, or could not save its sessions."},
                   {"2", "A flag was wrong."}}},
                 {"FILES",
                  {{"/etc/default/leadlag",
                    "The environment variables of the systemd unit leadlag.service."}}}},
      .see_also = "leadlag"};
}

// Does the work of --completion or --write-manual, whichever was given.
absl::Status WriteHelp(const CLI::App& app, const Flags& flags) {
  if (flags.manual_folder) return help::WriteManual(Describe(app), *flags.manual_folder);
  LEADLAG_ASSIGN_OR_RETURN(const std::string script,
                           help::CompletionScript(Describe(app), *flags.completion_shell));
  return std::cout << script << std::flush ? absl::OkStatus()
                                           : Unmet("cannot write to standard output");
}

// Each connection takes a descriptor, and the usual soft limit is 1,024.
void RaiseDescriptorLimit() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

// Before any thread starts, so that only sigwait sees them.
sigset_t BlockStopSignals() {
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  return stop_signals;
}

absl::Status Serve(const ServerOptions& options, const sigset_t& stop_signals) {
  for (const int ignored : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(ignored, SIG_IGN));
  RaiseDescriptorLimit();

  LEADLAG_ASSIGN_OR_RETURN(const std::unique_ptr<Server> server, Server::Start(options));
  const std::jthread trimmer(&TrimMemoryUntilStopped, options.service.max_state_bytes);
  int signal = 0;
  sigwait(&stop_signals, &signal);
  LEADLAG_RETURN_IF_ERROR(server->Drain());
  Log(LogLevel::kInfo, "stopped");
  return absl::OkStatus();
}

int Main(int argc, char** argv) {
  PrepareProcess();
  Flags flags;
  CLI::App app(std::string(kSummary) + ".", "leadlag-server");
  app.set_version_flag("--version", "leadlag-server " LEADLAG_VERSION);
  DefineFlags(app, flags);
  try {
    app.parse(argc, argv);
    CheckSkippedVariables(app);
    if (flags.server.listen.empty()) throw CLI::ValidationError("--listen", "it must be HOST:PORT");
    if (flags.server.drain_delay_seconds > flags.server.drain_seconds) {
      throw CLI::ValidationError("--drain-delay-seconds", "it must not exceed --drain-seconds");
    }
  } catch (const CLI::ParseError& error) {
    if (!flags.completion_shell && !flags.manual_folder) return app.exit(error) == 0 ? 0 : 2;
    const absl::Status status = WriteHelp(app, flags);
    if (!status.ok()) std::cerr << "leadlag-server: " << status.message() << '\n';
    return status.ok() ? 0 : 1;
  }
  const LogFormat format = flags.log_format == "json" ? LogFormat::kJson : LogFormat::kText;
  const sigset_t stop_signals = BlockStopSignals();
  StartLog(LogLevels().at(flags.log_level), format);
  const absl::Status status = Serve(flags.server, stop_signals);
  if (!status.ok()) {
    // The cause is given whatever the level.
    SetLogLevel(LogLevel::kError);
    Log(LogLevel::kError, MessageOf(status));
  }
  FlushLog();
  return status.ok() ? 0 : 1;
}

}  // namespace
}  // namespace leadlag::rpc

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in DefineFlags could throw.
int main(int argc, char** argv) { return leadlag::rpc::Main(argc, argv); }
