#include "absl/strings/escaping.h"
#include "server/service/summaries.h"
#include "server/service/wire/wire.h"

namespace leadlag::rpc {
namespace {

constexpr size_t kLargestPage = 1000;

// One item longer than was asked for: that one, if it exists, starts the next page.
template <typename Request>
absl::StatusOr<session::Page> PageOf(const Request& request) {
  if (request.page_size() > kLargestPage) {
    return BadField("page_size", "is {}, but the limit is {}", request.page_size(), kLargestPage);
  }
  session::Page page = {.size =
                            (request.page_size() == 0 ? kLargestPage : request.page_size()) + 1};
  if (absl::WebSafeBase64Unescape(request.page_token(), &page.from)) return page;
  return BadField("page_token", "is {}, which no response gave", Quoted(request.page_token()));
}

Outcome List(const Caller& caller, const v1::ListSessionsRequest& request) {
  const session::Registry& registry = *caller.backend.registry;
  LEADLAG_ASSIGN_OR_RETURN(const session::Page page, PageOf(request));
  std::vector<session::SessionSummary> sessions = registry.List(caller.owner, page);
  v1::ListSessionsResponse response;
  if (sessions.size() == page.size) {
    response.set_next_page_token(absl::WebSafeBase64Escape(sessions.back().record.name));
    sessions.pop_back();
  }
  for (const auto& summary : sessions)
    *response.add_sessions() = ToProto(summary, registry.durable());
  return Respond(response);
}

Outcome Get(const Caller& caller, const v1::GetSessionRequest& request) {
  const session::Registry& registry = *caller.backend.registry;
  LEADLAG_ASSIGN_OR_RETURN(const session::Page page, PageOf(request));
  LEADLAG_ASSIGN_OR_RETURN(session::SessionSummary summary,
                           registry.Get({caller.owner, request.name()}, page));
  v1::GetSessionResponse response;
  if (summary.series.size() == page.size) {
    response.set_next_page_token(absl::WebSafeBase64Escape(summary.series.back().key));
    summary.series.pop_back();
  }
  *response.mutable_session() = ToProto(summary, registry.durable());
  response.mutable_config()->ParseFromString(summary.record.config);
  for (const auto& series : summary.series) *response.add_series() = ToProto(series);
  return Respond(response);
}

Outcome Delete(const Caller& caller, const v1::DeleteSessionRequest& request) {
  LEADLAG_RETURN_IF_ERROR(caller.backend.registry->Delete({caller.owner, request.name()}));
  return Respond(v1::DeleteSessionResponse());
}

// The registry may wait for a session's lock, or for the disk.
template <typename Request, Outcome (*kAnswer)(const Caller&, const Request&)>
Outcome OnWorker(const Caller& caller, const Request& request) {
  return Deferred{&caller.backend.quick_workers, [&] { return kAnswer(caller, request); }};
}

}  // namespace

std::unique_ptr<Handler> MakeListSessionsHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &OnWorker<v1::ListSessionsRequest, &List>);
}

std::unique_ptr<Handler> MakeGetSessionHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &OnWorker<v1::GetSessionRequest, &Get>);
}

std::unique_ptr<Handler> MakeDeleteSessionHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &OnWorker<v1::DeleteSessionRequest, &Delete>);
}

}  // namespace leadlag::rpc
