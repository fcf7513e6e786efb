#include "client/reading/io/input.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include "base/small_text.h"
#include "client/reading/io/signals.h"

namespace leadlag::client {
namespace {

constexpr size_t kBufferBytes = 128 << 10;

absl::Status Pour(Gunzip& gunzip, LineSplitter& lines) {
  LEADLAG_ASSIGN_OR_RETURN(const std::string_view text, gunzip.Take());
  if (!text.empty() || gunzip.IsDone()) lines.Add(text);
  return absl::OkStatus();
}

}  // namespace

Input::Input(int descriptor, std::string encoding, Decoder decoder, size_t skipped_lines)
    : descriptor_(descriptor),
      encoding_(std::move(encoding)),
      skipped_lines_(skipped_lines),
      lines_(std::move(decoder), skipped_lines),
      buffer_(kBufferBytes) {
  struct stat status = {};
  if (fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) size_ = status.st_size;
}

Input::~Input() { close(descriptor_); }

absl::StatusOr<std::unique_ptr<Input>> Input::Open(const std::string& path,
                                                   const std::string& encoding,
                                                   size_t skipped_lines) {
  LEADLAG_ASSIGN_OR_RETURN(Decoder decoder, Decoder::Create(encoding));
  const bool is_standard = path.empty() || path == "-";
  const int descriptor = is_standard ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0)
    return Unmet("cannot read {}: {}", is_standard ? "standard input" : path, LastSystemError());
  return std::unique_ptr<Input>(new Input(descriptor, encoding, std::move(decoder), skipped_lines));
}

bool Input::IsReady(int wait_ms) const {
  std::array<pollfd, 2> sources = {{{descriptor_, POLLIN, 0}, {StopDescriptor(), POLLIN, 0}}};
  return size_ > 0 || !gunzip_.WantsBytes() || poll(sources.data(), sources.size(), wait_ms) > 0;
}

absl::Status Input::Fill() {
  while (gunzip_.WantsBytes()) {
    if (StopSignal() != 0) return absl::OkStatus();
    if (!IsReady(-1) || StopSignal() != 0) continue;
    const ssize_t count = read(descriptor_, buffer_.data(), buffer_.size());
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count < 0) return Unmet("cannot read the input: {}", LastSystemError());
    bytes_read_ += count;
    gunzip_.Add({buffer_.data(), static_cast<size_t>(count)});
  }
  return Pour(gunzip_, lines_);
}

bool Input::Scan(const std::function<bool(std::string_view)>& visit) const {
  if (size_ == 0) return false;
  Gunzip gunzip;
  LineSplitter lines(*Decoder::Create(encoding_), skipped_lines_);
  std::vector<char> buffer(kBufferBytes);
  for (off_t offset = 0; !lines.ended() && StopSignal() == 0;) {
    if (gunzip.WantsBytes()) {
      const ssize_t count =
          std::max<ssize_t>(0, pread(descriptor_, buffer.data(), buffer.size(), offset));
      offset += count;
      gunzip.Add({buffer.data(), static_cast<size_t>(count)});
    }
    if (!Pour(gunzip, lines).ok()) break;
    while (const std::optional<Line> line = lines.Next()) {
      if (!visit(line->text)) return true;
    }
  }
  return true;
}

bool Input::IsSameFileAs(const std::string& path) const {
  struct stat ours = {};
  struct stat theirs = {};
  return size_ > 0 && fstat(descriptor_, &ours) == 0 && stat(path.c_str(), &theirs) == 0 &&
         ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
}

}  // namespace leadlag::client
