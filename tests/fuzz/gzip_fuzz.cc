// However the bytes are cut, gzip gives the same text, a bounded piece at a time.
#include <optional>
#include <string>

#include "client/reading/io/gunzip.h"
#include "tests/fuzz/target.h"

namespace leadlag::testing {
namespace {

std::optional<std::string> Inflated(std::string_view bytes, size_t piece) {
  client::Gunzip gunzip;
  std::string all;
  while (!gunzip.IsDone()) {
    if (gunzip.WantsBytes()) {
      gunzip.Add(bytes.substr(0, piece));
      bytes.remove_prefix(std::min(piece, bytes.size()));
    }
    const absl::StatusOr<std::string_view> text = gunzip.Take();
    if (!text.ok()) return std::nullopt;
    Require(text->size() <= 128 << 10);
    all += *text;
  }
  return all;
}

}  // namespace

void Fuzz(std::string_view input) { Require(Inflated(input, 1) == Inflated(input, 4096)); }

}  // namespace leadlag::testing
