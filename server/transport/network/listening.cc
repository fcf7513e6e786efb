#include "server/transport/network/listening.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstring>
#include <memory>
#include <set>

#include "absl/strings/numbers.h"
#include "base/errors.h"

namespace leadlag::rpc {
namespace {

bool IsLoopback(const addrinfo& entry) {
  if (entry.ai_family == AF_INET6) {
    return IN6_IS_ADDR_LOOPBACK(&reinterpret_cast<const sockaddr_in6*>(entry.ai_addr)->sin6_addr);
  }
  return ntohl(reinterpret_cast<const sockaddr_in*>(entry.ai_addr)->sin_addr.s_addr) >> 24 ==
         IN_LOOPBACKNET;
}

// The port has the same place in both families.
in_port_t& PortOf(sockaddr_storage& address) {
  return reinterpret_cast<sockaddr_in&>(address).sin_port;
}

bool IsIpv4Wildcard(const addrinfo& entry) {
  return entry.ai_family == AF_INET &&
         reinterpret_cast<const sockaddr_in*>(entry.ai_addr)->sin_addr.s_addr == INADDR_ANY;
}

// Returns the errno, or 0. A `port` of 0 becomes the one that was bound.
int AddSocket(const void* where, socklen_t size, uint32_t& port, std::vector<Socket>& sockets) {
  sockaddr_storage address = {};
  std::memcpy(&address, where, size);
  PortOf(address) = htons(port);
  Socket made(socket(address.ss_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  const int descriptor = made.descriptor();
  if (descriptor < 0) return errno;
  const int on = 1;
  const int off = 0;
  setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  if (address.ss_family == AF_INET6)
    setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  // The kernel cuts the backlog to its own limit.
  if (bind(descriptor, generic, size) != 0 || listen(descriptor, INT_MAX) != 0 ||
      getsockname(descriptor, generic, &size) != 0)
    return errno;
  port = ntohs(PortOf(address));
  sockets.push_back(std::move(made));
  return 0;
}

int AddSocket(const addrinfo& entry, uint32_t& port, std::vector<Socket>& sockets) {
  const sockaddr_in6 both = {.sin6_family = AF_INET6};
  if (IsIpv4Wildcard(entry) && AddSocket(&both, sizeof both, port, sockets) == 0) return 0;
  return AddSocket(entry.ai_addr, entry.ai_addrlen, port, sockets);
}

}  // namespace

Socket::~Socket() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::StatusOr<Listening> ListenOn(std::string_view flag, const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return Invalid("{} is {}, but must be HOST:PORT, such as 127.0.0.1:50051", flag,
                   Quoted(address));
  }
  const std::string host = address.substr(0, colon);
  const std::string name = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* entries = nullptr;
  if (const int error = getaddrinfo(name.c_str(), std::to_string(port).c_str(), &hints, &entries)) {
    return Unmet("cannot listen on {} ({}): {}", address, flag, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(entries, &freeaddrinfo);
  // A name may have an address of a family that this machine lacks, so one success is enough.
  Listening listening;
  std::set<std::string_view> tried;
  int error = 0;
  for (const addrinfo* entry = entries; entry != nullptr && error != EADDRINUSE;
       entry = entry->ai_next) {
    if (!tried.emplace(reinterpret_cast<const char*>(entry->ai_addr), entry->ai_addrlen).second)
      continue;
    listening.is_loopback = listening.is_loopback && IsLoopback(*entry);
    error = AddSocket(*entry, port, listening.sockets);
  }
  listening.address = fmt::format("{}:{}", host, port);
  if (error != EADDRINUSE && !listening.sockets.empty()) return listening;
  return Unmet("cannot listen on {} ({}): {}", address, flag,
               std::generic_category().message(error));
}

}  // namespace leadlag::rpc
