#include "client/reading/io/spool.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "base/errors.h"
#include "base/small_text.h"

namespace leadlag::client {
namespace {

std::string Folder() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets the environment by now.
  const char* const folder = std::getenv("TMPDIR");
  // /tmp is often in memory.
  if (folder == nullptr || *folder == 0) return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
  return folder;
}

absl::Status Failure() {
  const std::string cause = LastSystemError();
  return Unmet("cannot keep a temporary file in {}: {}; set TMPDIR to a folder with room", Folder(),
               cause);
}

}  // namespace

Spool::~Spool() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status Spool::Push(std::string bytes) {
  if (descriptor_ < 0) {
    std::string path = Folder() + "/leadlag-XXXXXX";
    descriptor_ = mkostemp(path.data(), O_CLOEXEC);
    if (descriptor_ < 0) return Failure();
    unlink(path.c_str());
  }
  const uint64_t size = bytes.size();
  bytes.append(reinterpret_cast<const char*>(&size), sizeof(size));
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = pwrite(descriptor_, rest.data(), rest.size(), size_);
    if (written < 0) return Failure();
    rest.remove_prefix(written);
    size_ += written;
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> Spool::Pop() {
  const auto take = [&](void* into, size_t count) {
    size_ -= static_cast<off_t>(count);
    return pread(descriptor_, into, count, size_) == static_cast<ssize_t>(count);
  };
  uint64_t size = 0;
  if (!take(&size, sizeof(size))) return Failure();
  std::string bytes(size, '\0');
  if (!take(bytes.data(), size) || ftruncate(descriptor_, size_) != 0) return Failure();
  return bytes;
}

}  // namespace leadlag::client
