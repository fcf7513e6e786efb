// Which streams have changed a named session. A stream that comes back after a break puts back the
// states that it last had, which is safe only if it has seen all that the session holds.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace leadlag::session {

struct Writer {
  // Random, and kept across the stream's connections.
  uint64_t stream = 0;
  // Rises with each of its connections and writes, on whichever replica.
  uint64_t progress = 0;
};

// The last few, oldest first.
using Writers = std::vector<Writer>;

std::string EncodeWriters(const Writers& writers);
std::optional<Writers> DecodeWriters(std::string_view bytes);

uint64_t RandomId();

// The writers that a stream has seen, and then the stream itself.
class Lineage {
 public:
  // For a new stream, on a session with these writers.
  explicit Lineage(Writers seen);
  // For the next connection of the stream that was given `token`.
  static absl::StatusOr<Lineage> Resume(std::string_view token);

  std::string Token() const { return EncodeWriters(writers_); }
  uint64_t stream() const { return writers_.back().stream; }

  bool HasSeen(const Writers& session) const;
  void RecordWrite(Writers& session);

 private:
  Lineage() = default;

  Writers writers_;
};

}  // namespace leadlag::session
