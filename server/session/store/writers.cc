#include "server/session/store/writers.h"

#include <algorithm>
#include <random>
#include <utility>

#include "base/errors.h"

namespace leadlag::session {
namespace {

// More than the last one, since a crash can lose the newest writes, and a replica can hold an old
// copy.
constexpr size_t kMostWriters = 16;
// More than the writes that one connection can make.
constexpr uint64_t kProgressPerConnection = uint64_t{1} << 40;

static_assert(sizeof(Writer) == 16, "writers are stored as they lie");

}  // namespace

std::string EncodeWriters(const Writers& writers) {
  const auto* const bytes = reinterpret_cast<const char*>(writers.data());
  return {bytes, bytes + writers.size() * sizeof(Writer)};
}

std::optional<Writers> DecodeWriters(std::string_view bytes) {
  if (bytes.size() % sizeof(Writer) != 0 || bytes.size() > kMostWriters * sizeof(Writer))
    return std::nullopt;
  Writers writers(bytes.size() / sizeof(Writer));
  std::ranges::copy(bytes, reinterpret_cast<char*>(writers.data()));
  return writers;
}

uint64_t RandomId() {
  std::random_device device;
  return std::uniform_int_distribution<uint64_t>(1)(device);
}

Lineage::Lineage(Writers seen) : writers_(std::move(seen)) {
  if (writers_.size() == kMostWriters) writers_.erase(writers_.begin());
  writers_.push_back({RandomId()});
}

absl::StatusOr<Lineage> Lineage::Resume(std::string_view token) {
  Lineage lineage;
  lineage.writers_ = DecodeWriters(token).value_or(Writers());
  if (lineage.writers_.empty())
    return BadField("session.resume_token", "is damaged; send it exactly as it was received");
  lineage.writers_.back().progress += kProgressPerConnection;
  return lineage;
}

bool Lineage::HasSeen(const Writers& session) const {
  if (session.empty() || session.back().stream == stream()) return true;
  return std::ranges::any_of(writers_, [&](const Writer& seen) {
    return seen.stream == session.back().stream && seen.progress >= session.back().progress;
  });
}

void Lineage::RecordWrite(Writers& session) {
  ++writers_.back().progress;
  session = writers_;
}

}  // namespace leadlag::session
