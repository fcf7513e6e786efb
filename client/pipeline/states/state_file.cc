#include "client/pipeline/states/state_file.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

#include "absl/time/clock.h"
#include "base/checksum.h"
#include "base/small_text.h"

namespace leadlag::client {
namespace {

constexpr std::string_view kMagic = "LLSF";
constexpr uint8_t kNewestFormat = 2;
constexpr size_t kHeaderBytes = 9;

template <typename T>
void Append(T value, std::string& bytes) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <typename T>
T At(std::string_view bytes, size_t offset) {
  T value;
  std::memcpy(&value, bytes.data() + offset, sizeof value);
  return value;
}

absl::Status Damaged() {
  return Unmet("it is damaged; restore a copy, or delete it to start afresh");
}

// `saved_ns` is used if the file does not say when it was saved.
absl::StatusOr<StateFile> DecodeStateFile(std::string_view bytes, int64_t saved_ns) {
  if (!bytes.starts_with(kMagic)) return Unmet("it is damaged, or is not a leadlag state file");
  std::string_view body = CheckedBody(bytes).value_or("");
  if (body.size() < kHeaderBytes) return Damaged();
  const auto format = At<uint8_t>(body, kMagic.size());
  if (format == 0) return Damaged();
  if (format > kNewestFormat) {
    return Unmet("it is from a newer version: it has format {}, and this one reads up to {}",
                 format, kNewestFormat);
  }
  const auto column_bytes = At<uint32_t>(body, kMagic.size() + 1);
  body.remove_prefix(kHeaderBytes);
  if (column_bytes > body.size()) return Damaged();
  StateFile file = {std::string(body.substr(0, column_bytes))};
  body.remove_prefix(column_bytes);
  if (format >= 2) {
    if (body.size() < sizeof saved_ns) return Damaged();
    saved_ns = At<int64_t>(body, 0);
    body.remove_prefix(sizeof saved_ns);
  }
  if (!file.states.ParseFromArray(body.data(), static_cast<int>(body.size()))) return Damaged();
  const double age_seconds =
      std::max(0.0, absl::ToDoubleSeconds(absl::Now() - absl::FromUnixNanos(saved_ns)));
  for (v1::Block& block : *file.states.mutable_blocks())
    block.set_idle_seconds(block.idle_seconds() + age_seconds);
  return file;
}

}  // namespace

std::string EncodeStateFile(const StateFile& file) {
  const auto& blocks = file.states.blocks();
  const bool has_idle_times = !blocks.empty() && blocks[0].has_idle_seconds();
  std::string bytes(kMagic);
  Append<uint8_t>(has_idle_times ? 2 : 1, bytes);
  Append(static_cast<uint32_t>(file.columns.size()), bytes);
  bytes += file.columns;
  if (has_idle_times) Append(absl::GetCurrentTimeNanos(), bytes);
  file.states.AppendToString(&bytes);
  AppendChecksum(bytes);
  return bytes;
}

absl::StatusOr<StateFile> ReadStateFile(const std::string& path) {
  const std::ifstream stream(path, std::ios::binary);
  if (!stream && errno == ENOENT) return StateFile();
  if (!stream) return Unmet("cannot read the state file {}: {}", path, LastSystemError());
  std::ostringstream bytes;
  bytes << stream.rdbuf();
  if (bytes.view().empty()) return StateFile();
  struct stat status = {};
  const absl::Time modified =
      stat(path.c_str(), &status) == 0 ? absl::TimeFromTimespec(status.st_mtim) : absl::Now();
  absl::StatusOr<StateFile> file = DecodeStateFile(bytes.view(), absl::ToUnixNanos(modified));
  LEADLAG_RETURN_IF_ERROR(Within("the state file " + path, file.status()));
  return file;
}

}  // namespace leadlag::client
