#include "client/cli/commands/state_file.h"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

#include "base/checksum.h"
#include "base/small_text.h"

namespace leadlag::cli {
namespace {

constexpr std::string_view kMagic = "LLSF";
constexpr uint8_t kFormat = 1;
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

}  // namespace

std::string EncodeStateFile(const StateFile& file) {
  std::string bytes(kMagic);
  Append(kFormat, bytes);
  Append(static_cast<uint32_t>(file.columns.size()), bytes);
  bytes += file.columns;
  file.states.AppendToString(&bytes);
  AppendChecksum(bytes);
  return bytes;
}

absl::StatusOr<StateFile> DecodeStateFile(std::string_view bytes) {
  if (!bytes.starts_with(kMagic)) return Unmet("it is damaged, or is not a leadlag state file");
  std::string_view body = CheckedBody(bytes).value_or("");
  if (body.size() < kHeaderBytes) return Damaged();
  if (const auto format = At<uint8_t>(body, kMagic.size()); format != kFormat) {
    return Unmet("it is from a newer version: it has format {}, and this one reads up to {}",
                 format, kFormat);
  }
  const auto column_bytes = At<uint32_t>(body, kMagic.size() + 1);
  body.remove_prefix(kHeaderBytes);
  if (column_bytes > body.size()) return Damaged();
  StateFile file = {std::string(body.substr(0, column_bytes))};
  body.remove_prefix(column_bytes);
  if (!file.states.ParseFromArray(body.data(), static_cast<int>(body.size()))) return Damaged();
  return file;
}

absl::StatusOr<StateFile> ReadStateFile(const std::string& path) {
  const std::ifstream stream(path, std::ios::binary);
  if (!stream && errno == ENOENT) return StateFile();
  if (!stream) return Unmet("cannot read the state file {}: {}", path, LastSystemError());
  std::ostringstream bytes;
  bytes << stream.rdbuf();
  if (bytes.view().empty()) return StateFile();
  absl::StatusOr<StateFile> file = DecodeStateFile(bytes.view());
  LEADLAG_RETURN_IF_ERROR(Within("the state file " + path, file.status()));
  return file;
}

}  // namespace leadlag::cli
