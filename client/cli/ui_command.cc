// leadlag ui
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <thread>

#include "client/cli/commands.h"
#include "client/cli/service.h"
#include "client/reading/io/console.h"
#include "client/reading/io/signals.h"
#include "client/workbench/workbench.h"

namespace leadlag::client {
namespace {

void OpenBrowser(std::string url) {
  std::string program = "xdg-open";
  const std::array<char*, 3> words = {program.data(), url.data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int descriptor : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_addopen(&actions, descriptor, "/dev/null", O_RDWR, 0);
  // Ctrl-C here must not close the browser.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  pid_t child = 0;
  const bool has_started =
      posix_spawnp(&child, words[0], &actions, &attributes, words.data(), environ) == 0;
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  // It may last as long as the browser does.
  std::thread([has_started, child] {
    int status = 0;
    if (!has_started || (waitpid(child, &status, 0) == child && status != 0))
      Note(Say("xdg-open could not start a browser, so open that address in one"));
  }).detach();
}

class UiCommand : public Command {
 public:
  UiCommand()
      : Command({{"ui"},
                 "Choose a filter by eye, and try it on a file, in a browser",
                 "  leadlag ui\n"
                 "  leadlag ui recording.csv"}) {}

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(rpc::Listening listening, Listen());
    const std::string url = "http://" + listening.address + "/";
    LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(server_));
    LEADLAG_RETURN_IF_ERROR(service.client.FilterBatch(Probe()).status());
    Workbench workbench(service.client);
    if (file_.given()) LEADLAG_RETURN_IF_ERROR(workbench.files().AddNamed(file_.text()));
    CatchStopSignals();
    LEADLAG_ASSIGN_OR_RETURN(
        const auto page_server,
        PageServer::Start(std::move(listening),
                          [&](const PageRequest& request) { return workbench.Answer(request); }));
    Note(Say("the workbench is at {} until Ctrl-C", url));
    if (!no_open_.given()) OpenBrowser(url);
    for (pollfd stop = {StopDescriptor(), POLLIN}; StopSignal() == 0;) poll(&stop, 1, -1);
    return absl::OkStatus();
  }

 private:
  // A wrong server or token is told of here, and not in the page.
  static v1::FilterBatchRequest Probe() {
    v1::FilterBatchRequest request;
    request.mutable_config()->mutable_filter()->mutable_system()->set_expression("1");
    return request;
  }

  absl::StatusOr<rpc::Listening> Listen() const {
    if (!listen_.given()) {
      // The same port each time keeps saved addresses working.
      absl::StatusOr<rpc::Listening> usual = rpc::ListenOn("--listen", "127.0.0.1:50080");
      return usual.ok() ? std::move(usual) : rpc::ListenOn("--listen", "127.0.0.1:0");
    }
    if (IsLoopbackName(listen_.text())) {
      absl::StatusOr<rpc::Listening> listening = rpc::ListenOn("--listen", listen_.text());
      if (!listening.ok() || listening->is_loopback) return listening;
    }
    return Invalid(
        "--listen is {}, but the workbench has no password, so it must be 127.0.0.1:PORT or "
        "[::1]:PORT; "
        "reach it from elsewhere with ssh -L",
        Quoted(listen_.text()));
  }

  TextFlag file_{&argument, "file", "FILE",
                 "A file to start with; others can be dropped on the page"};
  FlagGroup page_{this, "The page"};
  TextFlag listen_{&page_, "listen", "127.0.0.1:PORT",
                   "Where to serve it (port 50080, or any that is free)"};
  Switch no_open_{&page_, "no-open", "Only print its address"};
  ServerFlags server_{this};
};

}  // namespace

std::unique_ptr<Command> MakeUiCommand() { return std::make_unique<UiCommand>(); }

}  // namespace leadlag::client
