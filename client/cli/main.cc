// leadlag
#include <CLI/CLI.hpp>
#include <array>
#include <csignal>

#include "base/errors.h"
#include "client/cli/commands/commands.h"
#include "client/cli/io/console.h"
#include "client/cli/io/output.h"
#include "client/cli/io/signals.h"
#include "client/cli/ui/ui_command.h"
#include "server/transport/server.h"

namespace leadlag::cli {
namespace {

constexpr int kFailure = 1;
constexpr int kBadUsage = 2;
// The shell's convention for a command that a signal stopped.
constexpr int kSignalBase = 128;

CLI::Option* Define(AnyFlag& flag, const std::string& names, CLI::App& app) {
  if (flag.placeholder() == nullptr)
    return app.add_flag_callback(
        names, [&flag] { flag.Give(""); }, flag.help());
  const auto give = [&flag](const std::string& text) { flag.Give(text); };
  CLI::Option* const option =
      app.add_option_function<std::string>(names, give, flag.help())->type_name(flag.placeholder());
  if (flag.may_be_bare()) option->type_size(0, 1)->option_text(flag.placeholder());
  return flag.repeats() ? option->join(',') : option;
}

void Define(const Command& command, CLI::App& app) {
  app.footer(std::string("Examples:\n") + command.usage.examples);
  for (const FlagGroup* const group : command.groups) {
    for (AnyFlag* const flag : group->flags) {
      const std::string name = flag->name();
      if (group == &command.argument) {
        Define(*flag, flag->placeholder(), app)->type_name("")->required(command.needs_argument);
      } else {
        Define(*flag, (name == "output" ? "-o,--" : "--") + name, app)->group(group->title);
      }
    }
  }
}

int ExitStatus(const absl::Status& status) {
  if (StopSignal() != 0 && (status.ok() || IsClosedPipe(status))) return kSignalBase + StopSignal();
  if (status.ok() || IsClosedPipe(status)) return 0;
  ReportError(MessageOf(status));
  return absl::IsInvalidArgument(status) ? kBadUsage : kFailure;
}

int Main(int argc, char** argv) {
  rpc::PrepareProcess();
  for (const int ignored : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(ignored, SIG_IGN));

  CLI::App app("Turns a transfer function into a recurrence, and filters data with it.", "leadlag");
  app.set_version_flag("--version", "leadlag " LEADLAG_VERSION);
  app.require_subcommand(1);
  app.failure_message([](const CLI::App* /*app*/, const CLI::Error& error) {
    return fmt::format("leadlag: {}; see --help\n", error.what());
  });
  const std::array commands = {MakeDesignCommand(),        MakeAnalyzeCommand(),
                               MakeFilterCommand(),        MakeInspectCommand(),
                               MakeMqttCommand(),          MakeUiCommand(),
                               MakeListSessionsCommand(),  MakeShowSessionCommand(),
                               MakeDeleteSessionCommand(), MakeHealthCommand()};
  Command* chosen = nullptr;
  CLI::App* sessions = nullptr;
  for (const std::unique_ptr<Command>& command : commands) {
    const Usage& usage = command->usage;
    if (usage.words.size() > 1 && sessions == nullptr) {
      sessions = app.add_subcommand(usage.words[0], "List, show or delete named sessions")
                     ->require_subcommand(1);
    }
    CLI::App& parent = usage.words.size() > 1 ? *sessions : app;
    CLI::App& subcommand = *parent.add_subcommand(usage.words.back(), usage.summary);
    subcommand.callback([&] { chosen = command.get(); });
    Define(*command, subcommand);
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
  if (chosen == nullptr) return kBadUsage;
  const absl::Status parsed = chosen->Parse();
  return ExitStatus(parsed.ok() ? chosen->Run() : parsed);
}

}  // namespace
}  // namespace leadlag::cli

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in the table of commands could throw.
int main(int argc, char** argv) { return leadlag::cli::Main(argc, argv); }
