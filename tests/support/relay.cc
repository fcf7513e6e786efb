#include "tests/support/relay.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <stdexcept>
#include <utility>
#include <vector>

namespace leadlag::testing {
namespace {

int Prompt(int descriptor) {
  const int on = 1;
  setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return descriptor;
}

sockaddr_in Parse(const std::string& address) {
  const size_t colon = address.find(':');
  sockaddr_in parsed = {.sin_family = AF_INET,
                        .sin_port = htons(std::stoi(address.substr(colon + 1)))};
  inet_pton(AF_INET, address.substr(0, colon).c_str(), &parsed.sin_addr);
  return parsed;
}

bool Forward(int from, int to) {
  std::array<char, 65536> buffer;
  const ssize_t size = read(from, buffer.data(), buffer.size());
  return size > 0 && send(to, buffer.data(), size, MSG_NOSIGNAL) == size;
}

struct Pair {
  int client;
  int server;
};

}  // namespace

int ConnectTo(const std::string& address) {
  const sockaddr_in where = Parse(address);
  const int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) throw std::runtime_error("cannot make a socket");
  if (connect(descriptor, reinterpret_cast<const sockaddr*>(&where), sizeof where) == 0)
    return Prompt(descriptor);
  close(descriptor);
  return -1;
}

bool IsStillOpen(int descriptor) {
  std::array<char, 4096> buffer;
  ssize_t size = 1;
  while (size > 0) size = recv(descriptor, buffer.data(), buffer.size(), MSG_DONTWAIT);
  return size < 0 && errno == EAGAIN;
}

Relay::Relay(std::string target) : target_(std::move(target)) {
  sockaddr_in where = Parse("127.0.0.1:0");
  auto* const generic = reinterpret_cast<sockaddr*>(&where);
  socklen_t size = sizeof where;
  const int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (listener < 0 || bind(listener, generic, size) != 0 || listen(listener, 128) != 0 ||
      getsockname(listener, generic, &size) != 0) {
    throw std::runtime_error("the relay cannot listen");
  }
  address_ = "127.0.0.1:" + std::to_string(ntohs(where.sin_port));
  thread_ = std::jthread([this, listener](const std::stop_token& stop) { Run(stop, listener); });
}

void Relay::BreakAll(Break how) {
  wanted_ = how;
  wanted_.wait(how);
}

void Relay::Run(const std::stop_token& stop, int listener) {
  std::vector<Pair> pairs;
  // Kept open until the next break.
  std::vector<int> forsaken;
  const auto break_all = [&](Break how) {
    for (const int descriptor : std::exchange(forsaken, {})) close(descriptor);
    for (const auto [client, server] : std::exchange(pairs, {})) {
      close(client);
      how == Break::kClientEndOnly ? forsaken.push_back(server) : static_cast<void>(close(server));
    }
  };
  while (!stop.stop_requested()) {
    if (wanted_ != Break::kNone) {
      break_all(wanted_);
      wanted_ = Break::kNone;
      wanted_.notify_all();
    }
    std::vector<pollfd> watched = {{listener, POLLIN, 0}};
    for (const auto [client, server] : pairs)
      watched.insert(watched.end(), {{client, POLLIN, 0}, {server, POLLIN, 0}});
    poll(watched.data(), watched.size(), 2);
    for (size_t i = pairs.size(); i-- > 0;) {
      const auto [client, server] = pairs[i];
      if ((watched[2 * i + 1].revents == 0 || Forward(client, server)) &&
          (watched[2 * i + 2].revents == 0 || Forward(server, client)))
        continue;
      close(client);
      close(server);
      pairs.erase(pairs.begin() + static_cast<ptrdiff_t>(i));
    }
    if (watched[0].revents == 0) continue;
    const int client = Prompt(accept4(listener, nullptr, nullptr, SOCK_CLOEXEC));
    const int server = ConnectTo(target_);
    server < 0 ? static_cast<void>(close(client)) : pairs.push_back({client, server});
  }
  break_all(Break::kBothEnds);
  close(listener);
}

}  // namespace leadlag::testing
