#include "leadlag/client/client.h"

#include <google/protobuf/wrappers.pb.h>

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "base/errors.h"
#include "base/limits.h"
#include "client/driver/api_level.h"
#include "client/driver/driver.h"
#include "client/driver/splitting/pieces.h"
#include "client/driver/splitting/rows.h"
#include "client/driver/splitting/split.h"

namespace leadlag::client {
namespace {

template <typename Response>
absl::StatusOr<Response> Call(const Transport& transport, const char* method,
                              const google::protobuf::MessageLite& request,
                              const std::string& session_name = "") {
  for (Retries retries;;) {
    Response response;
    const absl::Status status = transport.Call(method, session_name, request, response);
    if (status.ok()) return response;
    LEADLAG_RETURN_IF_ERROR(retries.Wait(transport, status, /*has_connected=*/false));
  }
}

template <typename Response, typename Request>
absl::StatusOr<Response> CallDesign(const Transport& transport, const char* method,
                                    const Request& request) {
  absl::StatusOr<Response> response = Call<Response>(transport, method, request);
  if (!response.ok()) return ExplainRefusal(NewFeatureIn(request), response.status());
  LEADLAG_RETURN_IF_ERROR(CheckApiLevel(NewFeatureIn(request), response->api_level()));
  return response;
}

absl::StatusOr<v1::FilterBatchResponse> CallFilterBatch(const Transport& transport,
                                                        const v1::FilterBatchRequest& request) {
  const Feature feature = NewFeatureIn(request);
  auto answer =
      Call<v1::FilterBatchResponse>(transport, "/leadlag.v1.FilterService/FilterBatch", request);
  if (!answer.ok()) return ExplainRefusal(feature, answer.status());
  LEADLAG_RETURN_IF_ERROR(CheckApiLevel(feature, answer->filter().api_level()));
  return answer;
}

absl::StatusOr<v1::FilterBatchResponse> FilterBlocks(const Transport& transport,
                                                     v1::FilterBatchRequest request,
                                                     size_t channels) {
  v1::Batch batch;
  batch.mutable_blocks()->Swap(request.mutable_blocks());
  v1::FilterBatchResponse response;
  // States can then be long, and only the server knows how long.
  if (NewFeatureIn(request.config()).level >= 2 && batch.blocks_size() > 1) {
    LEADLAG_ASSIGN_OR_RETURN(response, CallFilterBatch(transport, request));
  }
  StateGrowth growth([](const std::string& /*key*/) { return 0; });
  growth.BeginRequest();
  const Sizes sizes = {channels, StateLimits::Of(response.filter(), request.config()), &growth};
  v1::BatchOutput whole;
  std::unordered_map<std::string, std::string> states;
  for (Part& part : Split(std::move(batch), sizes)) {
    request.mutable_blocks()->Swap(part.request.mutable_batch()->mutable_blocks());
    for (v1::Block& block : *request.mutable_blocks()) {
      auto earlier = states.extract(block.key());
      if (earlier && block.state().empty()) block.set_state(std::move(earlier.mapped()));
    }
    LEADLAG_ASSIGN_OR_RETURN(response, CallFilterBatch(transport, request));
    for (const v1::BlockOutput& block : response.blocks()) states[block.key()] = block.state();
    v1::BatchOutput output;
    output.mutable_blocks()->Swap(response.mutable_blocks());
    output.mutable_warnings()->Swap(response.mutable_filter()->mutable_warnings());
    Join(std::move(output), part.continues, channels, whole);
  }
  response.mutable_blocks()->Swap(whole.mutable_blocks());
  response.mutable_filter()->mutable_warnings()->Swap(whole.mutable_warnings());
  return response;
}

}  // namespace

Client Driver::ClientOver(std::shared_ptr<const Transport> transport) {
  Client client;
  client.transport_ = std::move(transport);
  return client;
}

absl::StatusOr<v1::DesignResponse> Client::Design(const v1::DesignRequest& request) const {
  return CallDesign<v1::DesignResponse>(*transport_, "/leadlag.v1.DesignService/Design", request);
}

absl::StatusOr<v1::AnalyzeResponse> Client::Analyze(const v1::AnalyzeRequest& request) const {
  return CallDesign<v1::AnalyzeResponse>(*transport_, "/leadlag.v1.DesignService/Analyze", request);
}

absl::StatusOr<v1::ExportResponse> Client::Export(const v1::ExportRequest& request) const {
  return CallDesign<v1::ExportResponse>(*transport_, "/leadlag.v1.DesignService/Export", request);
}

absl::StatusOr<std::unique_ptr<Stream>> Client::Open(const v1::FilterConfig& config) const {
  v1::Open open;
  *open.mutable_config() = config;
  return Open(std::move(open));
}

absl::StatusOr<std::unique_ptr<Stream>> Client::Open(v1::Open open) const {
  return Driver::Open(*this, std::move(open), /*is_undoable=*/false);
}

absl::StatusOr<v1::FilterBatchResponse> Client::FilterBatch(v1::FilterBatchRequest request) const {
  const size_t channels = std::clamp<size_t>(request.config().channels(), 1, kMaxChannels);
  if (!request.has_rows()) return FilterBlocks(*transport_, std::move(request), channels);
  const std::vector<std::string> keys(request.rows().new_keys().begin(),
                                      request.rows().new_keys().end());
  LEADLAG_RETURN_IF_ERROR(CheckRows(request.rows(), keys.size(), channels));
  // What one call cannot carry, or an older server cannot take, goes as blocks.
  if (request.ByteSizeLong() <= kPartBytes) {
    absl::StatusOr<v1::FilterBatchResponse> answer = CallFilterBatch(*transport_, request);
    if (answer.ok() ? answer->has_rows() : !absl::IsResourceExhausted(answer.status()))
      return answer;
  }
  const BlockNumbers numbers =
      AddAsBlocks(request.rows(), keys, channels, *request.mutable_blocks());
  request.clear_rows();
  LEADLAG_ASSIGN_OR_RETURN(v1::FilterBatchResponse response,
                           FilterBlocks(*transport_, std::move(request), channels));
  *response.mutable_rows() = TakeAsRows(numbers, channels, *response.mutable_blocks());
  return response;
}

absl::StatusOr<v1::ListSessionsResponse> Client::ListSessions(
    const v1::ListSessionsRequest& request) const {
  return Call<v1::ListSessionsResponse>(*transport_, "/leadlag.v1.SessionService/ListSessions",
                                        request);
}

absl::StatusOr<v1::GetSessionResponse> Client::GetSession(
    const v1::GetSessionRequest& request) const {
  return Call<v1::GetSessionResponse>(*transport_, "/leadlag.v1.SessionService/GetSession", request,
                                      request.name());
}

absl::Status Client::DeleteSession(const std::string& name) const {
  v1::DeleteSessionRequest request;
  request.set_name(name);
  return Call<v1::DeleteSessionResponse>(*transport_, "/leadlag.v1.SessionService/DeleteSession",
                                         request, name)
      .status();
}

absl::Status Client::Health() const {
  // The wrappers match the health messages on the wire. Linking the real ones would clash with a
  // program that has its own copy.
  constexpr int kServing = 1;
  google::protobuf::Int32Value health;
  absl::Status status =
      transport_->Call("/grpc.health.v1.Health/Check", "", google::protobuf::StringValue(), health);
  if (absl::IsUnavailable(status)) return Within("cannot reach " + transport_->address, status);
  if (!status.ok() || health.value() == kServing) return status;
  return absl::UnavailableError(transport_->address + " is not serving");
}

absl::Status ForEachSeries(const Client& client, const std::string& session_name,
                           const std::function<void(const v1::SeriesInfo&)>& see) {
  v1::GetSessionRequest request;
  request.set_name(session_name);
  do {
    LEADLAG_ASSIGN_OR_RETURN(const v1::GetSessionResponse page, client.GetSession(request));
    std::ranges::for_each(page.series(), see);
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

}  // namespace leadlag::client
