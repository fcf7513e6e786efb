// Each numeric field of the records is a series, and the rest of each line passes through as
// written.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/columns/row_placer.h"
#include "client/reading/columns/sentinels.h"
#include "client/reading/format.h"
#include "client/reading/io/text.h"
#include "client/reading/records/record_form.h"

namespace leadlag::client {
namespace {

class RecordReader : public Format {
 public:
  RecordReader(FormatKind kind, RecordForm form, const ReadOptions& options)
      : kind_(kind),
        paths_(std::move(form.paths)),
        settled_(std::move(form.settled)),
        options_(options),
        placer_(std::move(form.survey), options),
        skips_(options) {
    for (const auto& [path, sampled] : form.filtered)
      filtered_.emplace(path, Measure{{path, sampled, options}, !sampled.empty()});
  }

  absl::Status Read(const Line& line, Chunk& chunk) override {
    if (line.fault != nullptr) return *line.fault;
    std::string_view record;
    if (const absl::Status parsed = ParseRecord(kind_, line.text, record, fields_); !parsed.ok()) {
      if (!has_begun_ && !Contains(record, "{")) {
        options_.note(Say("leaving out line {}, which is above the records", line.number));
        return absl::OkStatus();
      }
      return skips_.Tolerate(Unmet("line {}, {}", line.number, parsed));
    }
    if (record.empty()) return absl::OkStatus();
    has_begun_ = has_begun_ || !fields_.empty();
    LEADLAG_RETURN_IF_ERROR(ReadSamples(line.number));
    if (!samples_.empty() &&
        !placer_.Place([&](size_t column) { return ValueOf(paths_[column]); }, line.number)) {
      const std::string& path = paths_[placer_.survey().times[0]];
      return skips_.TolerateTime(Unmet("line {}, field {}: {} is not a time", line.number,
                                       Quoted(path), Quoted(ValueOf(path))),
                                 placer_.survey().has_readable_times);
    }
    Write(record, chunk);
    return absl::OkStatus();
  }

  absl::Status Finish(Chunk& /*chunk*/) override {
    placer_.Finish();
    return absl::OkStatus();
  }

  const Understanding& understood() const override { return placer_.survey().understood; }
  TimeForm time_form() const override { return placer_.survey().time; }
  bool HasExplainedLateRows() const override { return placer_.has_explained_late_rows(); }
  void ContinueFrom(const SavedSeries& saved) override {
    placer_.ContinueFrom(saved, saved.has_key_in_parts);
  }

 private:
  struct Measure {
    Sentinels sentinels;
    bool has_had_numbers;
  };

  std::string_view ValueOf(const std::string& path) const {
    const auto field = std::ranges::find(fields_, path, &RecordField::path);
    return field == fields_.end() ? std::string_view() : field->value;
  }

  // Null if the field passes through.
  Measure* MeasureOf(const RecordField& field, size_t line) {
    if (const auto known = filtered_.find(field.path); known != filtered_.end())
      return &known->second;
    if (!options_.columns.empty() || field.type != RecordField::Type::kNumber ||
        !settled_.insert(field.path).second)
      return nullptr;
    if (!IsLabel({.name = field.path, .cells = {field.value}, .is_numeric = true}))
      return &filtered_.emplace(field.path, Measure{{field.path, {}, options_}, true})
                  .first->second;
    skips_.Report(
        Unmet("line {}: {} is a new field, and is taken for a label", line, Quoted(field.path)),
        "name it in --columns to filter it");
    return nullptr;
  }

  absl::Status ReadSamples(size_t line) {
    samples_.clear();
    for (const RecordField& field : fields_) {
      Measure* const measure = MeasureOf(field, line);
      if (measure == nullptr) continue;
      double& value = samples_.emplace_back(&field, NAN).second;
      if (IsListedAsMissing(field.value, options_)) continue;
      if (ReadSample(Trim(field.value), DecimalMark::kUnknown, value)) {
        measure->has_had_numbers = true;
        value = measure->sentinels.Screen(value);
        continue;
      }
      const absl::Status fault = Unmet("line {}, column {} ({}): {} is not a number", line,
                                       field.begin + 1, Quoted(field.path), Quoted(field.value));
      LEADLAG_RETURN_IF_ERROR(measure->has_had_numbers
                                  ? skips_.Tolerate(fault)
                                  : skips_.TolerateInColumn(fault, field.path));
    }
    return absl::OkStatus();
  }

