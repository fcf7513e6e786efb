#include "client/reading/records/record_form.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/columns/sentinels.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

Evidence SampleFields(FormatKind kind, const Sample& sample, const ReadOptions& options) {
  // Only these can be times or keys, since each takes room for every record.
  constexpr size_t kMostAligned = 256;
  Evidence evidence = {.is_table = false};
  std::map<std::string, size_t> index;
  std::vector<RecordField> fields;
  std::string_view record;
  for (const SampleLine& line : sample.lines) {
    if (!ParseRecord(kind, line.text, record, fields).ok() || record.empty()) continue;
    if (kind == FormatKind::kPairs && fields.empty()) continue;
    for (const RecordField& field : fields) {
      const auto [entry, is_new] = index.try_emplace(field.path, evidence.columns.size());
      if (is_new)
        evidence.columns.push_back({field.path, {}, DecimalMark::kPoint, true, field.path});
      ColumnSample& column = evidence.columns[entry->second];
      column.is_numeric = column.is_numeric || field.type == RecordField::Type::kNumber;
      if (!IsMissing(field.value) && !IsListedAsMissing(field.value, options))
        column.cells.push_back(field.value);
      if (entry->second >= kMostAligned) continue;
      column.rows.resize(evidence.row_count + 1);
      column.rows.back() = field.value;
    }
    ++evidence.row_count;
  }
  return evidence;
}

// A field that is not in the sample may yet come, unless there is no more.
absl::StatusOr<std::vector<size_t>> Resolve(Evidence& evidence, const Sample& sample,
                                            std::string_view flag,
                                            const std::vector<std::string>& wanted) {
  std::vector<ColumnSample>& columns = evidence.columns;
  std::vector<size_t> found;
  for (const std::string& name : wanted) {
    auto column = std::ranges::find(columns, name, &ColumnSample::name);
    if (column == columns.end())
      column = std::ranges::find(columns, Lower(name), [](auto& one) { return Lower(one.name); });
    found.push_back(column - columns.begin());
    if (column != columns.end()) continue;
    if (sample.is_whole || (flag != "--columns" && flag != "--exclude"))
      return Invalid("{} is {}, but the records have no such field", flag, Quoted(name));
    columns.push_back({.name = name, .title = name});
  }
  return found;
}

absl::Status ResolveFlags(Evidence& evidence, const Sample& sample, const ReadOptions& options) {
  const auto is_field = [&](const std::string& name) {
    return std::ranges::count(evidence.columns, name, &ColumnSample::name) > 0;
  };
  LEADLAG_ASSIGN_OR_RETURN(evidence.keys,
                           Resolve(evidence, sample, "--key", KeyNames(options, is_field("none"))));
  LEADLAG_ASSIGN_OR_RETURN(evidence.chosen,
                           Resolve(evidence, sample, "--columns", options.columns));
  LEADLAG_ASSIGN_OR_RETURN(evidence.excluded,
                           Resolve(evidence, sample, "--exclude", options.excluded));
  LEADLAG_ASSIGN_OR_RETURN(evidence.times, Resolve(evidence, sample, "--time",
                                                   TimeNames(options, is_field(options.time))));
  return absl::OkStatus();
}

bool HasQuotedNumbers(const ColumnSample& column) {
  return !column.is_numeric && !column.cells.empty() && std::ranges::all_of(column.cells, IsNumber);
}

// A number in quotes is as a rule a label, unless the records have no other measurement.
void TakeQuotedNumbersIfAlone(Evidence& evidence, const ReadOptions& options) {
  const std::optional<FoundTime> time =
      options.time.empty() ? FindTimeColumn(evidence.columns, options, false) : std::nullopt;
  for (size_t i = 0; i < evidence.columns.size(); ++i) {
    if (evidence.columns[i].is_numeric && !IsLabel(evidence.columns[i]) && !Has(evidence.keys, i) &&
        !Has(evidence.times, i) && (!time || time->column != i))
      return;
  }
  for (ColumnSample& column : evidence.columns)
    column.is_numeric = column.is_numeric || HasQuotedNumbers(column);
}

