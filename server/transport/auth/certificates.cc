#include "server/transport/auth/certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509.h>

#include <memory>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "base/small_text.h"

namespace leadlag::rpc {
namespace {

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

Owned<BIO> Open(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), &BIO_free_all};
}

int NoPassphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return 0; }

absl::StatusOr<std::vector<Owned<X509>>> ParseAll(std::string_view flag, const std::string& path,
                                                  const std::string& pem) {
  const Owned<BIO> source = Open(pem);
  std::vector<Owned<X509>> all;
  while (X509* const next = PEM_read_bio_X509(source.get(), nullptr, &NoPassphrase, nullptr)) {
    all.emplace_back(next, &X509_free);
  }
  const bool reached_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  if (all.empty() || !reached_end)
    return Invalid("{} {} is not whole PEM certificates", flag, path);
  return all;
}

}  // namespace

absl::StatusOr<Certificates> ReadCertificates(const TlsFiles& files) {
  Certificates certificates;
  LEADLAG_ASSIGN_OR_RETURN(certificates.chain, ReadSmallText("--tls-cert", files.certificate));
  LEADLAG_ASSIGN_OR_RETURN(certificates.key, ReadSmallText("--tls-key", files.key));
  if (files.client_ca.empty()) return certificates;
  LEADLAG_ASSIGN_OR_RETURN(certificates.client_ca,
                           ReadSmallText("--tls-client-ca", files.client_ca));
  return certificates;
}

absl::Status CheckCertificates(const Certificates& certificates, const TlsFiles& files) {
  // Errors left in this thread's queue would be blamed on its next handshake.
  const absl::Cleanup clear_errors = &ERR_clear_error;
  LEADLAG_ASSIGN_OR_RETURN(const auto chain,
                           ParseAll("--tls-cert", files.certificate, certificates.chain));
  X509* const leaf = chain.front().get();
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(Open(certificates.key).get(), nullptr, &NoPassphrase, nullptr),
      &EVP_PKEY_free);
  if (key == nullptr) {
    return Invalid("--tls-key {} is not a PEM private key without a passphrase", files.key);
  }
  if (X509_check_private_key(leaf, key.get()) != 1) {
    return Invalid("--tls-key {} does not match --tls-cert {}", files.key, files.certificate);
  }
  if (X509_cmp_current_time(X509_get0_notAfter(leaf)) < 0) {
    return Invalid("--tls-cert {} has expired", files.certificate);
  }
  const Owned<SSL_CTX> trial(SSL_CTX_new(TLS_server_method()), &SSL_CTX_free);
  if (SSL_CTX_use_certificate(trial.get(), leaf) != 1) {
    return Invalid("--tls-cert {} has a key or a signature that is too weak", files.certificate);
  }
  if (files.client_ca.empty()) return absl::OkStatus();
  return ParseAll("--tls-client-ca", files.client_ca, certificates.client_ca).status();
}

}  // namespace leadlag::rpc
