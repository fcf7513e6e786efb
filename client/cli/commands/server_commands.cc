// leadlag sessions and leadlag health.
#include "absl/time/time.h"
#include "base/errors.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/report.h"
#include "client/cli/commands/service.h"
#include "client/cli/io/console.h"
#include "client/cli/io/output.h"

namespace leadlag::cli {
namespace {

using Rows = std::vector<std::vector<std::string>>;

absl::StatusOr<Service> ConnectToSessions(Flags& flags) {
  if (!flags.Has("server") && !flags.Has("state-dir")) {
    flags.Fail(Invalid(
        "say where the sessions are: --server HOST:PORT, or --state-dir for a stopped server's"));
  }
  return Connect(flags);
}

// Quoted only where it would not show plainly.
std::string Shown(const std::string& text) {
  const std::string quoted = Quoted(text, /*longest=*/text.size());
  return quoted.size() == text.size() + 2 && !text.empty() ? text : quoted;
}

std::string TimeText(int64_t ns, absl::string_view format) {
  return absl::FormatTime(format, absl::FromUnixNanos(ns), absl::UTCTimeZone());
}

std::string DescribeSessions(const google::protobuf::RepeatedPtrField<v1::SessionInfo>& sessions) {
  Rows rows = {{"name", "series", "open", "durable", "last used"}};
  for (const v1::SessionInfo& session : sessions) {
    rows.push_back({Shown(session.name()), std::to_string(session.series_count()),
                    session.attached() ? "yes" : "no", session.durable() ? "yes" : "no",
                    TimeText(session.last_used_ns(), "%Y-%m-%dT%H:%M:%SZ")});
  }
  return Tabulate(rows);
}

}  // namespace

absl::Status RunListSessions(Flags& flags) {
  LEADLAG_ASSIGN_OR_RETURN(const Service service, ConnectToSessions(flags));
  v1::ListSessionsRequest request;
  v1::ListSessionsResponse all;
  do {
    LEADLAG_ASSIGN_OR_RETURN(const v1::ListSessionsResponse page,
                             service.client.ListSessions(request));
    all.mutable_sessions()->MergeFrom(page.sessions());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return Print(flags.Has("json") ? ToJson(all) : DescribeSessions(all.sessions()));
}

absl::Status RunShowSession(Flags& flags) {
  LEADLAG_ASSIGN_OR_RETURN(const Service service, ConnectToSessions(flags));
  v1::GetSessionRequest request;
  request.set_name(flags.Text("name"));
  LEADLAG_ASSIGN_OR_RETURN(v1::GetSessionResponse all, service.client.GetSession(request));
  while (!all.next_page_token().empty()) {
    request.set_page_token(all.next_page_token());
    LEADLAG_ASSIGN_OR_RETURN(const v1::GetSessionResponse page, service.client.GetSession(request));
    all.mutable_series()->MergeFrom(page.series());
    all.set_next_page_token(page.next_page_token());
  }
  if (flags.Has("json")) return Print(ToJson(all));
  google::protobuf::RepeatedPtrField<v1::SessionInfo> session;
  *session.Add() = all.session();
  Rows rows = {{"key", "offset", "last time"}};
  for (const v1::SeriesInfo& series : all.series()) {
    rows.push_back(
        {Shown(series.key()), std::to_string(series.offset()),
         series.has_last_time_ns() ? TimeText(series.last_time_ns(), "%Y-%m-%dT%H:%M:%E*SZ") : ""});
  }
  return Print(fmt::format("{}\n{}\n\n{}", DescribeSessions(session),
                           all.config().ShortDebugString(), Tabulate(rows)));
}

absl::Status RunDeleteSession(Flags& flags) {
  LEADLAG_ASSIGN_OR_RETURN(const Service service, ConnectToSessions(flags));
  return service.client.DeleteSession(flags.Text("name"));
}

absl::Status RunHealth(Flags& flags) {
  LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(flags));
  LEADLAG_RETURN_IF_ERROR(service.client.Health());
  if (service.embedded != nullptr) {
    Tell("this is the service inside the tool; give --server HOST:PORT to check a server");
  }
  return Print("SERVING\n");
}

}  // namespace leadlag::cli