// Such as {"data": [{...}, {...}]}, each of whose numbers would be a series with one sample.
absl::Status CheckIsNotWrapped(const Evidence& evidence, const Sample& sample) {
  if (!sample.is_whole || evidence.row_count != 1) return absl::OkStatus();
  for (const ColumnSample& column : evidence.columns) {
    const size_t at = column.name.find(".2.");
    if (at == std::string::npos) continue;
    return Unmet("the input is one record, with a list of others inside it; take those out with {}",
                 AsCommandWords({"jq", "-c", "." + column.name.substr(0, at) + "[]"}));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ParseRecord(FormatKind kind, std::string_view line, std::string_view& record,
                         std::vector<RecordField>& fields) {
  fields.clear();
  if (kind == FormatKind::kPairs) {
    record = IsComment(Trim(line)) ? "" : Trim(line);
    return ParsePairs(record, fields);
  }
  record = ObjectText(line);
  if (record.empty()) return absl::OkStatus();
  const size_t start = TopicLength(record);
  LEADLAG_RETURN_IF_ERROR(ParseJsonRecord(record.substr(start), fields));
  if (start == 0) return absl::OkStatus();
  for (RecordField& field : fields) {
    field.begin += start;
    field.end += start;
  }
  fields.insert(fields.begin(), {"topic", RecordField::Type::kString,
                                 std::string(record.substr(0, start - 1)), 0, start - 1});
  return absl::OkStatus();
}

absl::StatusOr<std::optional<RecordForm>> DetectRecordForm(FormatKind kind, const Sample& sample,
                                                           const ReadOptions& options) {
  Evidence evidence = SampleFields(kind, sample, options);
  if (evidence.row_count == 0) return std::nullopt;
  LEADLAG_RETURN_IF_ERROR(CheckIsNotWrapped(evidence, sample));
  LEADLAG_RETURN_IF_ERROR(ResolveFlags(evidence, sample, options));
  TakeQuotedNumbersIfAlone(evidence, options);
  RecordForm form;
  for (const ColumnSample& column : evidence.columns) form.paths.push_back(column.name);
  evidence.cells_in = [&](std::string_view line, const std::vector<size_t>& columns) {
    std::vector<RecordField> fields;
    ParseRecord(kind, line, line, fields).IgnoreError();
    std::vector<std::string> cells;
    for (const size_t column : columns) {
      const auto field = std::ranges::find(fields, form.paths[column], &RecordField::path);
      cells.push_back(field == fields.end() ? "" : field->value);
    }
    return cells;
  };
  LEADLAG_ASSIGN_OR_RETURN(form.survey, SurveyColumns(evidence, sample, options));
  form.survey.understood.form = {kind == FormatKind::kPairs
                                     ? Finding{"format", "names and values", {"--format", "pairs"}}
                                     : Finding{"format", "JSON records", {"--format", "jsonl"}}};
  for (const size_t i : form.survey.filtered)
    form.filtered[form.paths[i]] = NumbersOf(evidence.columns[i]);
  bool has_warned = !options.columns.empty();
  for (size_t i = 0; i < evidence.columns.size(); ++i) {
    const ColumnSample& column = evidence.columns[i];
    const bool is_spoken_for =
        Has(form.survey.times, i) || Has(form.survey.series.keys, i) || Has(evidence.excluded, i);
    if (column.is_numeric || is_spoken_for) form.settled.insert(column.name);
    if (is_spoken_for || !HasQuotedNumbers(column) || IsLabel(column) ||
        std::exchange(has_warned, true))
      continue;
    options.warn(
        Say("{} has numbers in quotes, and passes through; name it in --columns to filter it",
            Quoted(column.name)));
  }
  return form;
}

}  // namespace leadlag::client
