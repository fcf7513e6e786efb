#include "server/transport/network/connections.h"

#include <linux/tcp.h>
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "server/session/quota.h"

namespace leadlag::rpc {
namespace {

ino_t InodeOf(int descriptor) {
  struct stat status = {};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

// The rest are left for the database, the metrics and the TLS files.
int64_t DescriptorsForClients() {
  rlimit limit = {};
  getrlimit(RLIMIT_NOFILE, &limit);
  const auto all = static_cast<int64_t>(std::min<rlim_t>(limit.rlim_cur, 1 << 30));
  return all - std::min<int64_t>(all / 4, 1024);
}

}  // namespace

bool Connection::IsOpen() const { return InodeOf(descriptor) == inode; }

int64_t Connection::UnreadBytes(int64_t most) {
  const int64_t taken = bytes_taken;
  tcp_info info = {};
  socklen_t size = sizeof info;
  if (getsockopt(descriptor, IPPROTO_TCP, TCP_INFO, &info, &size) != 0 || !IsOpen()) return 0;
  const int64_t unread = static_cast<int64_t>(info.tcpi_bytes_received) - taken;
  const int64_t credible = std::clamp<int64_t>(unread, 0, most);
  bytes_taken += unread - credible;
  return credible;
}

Connections::Connections(int64_t limit, int percent)
    : limit_(std::min(limit, DescriptorsForClients())),
      host_limit_(session::ShareOf(limit_, percent)) {}

void Connections::Uncount(const Connection& connection) {
  if (--count_by_host_[connection.host] == 0) count_by_host_.erase(connection.host);
}

void Connections::ForgetClosed() {
  const auto start = std::chrono::steady_clock::now();
  std::erase_if(by_peer_, [&](const auto& entry) {
    if (entry.second->IsOpen()) return false;
    Uncount(*entry.second);
    return true;
  });
  size_after_sweep_ = by_peer_.size();
  // So that a flood at the limit cannot keep the lock for more than a tenth of the time.
  next_sweep_ = start + 10 * (std::chrono::steady_clock::now() - start);
}

absl::Status Connections::CheckRoom(const std::string& host) const {
  if (std::ssize(by_peer_) >= limit_) {
    return Exhausted(
        "the server is at its limit of {} connections (--max-connections, and the limit on open "
        "files)",
        limit_);
  }
  const auto count = count_by_host_.find(host);
  if (count == count_by_host_.end() || count->second < host_limit_) return absl::OkStatus();
  return Exhausted("{} is at its limit of {} connections (--client-percent of --max-connections)",
                   host, host_limit_);
}

absl::Status Connections::Admit(int descriptor, const std::string& host, const std::string& port) {
  const std::lock_guard lock(mutex_);
  if (by_peer_.size() > 2 * size_after_sweep_ ||
      (!CheckRoom(host).ok() && std::chrono::steady_clock::now() >= next_sweep_))
    ForgetClosed();
  LEADLAG_RETURN_IF_ERROR(CheckRoom(host));
  std::shared_ptr<Connection>& entry = by_peer_[host + ":" + port];
  if (entry != nullptr) Uncount(*entry);
  entry = std::make_shared<Connection>(descriptor, InodeOf(descriptor), host);
  ++count_by_host_[host];
  return absl::OkStatus();
}

std::shared_ptr<Connection> Connections::Find(const std::string& peer) const {
  // Such as ipv4:127.0.0.1:5 or ipv6:%5B::1%5D:5.
  const std::string key = absl::StrReplaceAll(peer.substr(peer.find(':') + 1),
                                              {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}});
  const std::lock_guard lock(mutex_);
  const auto found = by_peer_.find(key);
  return found == by_peer_.end() ? nullptr : found->second;
}

int64_t Connections::Count() {
  const std::lock_guard lock(mutex_);
  ForgetClosed();
  return std::ssize(by_peer_);
}

}  // namespace leadlag::rpc
