#include "client/workbench/page_server.h"

#include <arpa/inet.h>
#include <microhttpd.h>

#include <optional>
#include <utility>

#include "absl/strings/numbers.h"
#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/workbench/page_files.h"

namespace leadlag::client {
namespace {

constexpr unsigned kIdleSeconds = 60;
constexpr unsigned kMostConnections = 32;
constexpr std::string_view kCalls = "/api/";
constexpr const char* kPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

PageResponse Refusal(unsigned status, std::string why) {
  return {std::move(why), "text/plain; charset=utf-8", status};
}

std::string Header(MHD_Connection* connection, const char* name) {
  const char* const value = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
  return value == nullptr ? "" : value;
}

// Another site can make a browser send requests here, or have its own name lead here.
std::optional<PageResponse> Screen(MHD_Connection* connection, std::string_view method,
                                   std::string_view path) {
  const std::string host = Header(connection, "Host");
  const std::string origin = Header(connection, "Origin");
  if (!IsLoopbackName(host) || (!origin.empty() && origin != "http://" + host))
    return Refusal(MHD_HTTP_FORBIDDEN, "the workbench answers only its own page");
  if (method != (path.starts_with(kCalls) ? "POST" : "GET"))
    return Refusal(MHD_HTTP_METHOD_NOT_ALLOWED, "calls are POST, and files are GET");
  if (!Header(connection, "Transfer-Encoding").empty())
    return Refusal(MHD_HTTP_LENGTH_REQUIRED, "an upload must state its length");
  const std::string stated = Header(connection, "Content-Length");
  if (uint64_t length = 0;
      !stated.empty() && !(absl::SimpleAtoi(stated, &length) && length <= kMostUploadBytes))
    return Refusal(MHD_HTTP_CONTENT_TOO_LARGE,
                   fmt::format("an upload may have {} MiB", kMostUploadBytes >> 20));
  return std::nullopt;
}

PageResponse FileAt(std::string_view path) {
  const std::string_view name = path.size() <= 1 ? "index.html" : path.substr(1);
  const std::string_view text = PageFile(name);
  if (text.empty()) return Refusal(MHD_HTTP_NOT_FOUND, "there is no such file");
  for (const auto& [ending, type] : {std::pair{".js", "text/javascript; charset=utf-8"},
                                     {".css", "text/css; charset=utf-8"},
                                     {".svg", "image/svg+xml"}}) {
    if (name.ends_with(ending)) return {std::string(text), type};
  }
  return {std::string(text), "text/html; charset=utf-8"};
}

MHD_Result Send(MHD_Connection* connection, PageResponse answer) {
  MHD_Response* const response = MHD_create_response_from_buffer(
      answer.body.size(), answer.body.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  for (const auto& [name, value] : {std::pair{"Content-Type", answer.type},
                                    {"Content-Security-Policy", kPolicy},
                                    {"Cross-Origin-Resource-Policy", "same-origin"},
                                    {"X-Content-Type-Options", "nosniff"},
                                    {"Cache-Control", "no-store"}}) {
    MHD_add_response_header(response, name, value);
  }
  const MHD_Result result = MHD_queue_response(connection, answer.status, response);
  MHD_destroy_response(response);
  return result;
}

MHD_Result AddToQuery(void* request, MHD_ValueKind /*kind*/, const char* name, const char* value) {
  static_cast<PageRequest*>(request)->query[name] = value == nullptr ? "" : value;
  return MHD_YES;
}

// It is called with the headers, with each piece of the body, and then once more.
MHD_Result Handle(void* answer, MHD_Connection* connection, const char* path, const char* method,
                  const char* /*version*/, const char* piece, size_t* piece_size, void** state) {
  if (*state == nullptr) {
    if (std::optional<PageResponse> refusal = Screen(connection, method, path))
      return Send(connection, *std::move(refusal));
    *state = std::make_unique<PageRequest>().release();
    return MHD_YES;
  }
  auto& request = *static_cast<PageRequest*>(*state);
  if (*piece_size > 0) {
    request.body.append(piece, std::exchange(*piece_size, 0));
    return MHD_YES;
  }
  if (!std::string_view(path).starts_with(kCalls)) return Send(connection, FileAt(path));
  request.call = path + kCalls.size();
  MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, &AddToQuery, &request);
  return Send(connection, (*static_cast<PageServer::Answer*>(answer))(request));
}

void Forget(void* /*unused*/, MHD_Connection* /*connection*/, void** state,
            MHD_RequestTerminationCode /*why*/) {
  const std::unique_ptr<PageRequest> request(
      static_cast<PageRequest*>(std::exchange(*state, nullptr)));
}

}  // namespace

bool IsLoopbackName(std::string_view address) {
  const size_t colon = address.rfind(':');
  const bool has_port = colon != std::string_view::npos && AllDigits(address.substr(colon + 1));
  const std::string host = Lower(has_port ? address.substr(0, colon) : address);
  in_addr number = {};
  return host == "localhost" || host == "[::1]" ||
         (host.starts_with("127.") && inet_pton(AF_INET, host.c_str(), &number) == 1);
}

absl::StatusOr<std::unique_ptr<PageServer>> PageServer::Start(rpc::Listening listening,
                                                              Answer answer) {
  std::unique_ptr<PageServer> server(new PageServer);
  server->answer_ = std::move(answer);
  for (rpc::Socket& socket : listening.sockets) {
    MHD_Daemon* const daemon = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, nullptr,
        nullptr, &Handle, &server->answer_, MHD_OPTION_LISTEN_SOCKET, socket.Release(),
        MHD_OPTION_NOTIFY_COMPLETED, &Forget, nullptr, MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds,
        MHD_OPTION_CONNECTION_LIMIT, kMostConnections, MHD_OPTION_END);
    if (daemon == nullptr) return Unmet("cannot serve the page on {}", listening.address);
    server->daemons_.emplace_back(daemon, &MHD_stop_daemon);
  }
  return server;
}

}  // namespace leadlag::client
