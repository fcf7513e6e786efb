#include "client/cli/formats/json/json_form.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/errors.h"
#include "client/cli/formats/json/json_record.h"
#include "client/cli/formats/time/time_detection.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

struct FieldSamples {
  std::vector<ColumnSample> columns;
  std::set<std::string> with_numbers;
  bool has_record = false;
};

FieldSamples SampleFields(const Sample& sample) {
  FieldSamples samples;
  std::map<std::string, size_t> index;
  std::vector<JsonField> fields;
  for (const SampleLine& line : sample.lines) {
    if (!ParseJsonRecord(ObjectText(line.text), fields).ok()) continue;
    samples.has_record = true;
    for (const JsonField& field : fields) {
      const auto [entry, is_new] = index.try_emplace(field.path, samples.columns.size());
      if (is_new) samples.columns.push_back({field.path, {}, DecimalMark::kPoint});
      if (!IsMissing(field.value)) samples.columns[entry->second].cells.push_back(field.value);
      if (field.type == JsonField::Type::kNumber) samples.with_numbers.insert(field.path);
    }
  }
  return samples;
}

// As the records spell it. A field that is not in the sample may yet come, unless there is no more.
absl::StatusOr<std::string> Resolve(const FieldSamples& samples, const Sample& sample,
                                    std::string_view flag, const std::string& wanted) {
  if (std::ranges::count(samples.columns, wanted, &ColumnSample::name) > 0) return wanted;
  for (const ColumnSample& column : samples.columns) {
    if (Lower(column.name) == Lower(wanted)) return column.name;
  }
  if (!sample.is_whole && flag == "--columns") return wanted;
  return Invalid("{} is {}, but the records have no such field", flag, Quoted(wanted));
}

absl::Status DetectTime(FieldSamples& samples, const Sample& sample, const ReadOptions& options,
                        JsonForm& form) {
  for (ColumnSample& column : samples.columns) {
    column.may_be_time =
        !form.filtered.contains(column.name) && std::ranges::count(form.keys, column.name) == 0;
  }
  if (options.time.empty()) {
    const std::optional<size_t> found =
        FindTimeColumn(samples.columns, options, /*may_guess=*/false);
    if (found) form.time_field = samples.columns[*found].name;
  } else if (options.time != "none") {
    LEADLAG_ASSIGN_OR_RETURN(form.time_field, Resolve(samples, sample, "--time", options.time));
  }
  if (!form.time_field) {
    if (options.step_seconds) return absl::OkStatus();
    return Invalid(
        "the records have no time field; give the step with --dt or --rate, or the field with "
        "--time");
  }
  const std::string& name = *form.time_field;
  std::vector<JsonField> fields;
  const auto cell_of = [&](std::string_view line) -> std::string {
    ParseJsonRecord(ObjectText(line), fields).IgnoreError();
    const auto field = std::ranges::find(fields, name, &JsonField::path);
    return field == fields.end() ? "" : field->value;
  };
  LEADLAG_ASSIGN_OR_RETURN(
      form.time, DetectTimeForm(*std::ranges::find(samples.columns, name, &ColumnSample::name),
                                options, sample, cell_of));
  return absl::OkStatus();
}

// A number in quotes is as a rule a label, unless the records have no other kind.
void ChooseFields(const FieldSamples& samples, const ReadOptions& options, JsonForm& form) {
  std::set<std::string> quoted;
  for (const ColumnSample& column : samples.columns) {
    if (!column.may_be_time || column.name == form.time_field) continue;
    if (samples.with_numbers.contains(column.name)) {
      form.filtered.insert(column.name);
    } else if (!column.cells.empty() && std::ranges::all_of(column.cells, IsNumber)) {
      quoted.insert(column.name);
    }
  }
  if (form.filtered.empty()) {
    form.filtered = std::move(quoted);
  } else if (!quoted.empty()) {
    options.note(fmt::format(
        "{} has numbers in quotes, and passes through; name it in --columns to filter it",
        Quoted(*quoted.begin())));
  }
}

}  // namespace

absl::StatusOr<std::optional<JsonForm>> DetectJsonForm(const Sample& sample,
                                                       const ReadOptions& options) {
  FieldSamples samples = SampleFields(sample);
  if (!samples.has_record) return std::nullopt;
  JsonForm form;
  for (const std::string& key : options.keys) {
    LEADLAG_ASSIGN_OR_RETURN(form.keys.emplace_back(), Resolve(samples, sample, "--key", key));
  }
  for (const std::string& column : options.columns) {
    LEADLAG_ASSIGN_OR_RETURN(const std::string name, Resolve(samples, sample, "--columns", column));
    form.filtered.insert(name);
  }
  LEADLAG_RETURN_IF_ERROR(DetectTime(samples, sample, options, form));
  if (options.columns.empty()) ChooseFields(samples, options, form);
  return form;
}

}  // namespace leadlag::cli
