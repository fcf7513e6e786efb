// leadlag sessions and leadlag health.
#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/service.h"
#include "client/plot/report.h"
#include "client/reading/io/console.h"
#include "client/reading/io/output.h"
#include "client/reading/time/calendar_style.h"

namespace leadlag::client {
namespace {

using Rows = std::vector<std::vector<std::string>>;

struct SessionsCommand : Command {
  using Command::Command;

  absl::StatusOr<Service> ConnectToSessions() const {
    if (server.server.given() || state_dir.given()) return Connect(server, &state_dir);
    return Invalid(
        "say where the sessions are: --server HOST:PORT, or --state-dir for a stopped server's");
  }

  FlagGroup options{this, "Options"};
  TextFlag state_dir{&options, "state-dir", "DIR", "Read a stopped server's sessions"};
  ServerFlags server{this};
};

struct OneSessionCommand : SessionsCommand {
  explicit OneSessionCommand(Usage text) : SessionsCommand(std::move(text)) {
    needs_argument = true;
  }

  TextFlag name{&argument, "name", "NAME", "The session"};
};

// Quoted only where it would not show plainly.
std::string Shown(const std::string& text) {
  const std::string quoted = Quoted(text, /*longest=*/text.size());
  return quoted.size() == text.size() + 2 && !text.empty() ? text : quoted;
}

std::string DescribeSessions(const google::protobuf::RepeatedPtrField<v1::SessionInfo>& sessions) {
  Rows rows = {{"name", "series", "open", "durable", "last used"}};
  for (const v1::SessionInfo& session : sessions) {
    rows.push_back({Shown(session.name()), std::to_string(session.series_count()),
                    session.attached() ? "yes" : "no", session.durable() ? "yes" : "no",
                    FormatShownTime("%Y-%m-%dT%H:%M:%SZ", session.last_used_ns())});
  }
  return Tabulate(rows);
}

struct ListSessionsCommand : SessionsCommand {
  ListSessionsCommand()
      : SessionsCommand({{"sessions", "list"},
                         "List your sessions",
                         "  leadlag sessions list --server 127.0.0.1:50051"}) {}

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(const Service service, ConnectToSessions());
    v1::ListSessionsRequest request;
    v1::ListSessionsResponse all;
    do {
      LEADLAG_ASSIGN_OR_RETURN(const v1::ListSessionsResponse page,
                               service.client.ListSessions(request));
      all.mutable_sessions()->MergeFrom(page.sessions());
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return Print(json.given() ? ToJson(all) : DescribeSessions(all.sessions()));
  }

  JsonSwitch json{&options};
};

struct ShowSessionCommand : OneSessionCommand {
  ShowSessionCommand()
      : OneSessionCommand({{"sessions", "show"},
                           "Show a session and its series",
                           "  leadlag sessions show boiler --server 127.0.0.1:50051"}) {}

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(const Service service, ConnectToSessions());
    v1::GetSessionRequest request;
    request.set_name(name.text());
    LEADLAG_ASSIGN_OR_RETURN(v1::GetSessionResponse all, service.client.GetSession(request));
    while (!all.next_page_token().empty()) {
      request.set_page_token(all.next_page_token());
      LEADLAG_ASSIGN_OR_RETURN(const v1::GetSessionResponse page,
                               service.client.GetSession(request));
      all.mutable_series()->MergeFrom(page.series());
      all.set_next_page_token(page.next_page_token());
    }
    if (json.given()) return Print(ToJson(all));
    google::protobuf::RepeatedPtrField<v1::SessionInfo> session;
    *session.Add() = all.session();
    Rows rows = {{"key", "offset", "last time"}};
    for (const v1::SeriesInfo& series : all.series()) {
      rows.push_back({Shown(series.key()), std::to_string(series.offset()),
                      series.has_last_time_ns()
                          ? FormatShownTime("%Y-%m-%dT%H:%M:%E*SZ", series.last_time_ns())
                          : ""});
    }
    return Print(fmt::format("{}\n{}\n\n{}", DescribeSessions(session),
                             all.config().ShortDebugString(), Tabulate(rows)));
  }

  JsonSwitch json{&options};
};

struct DeleteSessionCommand : OneSessionCommand {
  DeleteSessionCommand()
      : OneSessionCommand({{"sessions", "delete"},
                           "Delete a session",
                           "  leadlag sessions delete boiler --server 127.0.0.1:50051"}) {}

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(const Service service, ConnectToSessions());
    return service.client.DeleteSession(name.text());
  }
};

struct HealthCommand : Command {
  HealthCommand()
      : Command({{"health"},
                 "Exit with 0 if the service is serving",
                 "  leadlag health --server 127.0.0.1:50051"}) {}

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(server));
    LEADLAG_RETURN_IF_ERROR(service.client.Health());
    if (service.embedded != nullptr) {
      Note(Say("this is the service inside the tool; give --server HOST:PORT to check a server"));
    }
    return Print("SERVING\n");
  }

  ServerFlags server{this};
};

}  // namespace

std::unique_ptr<Command> MakeListSessionsCommand() {
  return std::make_unique<ListSessionsCommand>();
}
std::unique_ptr<Command> MakeShowSessionCommand() { return std::make_unique<ShowSessionCommand>(); }
std::unique_ptr<Command> MakeDeleteSessionCommand() {
  return std::make_unique<DeleteSessionCommand>();
}
std::unique_ptr<Command> MakeHealthCommand() { return std::make_unique<HealthCommand>(); }

}  // namespace leadlag::client
