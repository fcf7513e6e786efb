// JSON Lines. Each numeric field is a series, and the rest of each line passes through as written.
#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/escaping.h"
#include "base/errors.h"
#include "client/cli/formats/format.h"
#include "client/cli/formats/json/json_form.h"
#include "client/cli/formats/json/json_record.h"
#include "client/cli/formats/series_key.h"
#include "client/cli/formats/time/step_check.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

class JsonLinesReader : public Format {
 public:
  JsonLinesReader(JsonForm form, const ReadOptions& options)
      : form_(std::move(form)),
        options_(options),
        times_(form_.time),
        step_check_(options),
        skips_(options) {}

  absl::Status Read(const Line& line, Chunk& chunk) override {
    if (line.fault != nullptr) return *line.fault;
    const std::string_view object = ObjectText(line.text);
    if (object.empty()) return absl::OkStatus();
    if (const absl::Status parsed = ParseJsonRecord(object, fields_); !parsed.ok()) {
      if (!has_begun_ && !Contains(object, "{")) {
        options_.note(fmt::format("leaving out line {}, which is above the records", line.number));
        return absl::OkStatus();
      }
      return skips_.Tolerate(Unmet("line {}, {}", line.number, MessageOf(parsed)));
    }
    has_begun_ = true;
    LEADLAG_RETURN_IF_ERROR(ReadSamples(line.number));
    key_.clear();
    for (const std::string& key : form_.keys)
      key_.append(ValueOf(key)).push_back(kKeyPartSeparator);

    std::optional<int64_t> time_ns;
    if (form_.time_field && !samples_.empty() &&
        (!options_.step_seconds || step_check_.WantsTimes())) {
      time_ns = times_.Read(ValueOf(*form_.time_field));
      step_check_.Add(key_, time_ns);
      if (options_.step_seconds) time_ns.reset();
      if (!options_.step_seconds && !time_ns) {
        return skips_.Tolerate(Unmet("line {}, field {}: {} is not a time", line.number,
                                     Quoted(*form_.time_field),
                                     Quoted(ValueOf(*form_.time_field))));
      }
    }
    Write(object, time_ns, chunk);
    return absl::OkStatus();
  }

  TimeReader* times() override { return &times_; }

  absl::Status Finish() override {
    step_check_.Finish();
    return absl::OkStatus();
  }

 private:
  std::string_view ValueOf(const std::string& path) const {
    const auto field = std::ranges::find(fields_, path, &JsonField::path);
    return field == fields_.end() ? std::string_view() : field->value;
  }

  bool IsFiltered(const JsonField& field) {
    if (form_.filtered.contains(field.path)) return true;
    const bool is_new_number = options_.columns.empty() && field.type == JsonField::Type::kNumber &&
                               field.path != form_.time_field &&
                               std::ranges::count(form_.keys, field.path) == 0;
    if (is_new_number) form_.filtered.insert(field.path);
    return is_new_number;
  }

  absl::Status ReadSamples(size_t line) {
    samples_.clear();
    for (const JsonField& field : fields_) {
      if (!IsFiltered(field)) continue;
      double& value = samples_.emplace_back(&field, NAN).second;
      if (ReadSample(Trim(field.value), DecimalMark::kUnknown, value)) continue;
      LEADLAG_RETURN_IF_ERROR(
          skips_.Tolerate(Unmet("line {}, column {} ({}): {} is not a number", line,
                                field.begin + 1, Quoted(field.path), Quoted(field.value))));
    }
    return absl::OkStatus();
  }

  void Write(std::string_view object, std::optional<int64_t> time_ns, Chunk& chunk) {
    // Without the closing brace, or a stray comma before it.
    object = object.substr(0, object.find_last_not_of(" \t,", object.size() - 2) + 1);
    size_t done = options_.append ? object.size() : 0;
    chunk.text += object.substr(0, done);
    for (const auto& [field, value] : samples_) {
      if (options_.append) {
        chunk.text += ',';
        AppendJsonString(field->path + "_filtered", chunk.text);
        chunk.text += ':';
      } else {
        chunk.text += object.substr(done, field->begin - done);
        done = field->end;
      }
      std::string key = key_ + field->path;
      // An escape can stand for half a character, which the server would refuse.
      if (!IsAscii(key) && !IsUtf8(key)) key = absl::CHexEscape(key);
      FitKey(key);
      const uint32_t series = chunk.BeginFrame(key, time_ns);
      chunk.AddGap(Gap::kJson, series, chunk.AddSample(series, value));
    }
    chunk.text += object.substr(done);
    chunk.text += "}\n";
  }

  JsonForm form_;
  const ReadOptions& options_;
  TimeReader times_;
  StepCheck step_check_;
  Skips skips_;
  bool has_begun_ = false;
  // Of the record being read.
  std::vector<JsonField> fields_;
  std::vector<std::pair<const JsonField*, double>> samples_;
  std::string key_;
};

}  // namespace

DetectedFormat DetectJsonLines(const Sample& sample, const ReadOptions& options) {
  LEADLAG_ASSIGN_OR_RETURN(std::optional<JsonForm> form, DetectJsonForm(sample, options));
  if (!form && !sample.is_whole) {
    // With lines that should be records and are not, there is no point in waiting.
    const auto is_broken = [](const SampleLine& line) {
      return Contains(ObjectText(line.text), "{");
    };
    if (options.skip_bad_cells || std::ranges::none_of(sample.lines, is_broken)) return nullptr;
  }
  return std::make_unique<JsonLinesReader>(form.value_or(JsonForm()), options);
}

}  // namespace leadlag::cli
