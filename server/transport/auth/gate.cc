#include "server/transport/auth/gate.h"

#include <grpc/grpc_security_constants.h>
#include <grpcpp/server_context.h>

#include "absl/strings/match.h"
#include "base/small_text.h"

namespace leadlag::rpc {
namespace {

std::optional<std::string> CertificateName(const grpc::ServerContext& context) {
  const std::shared_ptr<const grpc::AuthContext> peer = context.auth_context();
  if (peer == nullptr) return std::nullopt;
  for (const char* const property : {GRPC_X509_CN_PROPERTY_NAME, GRPC_X509_SAN_PROPERTY_NAME}) {
    for (const grpc::string_ref& name : peer->FindPropertyValues(property)) {
      if (!name.empty()) return std::string(name.data(), name.size());
    }
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<Gate> Gate::Create(const ServerOptions& options) {
  Gate gate;
  gate.needs_certificate_ = !options.tls.client_ca.empty();
  if (options.token_file.empty()) return gate;
  LEADLAG_ASSIGN_OR_RETURN(const std::string text,
                           ReadSmallText("--token-file", options.token_file));
  absl::StatusOr<Tokens> tokens = Tokens::Parse(text);
  LEADLAG_RETURN_IF_ERROR(Within("--token-file " + options.token_file, tokens.status()));
  gate.tokens_ = *std::move(tokens);
  return gate;
}

absl::StatusOr<std::string> Gate::Identify(const grpc::ServerContext& context) const {
  std::string owner;
  if (needs_certificate_) {
    const std::optional<std::string> name = CertificateName(context);
    if (!name)
      return absl::UnauthenticatedError("this server needs a client certificate with a name");
    owner = "certificate:" + *name;
  }
  if (!tokens_) return owner;

  constexpr absl::string_view kScheme = "Bearer ";
  const auto header = context.client_metadata().find("authorization");
  if (header == context.client_metadata().end() ||
      !absl::StartsWithIgnoreCase({header->second.data(), header->second.size()}, kScheme)) {
    return absl::UnauthenticatedError(
        "this server needs a token; send the header \"authorization: Bearer TOKEN\"");
  }
  const grpc::string_ref token = header->second.substr(kScheme.size());
  const std::optional<std::string> name = tokens_->NameOf({token.data(), token.size()});
  if (!name) return absl::UnauthenticatedError("the token is not one of this server's");
  return "token:" + *name;
}

}  // namespace leadlag::rpc
