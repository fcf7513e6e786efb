#include "client/reading/io/decoder.h"

#include <rapidjson/encodings.h>
#include <rapidjson/memorystream.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <utility>

#include "base/errors.h"
#include "client/reading/io/binary.h"

namespace leadlag::client {
namespace {

using std::string_view_literals::operator""sv;

std::string_view MarkedEncoding(std::string_view start) {
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (start.size() >= 4 && start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0)
    return "UTF-16LE";
  if (start.size() >= 4 && start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0)
    return "UTF-16BE";
  return "";
}

// 0 if `text` does not start with a whole UTF-8 character.
size_t CharacterLength(std::string_view text) {
  rapidjson::MemoryStream stream(text.data(), text.size());
  unsigned code = 0;
  return rapidjson::UTF8<>::Decode(stream, &code) ? stream.Tell() : 0;
}

bool IsHigh(char byte) { return static_cast<unsigned char>(byte) >= 0x80; }

}  // namespace

absl::StatusOr<Decoder> Decoder::Create(const std::string& encoding) {
  Decoder decoder;
  decoder.encoding_ = encoding;
  if (!encoding.empty()) LEADLAG_RETURN_IF_ERROR(decoder.Choose());
  return decoder;
}

absl::Status Decoder::Choose() {
  has_chosen_ = true;
  if (encoding_.empty()) encoding_ = MarkedEncoding(held_);
  if (encoding_.empty()) return CheckNotBinary(held_);
  iconv_t converter = iconv_open("UTF-8", encoding_.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return Invalid("{} is {}, which is not known; `iconv -l` lists the names",
                   Mention("--encoding"), Quoted(encoding_));
  }
  converter_.reset(converter);
  return absl::OkStatus();
}

absl::Status Decoder::Decode(std::string_view bytes, bool is_last, std::string& text) {
  if (has_begun_ && converter_ == nullptr) {
    text += bytes;
    return absl::OkStatus();
  }
  held_ += bytes;
  // A live pipe may send a whole line of fewer bytes than a mark has.
  if (!has_begun_ && held_.size() < 4 && !is_last && !held_.ends_with('\n'))
    return absl::OkStatus();
  if (!has_chosen_) LEADLAG_RETURN_IF_ERROR(Choose());
  const size_t start = text.size();
  char* in = held_.data();
  size_t in_left = held_.size();
  int error = 0;
  if (converter_ == nullptr) {
    text += held_;
    in_left = 0;
  } else {
    size_t out_left = 4 * in_left;
    text.resize(start + out_left);
    char* out = text.data() + start;
    if (iconv(converter_.get(), &in, &in_left, &out, &out_left) == static_cast<size_t>(-1))
      error = errno;
    text.resize(text.size() - out_left);
  }
  held_.erase(0, held_.size() - in_left);
  if (!std::exchange(has_begun_, true) &&
      std::string_view(text).substr(start).starts_with(kByteOrderMark)) {
    text.erase(start, kByteOrderMark.size());
  }
  if (error == EILSEQ || (is_last && !held_.empty())) {
    return Unmet("the text is not valid {}; name its encoding with --encoding", encoding_);
  }
  return absl::OkStatus();
}

bool IsAscii(std::string_view text) {
  uint64_t all = 0;
  for (uint64_t word = 0; text.size() >= sizeof(word); text.remove_prefix(sizeof(word))) {
    std::memcpy(&word, text.data(), sizeof(word));
    all |= word;
  }
  return (all & 0x8080808080808080) == 0 && std::ranges::none_of(text, IsHigh);
}

bool IsUtf8(std::string_view text) {
  for (size_t length = 0; !text.empty(); text.remove_prefix(length)) {
    length = CharacterLength(text);
    if (length == 0) return false;
  }
  return true;
}

absl::StatusOr<std::string> MendLine(std::string_view line) {
  constexpr size_t kLongestWesternRun = 3;
  LEADLAG_ASSIGN_OR_RETURN(Decoder western, Decoder::Create("WINDOWS-1252"));
  std::string mended;
  for (size_t at = 0, run = 0; at < line.size();) {
    const size_t length = CharacterLength(line.substr(at));
    run = IsHigh(line[at]) ? run + 1 : 0;
    if (length > 0) {
      mended += line.substr(at, length);
    } else if (run > kLongestWesternRun || !western.Decode(line.substr(at, 1), true, mended).ok()) {
      return Unmet(
          "the text is neither UTF-8 nor Windows-1252; name its encoding with --encoding, "
          "such as cp1251, gbk or cp932");
    }
    at += std::max<size_t>(length, 1);
  }
  return mended;
}

}  // namespace leadlag::client
