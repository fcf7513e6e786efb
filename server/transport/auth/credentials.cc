#include "server/transport/auth/credentials.h"

#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <mutex>
#include <utility>

#include "base/errors.h"
#include "server/service/log.h"
#include "server/transport/auth/certificates.h"

namespace leadlag::rpc {
namespace {

// gRPC's C++ file watcher takes up a mismatched pair, so this uses the C API's fetcher.
class RenewingCredentials : public grpc::ServerCredentials {
 public:
  RenewingCredentials(TlsFiles files, Certificates first)
      : files_(std::move(files)), in_use_(first), last_seen_(std::move(first)) {}

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*unused*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    // A certificate is checked if it is sent, but only the gate insists on one: health needs none.
    grpc_server_credentials* const credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(
            files_.client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                     : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY,
            &Fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* untyped, grpc_ssl_server_certificate_config** config) {
    auto& self = *static_cast<RenewingCredentials*>(untyped);
    const std::lock_guard lock(self.mutex_);
    if (std::exchange(self.has_served_, true) && !self.Renew()) {
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    }
    const Certificates& pem = self.in_use_;
    const grpc_ssl_pem_key_cert_pair pair = {pem.key.c_str(), pem.chain.c_str()};
    // Debian's gRPC aborts without authorities, even where it asks clients for no certificate.
    const std::string& authorities = pem.client_ca.empty() ? pem.chain : pem.client_ca;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  // Returns whether `in_use_` changed.
  bool Renew() {
    absl::StatusOr<Certificates> seen = ReadCertificates(files_);
    if (seen == last_seen_) return false;
    last_seen_ = seen;
    const absl::Status status = seen.ok() ? CheckCertificates(*seen, files_) : seen.status();
    if (!status.ok()) {
      Log(LogLevel::kError, "keeping the old certificates: " + MessageOf(status));
      return false;
    }
    in_use_ = *std::move(seen);
    Log(LogLevel::kInfo, "took up renewed certificates");
    return true;
  }

  const TlsFiles files_;
  std::mutex mutex_;
  bool has_served_ = false;
  Certificates in_use_;
  absl::StatusOr<Certificates> last_seen_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(const TlsFiles& files) {
  if (files.certificate.empty() && files.key.empty() && files.client_ca.empty()) {
    return grpc::InsecureServerCredentials();
  }
  if (files.certificate.empty() || files.key.empty())
    return Invalid("TLS needs both --tls-cert and --tls-key");
  LEADLAG_ASSIGN_OR_RETURN(Certificates certificates, ReadCertificates(files));
  LEADLAG_RETURN_IF_ERROR(CheckCertificates(certificates, files));
  return std::make_shared<RenewingCredentials>(files, std::move(certificates));
}

}  // namespace leadlag::rpc
