#include "server/transport/auth/tokens.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"

namespace leadlag::rpc {
namespace {

constexpr size_t kShortestToken = 16;

}  // namespace

Tokens::Digest Tokens::DigestOf(std::string_view token) {
  Digest digest = {};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

absl::StatusOr<Tokens> Tokens::Parse(std::string_view text) {
  Tokens tokens;
  size_t number = 0;
  for (const absl::string_view line :
       absl::StrSplit(absl::string_view(text.data(), text.size()), '\n')) {
    ++number;
    std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
    words.erase(std::ranges::find_if(words, [](const std::string& word) { return word[0] == '#'; }),
                words.end());
    if (words.empty()) continue;
    if (words.size() != 2 || !std::ranges::all_of(words[0] + words[1], absl::ascii_isgraph)) {
      return Invalid("line {} must be a name, a space and a token, in ASCII", number);
    }
    if (words[1].size() < kShortestToken) {
      return Invalid(
          "the token on line {} has {} characters, but needs at least {}; make one with "
          "`openssl rand -hex 24`",
          number, words[1].size(), kShortestToken);
    }
    if (tokens.NameOf(words[1]))
      return Invalid("the token on line {} is on an earlier line too", number);
    tokens.entries_.push_back({words[0], DigestOf(words[1])});
  }
  if (tokens.entries_.empty())
    return Invalid("it has no tokens; each line is a name, a space and a token");
  return tokens;
}

std::optional<std::string> Tokens::NameOf(std::string_view token) const {
  const Digest digest = DigestOf(token);
  const Entry* match = nullptr;
  for (const Entry& entry : entries_) {
    if (CRYPTO_memcmp(entry.digest.data(), digest.data(), digest.size()) == 0) match = &entry;
  }
  return match == nullptr ? std::nullopt : std::optional(match->name);
}

bool Tokens::HasSeveralNames() const {
  return std::ranges::any_of(entries_,
                             [&](const Entry& entry) { return entry.name != entries_[0].name; });
}

}  // namespace leadlag::rpc
