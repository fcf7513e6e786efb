#include "client/reading/io/gunzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <utility>

#include "base/errors.h"

namespace leadlag::client {

struct Gunzip::Stream : z_stream {};

Gunzip::Gunzip() = default;

Gunzip::~Gunzip() {
  if (stream_) inflateEnd(stream_.get());
}

void Gunzip::Add(std::string_view bytes) {
  has_ended_ = bytes.empty();
  has_more_ = true;
  bytes_ = has_chosen_ ? bytes : start_.append(bytes);
}

absl::StatusOr<std::string_view> Gunzip::Take() {
  has_more_ = false;
  if (!has_chosen_) {
    if (start_ == "\x1F" && !has_ended_) return std::string_view();
    has_chosen_ = true;
    if (start_.starts_with("\x1F\x8B")) {
      constexpr int kGzipOnly = 16 + MAX_WBITS;
      stream_ = std::make_unique<Stream>();
      if (inflateInit2(stream_.get(), kGzipOnly) != Z_OK) return Unmet("zlib is out of memory");
      text_.resize(128 << 10);
    }
  }
  return stream_ ? Inflate() : std::exchange(bytes_, {});
}

absl::StatusOr<std::string_view> Gunzip::Inflate() {
  if (is_between_members_) {
    // Tapes and some loggers pad with zeros.
    bytes_.remove_prefix(std::min(bytes_.find_first_not_of('\0'), bytes_.size()));
    if (bytes_.empty()) return std::string_view();
    inflateReset(stream_.get());
  }
  stream_->next_in = reinterpret_cast<const Bytef*>(bytes_.data());
  stream_->avail_in = static_cast<uInt>(bytes_.size());
  stream_->next_out = reinterpret_cast<Bytef*>(text_.data());
  stream_->avail_out = static_cast<uInt>(text_.size());
  const int result = inflate(stream_.get(), Z_NO_FLUSH);
  if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR)
    return Unmet("the gzip data is damaged ({})", stream_->msg == nullptr ? "" : stream_->msg);
  const size_t used = bytes_.size() - stream_->avail_in;
  const size_t made = text_.size() - stream_->avail_out;
  bytes_.remove_prefix(used);
  is_between_members_ = result == Z_STREAM_END;
  has_more_ = !bytes_.empty() || made == text_.size();
  if (IsDone() && !is_between_members_) return Unmet("the gzip data is cut short");
  bytes_in_ += used;
  bytes_out_ += made;
  if (bytes_out_ > std::max<uint64_t>(64 << 20, kMostExpansion * bytes_in_)) {
    return Unmet(
        "the gzip data expands more than {} times, which is the limit; if it should, pipe it "
        "through zcat",
        kMostExpansion);
  }
  return std::string_view(text_).substr(0, made);
}

}  // namespace leadlag::client
