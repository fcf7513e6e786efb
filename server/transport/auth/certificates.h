// The server's TLS files, read and checked. gRPC itself would start with bad ones, and then fail
// every handshake.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "server/transport/options.h"

namespace leadlag::rpc {

// In PEM.
struct Certificates {
  std::string chain;
  std::string key;
  std::string client_ca;

  bool operator==(const Certificates&) const = default;
};

absl::StatusOr<Certificates> ReadCertificates(const TlsFiles& files);

// `files` is for the messages.
absl::Status CheckCertificates(const Certificates& certificates, const TlsFiles& files);

}  // namespace leadlag::rpc
