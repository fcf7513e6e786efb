// leadlag
#include <CLI/CLI.hpp>
#include <csignal>

#include "base/errors.h"
#include "client/cli/commands/usage.h"
#include "client/cli/io/console.h"
#include "client/cli/io/output.h"
#include "client/cli/io/signals.h"
#include "server/service/log.h"
#include "server/transport/server.h"

namespace leadlag::cli {
namespace {

constexpr int kFailure = 1;
constexpr int kBadUsage = 2;
// The shell's convention for a command that a signal stopped.
constexpr int kSignalBase = 128;

void Define(const Command& command, CLI::App& app, Flags::Values& values) {
  const auto setter = [&](const FlagHelp& flag) {
    return [&values, name = flag.name](const std::string& value) { values[name] = value; };
  };
  app.footer(std::string("Examples:\n") + command.examples);
  if (const FlagHelp& argument = command.argument; argument.name != nullptr) {
    app.add_option_function<std::string>(argument.value, setter(argument), argument.help)
        ->type_name("")
        ->required(command.needs_argument);
  }
  for (const FlagGroup& group : command.groups) {
    for (const FlagHelp& flag : group.flags) {
      const std::string names =
          (std::string_view(flag.name) == "output" ? "-o,--" : "--") + std::string(flag.name);
      CLI::Option* const option =
          flag.value == nullptr
              ? app.add_flag_callback(
                    names, [set = setter(flag)] { set(""); }, flag.help)
              : app.add_option_function<std::string>(names, setter(flag), flag.help)
                    ->type_name(flag.value);
      option->group(group.title);
    }
  }
}

int ExitStatus(const absl::Status& status) {
  if (StopSignal() != 0 && (status.ok() || IsClosedPipe(status))) return kSignalBase + StopSignal();
  if (status.ok() || IsClosedPipe(status)) return 0;
  Tell(MessageOf(status));
  return absl::IsInvalidArgument(status) ? kBadUsage : kFailure;
}

int Main(int argc, char** argv) {
  rpc::PrepareProcess();
  rpc::ConfigureLog(rpc::LogLevel::kOff, rpc::LogFormat::kText);
  for (const int ignored : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(ignored, SIG_IGN));

  CLI::App app("Turns a transfer function into a recurrence, and filters data with it.", "leadlag");
  app.set_version_flag("--version", "leadlag " LEADLAG_VERSION);
  app.require_subcommand(1);
  app.failure_message([](const CLI::App* /*app*/, const CLI::Error& error) {
    return fmt::format("leadlag: {}; see --help\n", error.what());
  });
  Flags::Values values;
  const std::vector<Command> commands = Commands();
  const Command* chosen = nullptr;
  CLI::App* sessions = nullptr;
  for (const Command& command : commands) {
    if (command.words.size() > 1 && sessions == nullptr) {
      sessions = app.add_subcommand(command.words[0], "List, show or delete named sessions")
                     ->require_subcommand(1);
    }
    CLI::App& parent = command.words.size() > 1 ? *sessions : app;
    CLI::App& subcommand = *parent.add_subcommand(command.words.back(), command.summary);
    subcommand.callback([&] { chosen = &command; });
    Define(command, subcommand, values);
  }
  app.footer(
      "Examples:\n"
      "  leadlag design --tf '(2s+1)/(0.5s+1)' --dt 0.1\n"
      "  leadlag filter data.csv --lowpass 2\n"
      "  leadlag filter --help");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadUsage;
  }
  Flags flags(std::move(values));
  return chosen == nullptr ? kBadUsage : ExitStatus(chosen->run(flags));
}

}  // namespace
}  // namespace leadlag::cli

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in the table of commands could throw.
int main(int argc, char** argv) { return leadlag::cli::Main(argc, argv); }
