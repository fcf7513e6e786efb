#include "server/export/export.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "base/checks.h"
#include "server/design/cures.h"
#include "server/export/code.h"
#include "server/export/error.h"
#include "server/export/text.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

constexpr double kMostError = 1e-3;
// With our suffixes, that stays within the 63 characters that C99 and MATLAB tell apart.
constexpr size_t kLongestName = 40;
constexpr size_t kLongestCommand = 64 << 10;

Cure UseC() { return Cure("target", "EXPORT_TARGET_C"); }

absl::Status Check(const ExportOptions& options) {
  const std::string& name = options.name;
  if (name.empty() || name.size() > kLongestName || !absl::ascii_isalpha(name[0]) ||
      !std::ranges::all_of(name, [](char c) { return absl::ascii_isalnum(c) || c == '_'; })) {
    return BadField(
        "name",
        "is {}, but must be an identifier: a letter, and then up to {} letters, digits and "
        "underscores",
        Quoted(name), kLongestName - 1);
  }
  if (options.command.size() > kLongestCommand)
    return BadField("command", "has {} bytes, but may have {}", options.command.size(),
                    kLongestCommand);
  const auto [low, high] = options.limits;
  if (!(low <= high) || low == HUGE_VAL || high == -HUGE_VAL)
    return Invalid("the limits are {} and {}, but must be numbers, the low one first", low, high);
  if (options.limits != engine::Range() && options.target != Target::kC)
    return Invalid("sections cannot hold limits; use {}, or {}", UseC(),
                   LeaveOut({"low_limit", "high_limit"}).As("leave the limits out"));
  return absl::OkStatus();
}

Sections SectionsOf(const Design& design, Precision precision) {
  Sections sections = design.sections;
  for (auto& section : sections) {
    for (double& value : section) value = RoundedTo(precision, value);
  }
  return sections;
}

class Exporter {
 public:
  Exporter(const Design& design, const CompiledFilter& filter)
      : design_(design), filter_(filter), increments_(IncrementsOf(filter)) {}

  bool Fits(const ExportOptions& options, Precision precision) const {
    if (options.target != Target::kC) return AllFinite(SectionsOf(design_, precision));
    Increments form = RoundedTo(precision, increments_);
    form.change.insert(form.change.end(), {form.input, form.output, form.steady, {form.direct}});
    if (options.limits != engine::Range() && form.at_limit == engine::LimitRule::Kind::kStandStill)
      form.change.insert(form.change.end(),
                         {form.per_output, form.per_input, form.change_per_level});
    for (const double limit : {options.limits.low, options.limits.high}) {
      if (std::isfinite(limit)) form.change.push_back({RoundedTo(precision, limit * (1 + 1e-6))});
    }
    return AllFinite(form.change);
  }

  double Error(Target target, Precision precision) const {
    return MeasureError(target == Target::kC
                            ? AsCodeRuns(RoundedTo(precision, increments_), precision)
                            : AsCodeRuns(SectionsOf(design_, precision), precision),
                        design_, filter_.plan, increments_);
  }

  Warning WarnOf(double error, Target target, Precision precision) const {
    Complaint cures;
    const auto offer = [&](Target other, Precision wider) {
      const double less = Error(other, wider);
      Cure cure = other == target ? Cure() : UseC();
      cure.And("precision", wider == Precision::kFloat ? "PRECISION_FLOAT" : "PRECISION_DOUBLE");
      if (less <= kMostError)
        cures = Say("{}{}{} ({:.0e})", cures, cures.phrases.empty() ? "use " : ", or ", cure, less);
    };
    const bool is_float = precision == Precision::kFloat;
    if (target != Target::kC) offer(Target::kC, precision);
    if (is_float) offer(target, Precision::kDouble);
    if (is_float && target != Target::kC && cures.phrases.empty())
      offer(Target::kC, Precision::kDouble);
    if (cures.phrases.empty())
      cures = Say("no other is within 1e-3, so run it with leadlag itself");
    const std::string fault =
        std::isfinite(error) ? fmt::format("off by {:.2g} of the peak", error) : "unstable";
    return MakeWarning(WarningKind::kExportInaccurate,
                       Say("in {}, this export is {}; {}", NameOf(precision), fault, cures));
  }

  std::string Code(const ExportOptions& options, Precision precision) const {
    if (options.target == Target::kC)
      return CodeForC(RoundedTo(precision, increments_), design_.delay_steps, options);
    const Sections sections = SectionsOf(design_, precision);
    if (options.target == Target::kCmsis) return CodeForCmsis(sections, options);
    return options.target == Target::kPython
               ? CodeForPython(sections, design_.delay_steps, options)
               : CodeForMatlab(sections, design_.delay_steps, options);
  }

 private:
  const Design& design_;
  const CompiledFilter& filter_;
  Increments increments_;
};

// Those about `b`, `a` and the sections in doubles give way to the export's own.
bool IsOfRounding(const Warning& warning) {
  return warning.kind == WarningKind::kCoefficientsUnstable ||
         warning.kind == WarningKind::kCoefficientsInaccurate ||
         warning.kind == WarningKind::kSectionsInaccurate;
}

}  // namespace

absl::StatusOr<Exported> Export(const Spec& spec, const ExportOptions& options,
                                const Cancelled& cancelled) {
  LEADLAG_RETURN_IF_ERROR(Check(options));
  LEADLAG_ASSIGN_OR_RETURN(const Design design, DesignFilter(spec, cancelled));
  if (design.delay_steps > 0 && options.target == Target::kCmsis) {
    return Invalid("CMSIS-DSP's biquads cannot hold a dead time of {} whole steps; use {}",
                   design.delay_steps, UseC());
  }
  LEADLAG_ASSIGN_OR_RETURN(const CompiledFilter filter, Compile(spec, cancelled));
  const Exporter exporter(design, filter);

  const bool is_for_firmware = options.target == Target::kC || options.target == Target::kCmsis;
  const Precision precision =
      options.precision.value_or(is_for_firmware ? Precision::kFloat : Precision::kDouble);
  if (!exporter.Fits(options, precision)) {
    return Invalid(
        "a coefficient or limit is too large for a {}; {}scale the filter", NameOf(precision),
        precision == Precision::kFloat ? Say("use {}, or ", Cure("precision", "PRECISION_DOUBLE"))
                                       : Complaint());
  }
  const WorkBudget budget(cancelled);
  Exported exported = {.error = exporter.Error(options.target, precision),
                       .precision = precision,
                       .warnings = design.warnings};
  std::erase_if(exported.warnings, IsOfRounding);
  if (exported.error > kMostError)
    exported.warnings.push_back(exporter.WarnOf(exported.error, options.target, precision));
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());

  ExportOptions settled = options;
  settled.precision = precision;
  const std::string_view mark = options.target == Target::kPython ? "#" : "%";
  exported.code = OpeningComment(is_for_firmware ? "//" : mark, design, options, exported) +
                  exporter.Code(settled, precision);
  return exported;
}

}  // namespace leadlag::design
