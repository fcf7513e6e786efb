#include "client/workbench/files.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <random>
#include <utility>

#include "base/errors.h"
#include "base/small_text.h"
#include "client/reading/io/input.h"

namespace leadlag::client {

absl::Status Files::AddNamed(const std::string& path) {
  struct stat about = {};
  if (path.empty() || path == "-" || (stat(path.c_str(), &about) == 0 && !S_ISREG(about.st_mode)))
    return Invalid("{} is not a file, but it must be read again for each filter; save it as one",
                   Quoted(path));
  LEADLAG_RETURN_IF_ERROR(Input::Open(path, "", 0).status());
  named_ = std::make_shared<const File>(File{"named", path, path});
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const File>> Files::AddUpload(std::string name,
                                                             std::string_view bytes) {
  constexpr size_t kMostUploads = 4;
  rpc::Socket memory(memfd_create("upload", MFD_CLOEXEC));
  while (!bytes.empty()) {
    const ssize_t written = write(memory.descriptor(), bytes.data(), bytes.size());
    if (written <= 0) return Exhausted("cannot hold the upload: {}", LastSystemError());
    bytes.remove_prefix(written);
  }
  // A page that outlives this process must not find another file under its id.
  std::random_device chance;
  const std::string path = fmt::format("/proc/self/fd/{}", memory.descriptor());
  const std::scoped_lock lock(mutex_);
  if (uploads_.size() == kMostUploads) uploads_.pop_front();
  return uploads_.emplace_back(std::make_shared<const File>(File{
      fmt::format("{:08x}{:08x}", chance(), chance()), std::move(name), path, std::move(memory)}));
}

absl::StatusOr<std::shared_ptr<const File>> Files::Find(const std::string& id) {
  if (named_ != nullptr && named_->id == id) return named_;
  const std::scoped_lock lock(mutex_);
  for (const std::shared_ptr<const File>& file : uploads_) {
    if (file->id == id) return file;
  }
  return Unmet("the workbench no longer has this file; drop it on the page again");
}

}  // namespace leadlag::client
