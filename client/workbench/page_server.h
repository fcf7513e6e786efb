// Serves the page's files and its calls over HTTP, to that page alone.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "server/transport/network/listening.h"

struct MHD_Daemon;

namespace leadlag::client {

inline constexpr size_t kMostUploadBytes = 256 << 20;

// A POST to /api/CALL.
struct PageRequest {
  std::string call;
  std::map<std::string, std::string> query;
  std::string body;
};

struct PageResponse {
  std::string body;
  const char* type = "application/json";
  unsigned status = 200;
};

// Whether HOST or HOST:PORT can only be this machine, whatever a name server says.
bool IsLoopbackName(std::string_view address);

class PageServer {
 public:
  using Answer = std::function<PageResponse(const PageRequest&)>;

  // `answer` is called on a thread for each connection, until this is destroyed.
  static absl::StatusOr<std::unique_ptr<PageServer>> Start(rpc::Listening listening, Answer answer);

 private:
  PageServer() = default;

  Answer answer_;
  std::vector<std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)>> daemons_;
};

}  // namespace leadlag::client