  void AppendName(const RecordField& field, std::string_view record, std::string& out) const {
    if (kind_ == FormatKind::kJsonLines) {
      out += ',';
      AppendJsonString(field.path + "_filtered", out);
      out += ':';
      return;
    }
    const size_t stop = record.find_first_of(",;|\t");
    const size_t mark = record.find_last_of(":=", field.begin);
    out += fmt::format("{}{}_filtered{}", stop == std::string_view::npos ? ' ' : record[stop],
                       field.path, mark == std::string_view::npos ? ':' : record[mark]);
  }

  // The text from `done` to `end`, with gaps for any times in it if those will be replaced.
  void Copy(std::string_view record, size_t done, size_t end, Chunk& chunk) const {
    const std::vector<size_t>& times = placer_.survey().times;
    for (size_t i = 0; options_.marks_rows && !samples_.empty() && i < fields_.size(); ++i) {
      const RecordField& field = fields_[i];
      const auto part =
          std::ranges::find(times, field.path, [&](size_t column) { return paths_[column]; });
      if (part == times.end() || field.begin < done || field.end > end) continue;
      chunk.text += record.substr(done, field.begin - done);
      chunk.AddTime(record[field.begin] == '"' ? Gap::kTimeString : Gap::kTimeText,
                    part - times.begin(), field.value);
      done = field.end;
    }
    chunk.text += record.substr(done, end - done);
  }

  void Write(std::string_view record, Chunk& chunk) {
    const bool is_json = kind_ == FormatKind::kJsonLines;
    // Without the closing brace, or a stray comma before it.
    if (is_json) record = record.substr(0, record.find_last_not_of(" \t,", record.size() - 2) + 1);
    size_t done = options_.append ? record.size() : 0;
    chunk.text += record.substr(0, done);
    for (const auto& [field, value] : samples_) {
      if (options_.append) {
        AppendName(*field, record, chunk.text);
      } else {
        Copy(record, done, field->begin, chunk);
        done = field->end;
      }
      std::string key =
          placer_.has_key() ? placer_.key() + kKeyPartSeparator + field->path : field->path;
      FitKey(key);
      const uint32_t series = chunk.BeginFrame(key, placer_.time_ns());
      chunk.AddGap(is_json ? Gap::kJson : Gap::kLoneCell, series, chunk.AddSample(series, value));
    }
    Copy(record, done, record.size(), chunk);
    chunk.text += is_json ? "}\n" : "\n";
    if (options_.marks_rows) chunk.EndRow();
  }

  FormatKind kind_;
  std::vector<std::string> paths_;
  std::map<std::string, Measure> filtered_;
  std::set<std::string> settled_;
  const ReadOptions& options_;
  RowPlacer placer_;
  Skips skips_;
  bool has_begun_ = false;
  // Of the record being read.
  std::vector<RecordField> fields_;
  std::vector<std::pair<const RecordField*, double>> samples_;
};

}  // namespace

DetectedFormat DetectRecords(FormatKind kind, const Sample& sample, const ReadOptions& options) {
  LEADLAG_ASSIGN_OR_RETURN(std::optional<RecordForm> form, DetectRecordForm(kind, sample, options));
  if (!form && !sample.is_whole) {
    // With lines that should be records and are not, there is no point in waiting.
    const auto is_broken = [](const SampleLine& line) {
      return Contains(ObjectText(line.text), "{");
    };
    if (options.skip_bad_cells || std::ranges::none_of(sample.lines, is_broken)) return nullptr;
  }
  return std::make_unique<RecordReader>(kind, std::move(form).value_or(RecordForm()), options);
}

}  // namespace leadlag::client
