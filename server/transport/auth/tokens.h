// Bearer tokens, each with a name.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace leadlag::rpc {

class Tokens {
 public:
  // Each line is a name, white space and a token; # starts a comment. Several tokens may share a
  // name, which is how one is replaced. Errors never quote a line.
  static absl::StatusOr<Tokens> Parse(std::string_view text);

  // Takes the same time whichever token matches, and however nearly.
  std::optional<std::string> NameOf(std::string_view token) const;

  bool HasSeveralNames() const;

 private:
  using Digest = std::array<unsigned char, 32>;
  struct Entry {
    std::string name;
    Digest digest;
  };

  static Digest DigestOf(std::string_view token);

  std::vector<Entry> entries_;
};

}  // namespace leadlag::rpc
