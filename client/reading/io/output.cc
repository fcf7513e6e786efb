#include "client/reading/io/output.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <random>

#include "base/small_text.h"

namespace leadlag::client {
namespace {

absl::Status ClosedPipe() { return absl::CancelledError("the pipe was closed"); }

}  // namespace

absl::StatusOr<std::unique_ptr<Output>> Output::Open(const std::string& path) {
  std::unique_ptr<Output> output(new Output);
  const bool is_standard = path.empty() || path == "-" || path == "/dev/stdout";
  output->name_ = is_standard ? "standard output" : path;
  struct stat existing = {};
  const bool exists = stat(path.c_str(), &existing) == 0;
  if (is_standard) {
    output->descriptor_ = dup(STDOUT_FILENO);
  } else if (exists && !S_ISREG(existing.st_mode)) {
    output->descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (!exists || access(path.c_str(), W_OK) == 0) {
    // Through any symbolic link, and beside the file, since a rename cannot cross file systems.
    std::error_code error;
    std::filesystem::path target =
        std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
    if (error) return Unmet("cannot write {}: {}", path, error.message());
    output->target_ = target;
    output->temporary_ =
        target.replace_filename(fmt::format(".leadlag-{:08x}.tmp", std::random_device()()));
    output->descriptor_ =
        open(output->temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (output->descriptor_ < 0) output->temporary_.clear();
    if (output->descriptor_ >= 0 && exists) fchmod(output->descriptor_, existing.st_mode & 0777);
  }
  if (output->descriptor_ < 0) return output->Failure();
  return output;
}

Output::~Output() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

absl::Status Output::Failure() const {
  if (errno == EPIPE) return ClosedPipe();
  return Unmet("cannot write {}: {}", name_, LastSystemError());
}

absl::Status Output::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd writable = {descriptor_, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return Failure();
    }
  }
  return absl::OkStatus();
}

absl::Status Output::Commit() {
  // Pipes and terminals have nothing to sync, and say so.
  if (fsync(descriptor_) != 0 && errno != EINVAL && errno != EROFS) return Failure();
  if (temporary_.empty()) return absl::OkStatus();
  if (rename(temporary_.c_str(), target_.c_str()) != 0) return Failure();
  temporary_.clear();
  const int folder =
      open(std::filesystem::path(target_).parent_path().c_str(), O_RDONLY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
  return absl::OkStatus();
}

bool Output::IsTerminal() const { return isatty(descriptor_) != 0; }

bool IsClosedPipe(const absl::Status& status) { return status == ClosedPipe(); }

absl::Status WriteWhole(const std::string& path, std::string_view bytes) {
  LEADLAG_ASSIGN_OR_RETURN(const std::unique_ptr<Output> output, Output::Open(path));
  LEADLAG_RETURN_IF_ERROR(output->Write(bytes));
  return output->Commit();
}

}  // namespace leadlag::client
