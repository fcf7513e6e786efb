#include "client/reading/io/line_splitter.h"

#include <algorithm>

#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

absl::Status TooLong() { return Unmet("it is longer than the limit of 1 MiB"); }

}  // namespace

void LineSplitter::Add(std::string_view bytes) {
  text_.erase(0, std::exchange(at_, 0));
  undecodable_ = decoder_.Decode(bytes, bytes.empty(), text_);
  ended_ = bytes.empty() || !undecodable_.ok();
  // DOS programs end a file with Ctrl-Z.
  if (ended_ && text_.ends_with('\x1A')) text_.pop_back();
  is_ascii_ = IsAscii(text_);
  line_feed_ = text_.find('\n');
  carriage_return_ = text_.find('\r');
}

size_t LineSplitter::FindLineEnd() {
  if (after_carriage_return_ && at_ < text_.size()) {
    after_carriage_return_ = false;
    if (text_[at_] == '\n') {
      ++at_;
      last_break_ = "\r\n";
    }
  }
  const std::string_view text = text_;
  if (line_feed_ < at_) line_feed_ = text.find('\n', at_);
  if (carriage_return_ < at_) carriage_return_ = text.find('\r', at_);
  return std::min(line_feed_, carriage_return_);
}

std::optional<Line> LineSplitter::Next() {
  constexpr size_t kLinesAboveJson = 20;
  while (!records_) {
    const size_t end = FindLineEnd();
    const bool is_whole = end != std::string::npos;
    const std::string_view text = std::string_view(text_).substr(at_, end - at_);
    if (number_ >= skipped_lines_ && number_ < skipped_lines_ + kLinesAboveJson && !in_long_line_ &&
        JsonCutter::Starts(text, is_whole)) {
      records_.emplace(number_ + 1, kLongestLine);
      break;
    }
    if (!is_whole && !undecodable_.ok()) {
      at_ = text_.size();
      return Faulty(std::exchange(undecodable_, {}));
    }
    const bool is_too_long = text.size() > kLongestLine;
    if (!is_whole && (text.empty() || !(ended_ || is_too_long || in_long_line_)))
      return std::nullopt;

    at_ = is_whole ? end + 1 : text_.size();
    after_carriage_return_ = is_whole && text_[end] == '\r';
    if (std::exchange(in_long_line_, !is_whole && (is_too_long || in_long_line_))) continue;
    const std::string_view break_before =
        std::exchange(last_break_, after_carriage_return_ ? "\r" : "\n");
    if (number_ < skipped_lines_) {
      ++number_;
      continue;
    }
    if (is_too_long) return Faulty(TooLong());
    // Made in place, since the processor stalls on copying what it has only just stored.
    if (is_ascii_)
      return std::optional<Line>(std::in_place, text, ++number_, nullptr, std::string_view(),
                                 break_before);
    Line line = Checked(text);
    line.break_before = break_before;
    return line;
  }
  return NextRecord();
}

std::optional<Line> LineSplitter::NextRecord() {
  std::string_view rest = std::string_view(text_).substr(at_);
  const bool is_whole = records_->Take(rest, ended_ && undecodable_.ok());
  at_ = text_.size() - rest.size();
  if (!is_whole && !undecodable_.ok()) return Faulty(std::exchange(undecodable_, {}));
  if (!is_whole) return std::nullopt;
  number_ = records_->record_line() - 1;
  return records_->record().size() > kLongestLine ? Faulty(TooLong()) : Checked(records_->record());
}

Line LineSplitter::Faulty(const absl::Status& status) {
  fault_ = Within(fmt::format("line {}", ++number_), status);
  return {{}, number_, &fault_};
}

// Files that were joined end to end have a byte-order mark at each seam, after any padding that
// ended the one before.
std::string_view LineSplitter::WithoutLeadingMarks(std::string_view text) {
  unmarked_.clear();
  std::string_view rest = text;
  while (!rest.empty() && (IsPadding(rest[0]) || rest.starts_with(kByteOrderMark))) {
    if (IsPadding(rest[0])) unmarked_ += rest[0];
    rest.remove_prefix(IsPadding(rest[0]) ? 1 : kByteOrderMark.size());
  }
  return unmarked_.size() + rest.size() == text.size() ? text : unmarked_.append(rest);
}

Line LineSplitter::Checked(std::string_view text) {
  text = WithoutLeadingMarks(text);
  if (IsUtf8(text)) return {text, ++number_};
  absl::StatusOr<std::string> mended = MendLine(text);
  if (!mended.ok()) {
    Line line = Faulty(mended.status());
    line.unmended = text;
    return line;
  }
  mended_ = *std::move(mended);
  ++number_;
  if (first_mended_line_ == 0) first_mended_line_ = number_;
  return {mended_, number_, nullptr, text};
}

}  // namespace leadlag::client
