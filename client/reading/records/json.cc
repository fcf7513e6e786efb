#include <rapidjson/error/en.h>
#include <rapidjson/reader.h>
#include <rapidjson/stringbuffer.h>
#include <rapidjson/writer.h>

#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/records/syntax.h"

namespace leadlag::client {
namespace {

constexpr size_t kDeepestNesting = 64;
// Each value keeps its path, so long paths would multiply a line's size.
constexpr size_t kLongestPath = 512;

// RapidJSON works on a copy of its own streams, so a handler could not ask those for the position.
class Cursor {
 public:
  using Ch = char;

  explicit Cursor(std::string_view text) : text_(text) {}

  char Peek() const { return at_ < text_.size() ? text_[at_] : '\0'; }
  char Take() { return at_ < text_.size() ? text_[at_++] : '\0'; }
  size_t Tell() const { return at_; }
  // Only parsing in place would call these.
  static char* PutBegin() { return nullptr; }
  static void Put(char /*c*/) {}
  static size_t PutEnd(char* /*begin*/) { return 0; }

 private:
  std::string_view text_;
  size_t at_ = 0;
};

class Collector : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, Collector> {
 public:
  Collector(std::string_view text, const Cursor& cursor, std::vector<RecordField>& fields)
      : text_(text), cursor_(cursor), fields_(fields) {}

  bool Null() { return Add(RecordField::Type::kNull, {}); }
  bool Bool(bool /*value*/) { return Add(RecordField::Type::kBoolean, {}); }
  bool RawNumber(const char* /*text*/, unsigned /*size*/, bool /*copy*/) {
    return Add(RecordField::Type::kNumber, {});
  }
  bool String(const char* text, unsigned size, bool /*copy*/) {
    return Add(RecordField::Type::kString, {text, size});
  }
  bool StartObject() { return Enter(/*is_array=*/false); }
  bool StartArray() { return Enter(/*is_array=*/true); }
  bool EndObject(unsigned /*count*/) { return Leave(); }
  bool EndArray(unsigned /*count*/) { return Leave(); }

  bool Key(const char* text, unsigned size, bool /*copy*/) {
    Name({text, size});
    last_end_ = cursor_.Tell();
    return path_.size() <= kLongestPath;
  }

 private:
  struct Level {
    size_t path_size;
    bool is_array;
    size_t count = 0;
  };

  void Name(std::string_view name) {
    path_.resize(levels_.back().path_size);
    if (levels_.size() > 1) path_ += '.';
    path_ += name;
  }

  void NameElement() {
    if (!levels_.empty() && levels_.back().is_array) Name(std::to_string(levels_.back().count++));
  }

  bool Enter(bool is_array) {
    NameElement();
    levels_.push_back({path_.size(), is_array});
    last_end_ = cursor_.Tell();
    return levels_.size() <= kDeepestNesting;
  }

  bool Leave() {
    levels_.pop_back();
    last_end_ = cursor_.Tell();
    return true;
  }

  bool Add(RecordField::Type type, std::string_view contents) {
    NameElement();
    const size_t begin = text_.find_first_not_of(" \t:,", last_end_);
    last_end_ = cursor_.Tell();
    if (type != RecordField::Type::kString) contents = text_.substr(begin, last_end_ - begin);
    fields_.push_back({path_, type, std::string(contents), begin, last_end_});
    return true;
  }

  std::string_view text_;
  const Cursor& cursor_;
  std::vector<RecordField>& fields_;
  std::vector<Level> levels_;
  std::string path_;
  size_t last_end_ = 0;
};

}  // namespace

std::string_view ObjectText(std::string_view line) {
  line = Trim(line);
  if (IsComment(line)) return {};
  if (line == "[" || line.starts_with("[{")) line.remove_prefix(1);
  if (line == "]" || line.ends_with("}]") || line.ends_with("},")) line.remove_suffix(1);
  return line;
}

size_t TopicLength(std::string_view line) {
  const size_t end = line.find_first_of(" {,\"");
  const bool has_topic = end != std::string_view::npos && line.substr(end).starts_with(" {") &&
                         Contains(line.substr(0, end), "/");
  return has_topic ? end + 1 : 0;
}

absl::Status ParseJsonRecord(std::string_view object, std::vector<RecordField>& fields) {
  constexpr unsigned kFlags = rapidjson::kParseNumbersAsStringsFlag |
                              rapidjson::kParseNanAndInfFlag | rapidjson::kParseTrailingCommasFlag;
  fields.clear();
  if (!object.starts_with('{')) return Unmet("column 1: each line must be one JSON object");
  Cursor cursor(object);
  Collector collector(object, cursor, fields);
  const rapidjson::ParseResult result = rapidjson::Reader().Parse<kFlags>(cursor, collector);
  if (!result.IsError() && cursor.Tell() == object.size()) return absl::OkStatus();
  if (result.Code() == rapidjson::kParseErrorTermination) {
    return Unmet("column {}: it is nested more than {} deep, or a name is over {} bytes",
                 cursor.Tell(), kDeepestNesting, kLongestPath);
  }
  if (!result.IsError() || result.Code() == rapidjson::kParseErrorDocumentRootNotSingular ||
      object == "{") {
    return Unmet("column {}: each line must be one JSON object", cursor.Tell() + 1);
  }
  std::string_view cause = rapidjson::GetParseError_En(result.Code());
  cause.remove_suffix(1);
  return Unmet("column {}: this is not JSON ({})", result.Offset() + 1, cause);
}

void AppendJsonString(std::string_view text, std::string& out) {
  rapidjson::StringBuffer json;
  rapidjson::Writer(json).String(text.data(), static_cast<unsigned>(text.size()));
  out.append(json.GetString(), json.GetSize());
}

}  // namespace leadlag::client
