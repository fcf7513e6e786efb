#include "server/transport/address.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <memory>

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

// The errno of binding, or 0.
int TryBinding(const addrinfo& entry) {
  const int descriptor = socket(entry.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) return errno;
  const int on = 1;
  setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  const int error = bind(descriptor, entry.ai_addr, entry.ai_addrlen) == 0 ? 0 : errno;
  close(descriptor);
  return error;
}

}  // namespace

absl::StatusOr<ListenAddress> ProbeAddress(std::string_view flag, const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return Invalid("{} is {}, but must be HOST:PORT, such as 127.0.0.1:50051", flag,
                   Quoted(address));
  }
  ListenAddress result = {address.substr(0, colon), true};
  const std::string& host = result.host;
  const std::string name = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* entries = nullptr;
  if (const int error = getaddrinfo(name.c_str(), std::to_string(port).c_str(), &hints, &entries)) {
    return Unmet("cannot listen on {} ({}): {}", address, flag, gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(entries, &freeaddrinfo);
  // A name may have an address of a family that this machine lacks, so one success is enough.
  int error = EADDRNOTAVAIL;
  for (const addrinfo* entry = entries; entry != nullptr && error != EADDRINUSE;
       entry = entry->ai_next) {
    result.is_loopback = result.is_loopback && IsLoopback(*entry);
    if (const int next = TryBinding(*entry); error != 0 || next == EADDRINUSE) error = next;
  }
  if (error == 0) return result;
  return Unmet("cannot listen on {} ({}): {}", address, flag,
               std::generic_category().message(error));
}

}  // namespace leadlag::rpc
