// leadlag
#include <CLI/CLI.hpp>
#include <csignal>
#include <vector>

#include "base/errors.h"
#include "base/help/cli11.h"
#include "base/help/completion.h"
#include "base/help/manual.h"
#include "client/cli/command_help.h"
#include "client/cli/commands.h"
#include "client/options/cures.h"
#include "client/reading/io/console.h"
#include "client/reading/io/output.h"
#include "client/reading/io/signals.h"
#include "server/transport/server.h"

namespace leadlag::client {
namespace {

constexpr int kFailure = 1;
constexpr int kBadUsage = 2;
// The shell's convention for a command that a signal stopped.
constexpr int kSignalBase = 128;

constexpr const char* kSummary =
    "Turns a transfer function into a recurrence, and filters data with it";
constexpr const char* kExamples =
    "  leadlag design --tf '(2s+1)/(0.5s+1)' --dt 0.1\n"
    "  leadlag filter data.csv --lowpass 2\n"
    "  leadlag filter --help";

using Commands = std::vector<std::unique_ptr<Command>>;

help::Program Describe(const CLI::App& app);

absl::StatusOr<std::string> ParseShell(const AnyFlag& flag) {
  LEADLAG_RETURN_IF_ERROR(help::CheckShell(flag.text()));
  return flag.text();
}

class CompletionCommand : public Command {
 public:
  explicit CompletionCommand(const CLI::App& app)
      : Command({{"completion"},
                 "Print a script that makes a shell complete commands and flags",
                 "  source <(leadlag completion bash)\n"
                 "  source <(leadlag completion zsh)\n"
                 "  leadlag completion fish | source"}),
        app_(app) {
    needs_argument = true;
  }

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(const std::string script,
                             help::CompletionScript(Describe(app_), *shell_));
    return Print(script);
  }

 private:
  const CLI::App& app_;
  Flag<std::string> shell_{&argument, "shell", "SHELL", "bash, zsh or fish", &ParseShell};
};

Commands MakeCommands(const CLI::App& app) {
  Commands commands;
  for (const auto make :
       {MakeDesignCommand, MakeAnalyzeCommand, MakeFilterCommand, MakeInspectCommand,
        MakeMqttCommand, MakeUiCommand, MakeListSessionsCommand, MakeShowSessionCommand,
        MakeDeleteSessionCommand, MakeHealthCommand})
    commands.push_back(make());
  commands.push_back(std::make_unique<CompletionCommand>(app));
  return commands;
}

std::vector<help::Topic> ManualTopics() {
  return {{"EXIT STATUS",
           {{"0", "The command succeeded, or the reader of its output closed the pipe."},
            {"1", "The command failed."},
            {"2", "A flag or an argument was wrong."},
            {"128+N", "Signal N stopped the command, after it finished what it had read."}}},
          {"ENVIRONMENT",
           {{"LEADLAG_TOKEN", "The bearer token for --server, unless --token-file is given."},
            {"LEADLAG_MQTT_PASSWORD", "The broker's password, unless --password-file is given."},
            {"TMPDIR", "The folder for temporary files (/var/tmp)."}}}};
}

help::Program Describe(const CLI::App& app) {
  help::Program program = {
      .version = LEADLAG_VERSION,
      .commands = {{{"leadlag"}, kSummary, kExamples, std::nullopt, help::GroupsOf(app)}},
      .description =
          "With --server, a command calls that leadlag-server. Otherwise it runs the same service "
          "in its own process. Data goes to standard output, and all else to standard error.",
      .topics = ManualTopics(),
      .see_also = "leadlag-server"};
  const help::OptionGroup help_flag = {"Help", {help::OptionOf(*app.get_help_ptr())}};
  const CLI::App* const sessions = app.get_subcommand("sessions");
  bool has_sessions = false;
  for (const std::unique_ptr<Command>& command : MakeCommands(app)) {
    if (command->usage.words.size() > 1 && !std::exchange(has_sessions, true)) {
      program.commands.push_back({.words = {"leadlag", sessions->get_name()},
                                  .summary = sessions->get_description(),
                                  .groups = {help_flag}});
    }
    program.commands.push_back(HelpOf(*command));
    program.commands.back().groups.push_back(help_flag);
  }
  return program;
}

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
      if (group == &command.argument) {
        Define(*flag, flag->placeholder(), app)->type_name("")->required(command.needs_argument);
      } else {
        const std::string short_name = ShortNameOf(*flag);
        const std::string start = short_name.empty() ? "--" : "-" + short_name + ",--";
        Define(*flag, start + flag->name(), app)->group(group->title);
      }
    }
  }
}

int ExitStatus(const absl::Status& status) {
  if (StopSignal() != 0 && (status.ok() || IsClosedPipe(status))) return kSignalBase + StopSignal();
  if (status.ok() || IsClosedPipe(status)) return 0;
  ReportError(MessageOf(InFlags(ComplaintOf(status))));
  return absl::IsInvalidArgument(status) ? kBadUsage : kFailure;
}

int Main(int argc, char** argv) {
  rpc::PrepareProcess();
  for (const int ignored : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(ignored, SIG_IGN));

  CLI::App app(std::string(kSummary) + ".", "leadlag");
  app.set_version_flag("--version", "leadlag " LEADLAG_VERSION);
  std::optional<std::string> manual_folder;
  help::DefineManualFlag(app, manual_folder);
  app.require_subcommand(1);
  app.failure_message([](const CLI::App* /*app*/, const CLI::Error& error) {
    return fmt::format("leadlag: {}; see --help\n", error.what());
  });
  const Commands commands = MakeCommands(app);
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
  app.footer(std::string("Examples:\n") + kExamples);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (manual_folder) return ExitStatus(help::WriteManual(Describe(app), *manual_folder));
    return app.exit(error) == 0 ? 0 : kBadUsage;
  }
  if (chosen == nullptr) return kBadUsage;
  const absl::Status parsed = chosen->Parse();
  return ExitStatus(parsed.ok() ? chosen->Run() : parsed);
}

}  // namespace
}  // namespace leadlag::client

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in the table of commands could throw.
int main(int argc, char** argv) { return leadlag::client::Main(argc, argv); }
