#include "client/reading/series_key.h"

#include <fmt/core.h>
#include <utf8proc.h>
#include <xxhash.h>

#include <algorithm>
#include <cstdlib>

#include "absl/strings/escaping.h"
#include "base/limits.h"
#include "client/reading/io/decoder.h"

namespace leadlag::client {
namespace {

void Compose(std::string& key) {
  // Text with nothing from U+0300 up is composed already.
  if (std::ranges::none_of(key, [](unsigned char byte) { return byte >= 0xCC; })) return;
  utf8proc_uint8_t* composed = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(key.data()), std::ssize(key),
                   &composed, static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  if (size >= 0) key.assign(reinterpret_cast<const char*>(composed), size);
  std::free(composed);
}

}  // namespace

void FitKey(std::string& key) {
  constexpr size_t kLongestKey = 1024;
  static_assert(kLongestKey <= kMaxKeyBytes);
  if (!IsAscii(key)) {
    if (!IsUtf8(key)) key = absl::CHexEscape(key);
    // A long one's hash is of its own spelling, which a saved state could not be traced back to.
    if (key.size() <= kLongestKey) Compose(key);
  }
  if (key.size() <= kLongestKey) return;
  const XXH128_hash_t hash = XXH3_128bits(key.data(), key.size());
  key = fmt::format("#{:016x}{:016x}", hash.high64, hash.low64);
}

void SavedSeries::Add(const std::string& key, std::optional<int64_t> last_ns) {
  ++count;
  has_empty_key = has_empty_key || key.empty();
  has_key_in_parts = has_key_in_parts || key.find(kKeyPartSeparator) != std::string::npos;
  if (!IsAscii(key)) keys_beyond_ascii.insert(key);
  last_time_ns = std::max(last_time_ns, last_ns);
}

}  // namespace leadlag::client
