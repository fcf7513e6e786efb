#include "client/workbench/file_run.h"

#include <algorithm>
#include <utility>

#include "client/reading/io/signals.h"
#include "client/reading/io/text.h"
#include "client/workbench/calls_to_copy.h"

namespace leadlag::client {
namespace {

constexpr size_t kMostSamplesKept = 10'000'000;
constexpr size_t kMostOutputBytes = 1 << 30;

// `traces` and `output` may be null. `understood` is set even if the run then fails.
absl::Status RunFilter(const Client& client, const File& file, const Settings& settings,
                       Traces* traces, std::string* output,
                       std::optional<Understanding>& understood) {
  PageFlags flags;
  LEADLAG_RETURN_IF_ERROR(flags.Take(settings));
  FileJob job(flags);
  LEADLAG_RETURN_IF_ERROR(job.TakeFlags(/*has_server=*/false));
  LEADLAG_RETURN_IF_ERROR(job.CheckFilter(client));
  LEADLAG_ASSIGN_OR_RETURN(const auto input, OpenInput(file.path, flags.reading));
  LEADLAG_RETURN_IF_ERROR(job.ReadForm(*input, nullptr));
  understood = job.understood();
  size_t bytes = 0;
  const Writer write = [&](std::string_view text) {
    bytes += text.size();
    if (bytes > kMostOutputBytes)
      return Exhausted("the output passes the workbench's limit of 1 GiB; use leadlag filter");
    if (output != nullptr) *output += text;
    return absl::OkStatus();
  };
  auto store = std::make_unique<StateStore>();
  Progress no_bar(0, true);
  LEADLAG_RETURN_IF_ERROR(job.Filter(client, *input, store, write, traces, no_bar));
  job.Summarise();
  // The job ends early at a signal, and counts that as success.
  return StopSignal() == 0 ? absl::OkStatus() : Unmet("the workbench is stopping");
}

}  // namespace

FileRun::FileRun(const Client& client, Request request)
    : request_(std::move(request)), traces_({request_.trace, 1, kMostSamplesKept}) {
  const Listener listener;
  const absl::Status status =
      RunFilter(client, *request_.file, request_.settings, &traces_, nullptr, understood_);
  has_succeeded_ = status.ok();
  if (!status.ok()) notices_.push_back(NoticeOf("error", ComplaintOf(status), request_.settings));
  for (const auto& [complaint, is_warning] : listener.remarks) {
    // The download guards formulas by itself, and the findings give the form at length.
    if (complaint.field == "--spreadsheet" || complaint.reason == kFormFound) continue;
    notices_.push_back(NoticeOf(is_warning ? "warning" : "note", complaint, request_.settings));
  }
  if (trace() != nullptr && !trace()->is_all_kept())
    notices_.push_back(
        {"note", fmt::format("zooming shows only the first {} samples", kMostSamplesKept)});
}

const Trace* FileRun::trace() const {
  return has_succeeded_ && !traces_.followed().empty() ? traces_.followed().data() : nullptr;
}

Settings FileRun::SettingsForOutput() const {
  Settings settings = request_.settings;
  const auto is_table = [](const Finding& finding) {
    return finding.flags == Words{"--format", "csv"};
  };
  if (understood_ && std::ranges::any_of(understood_->form, is_table)) settings["spreadsheet"] = "";
  return settings;
}

Json FileRun::Describe() const {
  std::vector<Json> findings;
  for (const Finding& finding : understood_ ? AtLength(*understood_) : std::vector<Finding>())
    findings.emplace_back(std::vector{finding.topic, finding.text, AsCommandWords(finding.flags)});
  std::vector<Json::Member> members = {
      {"notices", notices_}, {"findings", findings}, {"traces", traces_.titles()}};
  PageFlags flags;
  if (const Trace* const shown = trace();
      shown != nullptr && understood_ && flags.Take(SettingsForOutput()).ok()) {
    members.insert(members.end(),
                   {{"signal", shown->SignalPanel()},
                    {"spectra", shown->SpectraPanel()},
                    {"evenStep", shown->IsEvenlySpaced() ? Json(shown->usual_step()) : Json()},
                    {"command", FilterCommandOf(flags, request_.file->name)},
                    {"python", FilterCallOf(flags, *understood_)}});
  }
  return Json::Object(members);
}

Json FileRun::Part(Interval part) const {
  return trace() == nullptr ? Json() : trace()->SignalPanel(part);
}

absl::StatusOr<std::string> FileRun::Output(const Client& client) const {
  const Listener told_already;
  std::optional<Understanding> understood;
  std::string output;
  LEADLAG_RETURN_IF_ERROR(
      RunFilter(client, *request_.file, SettingsForOutput(), nullptr, &output, understood));
  return output;
}

Json DescribeTimes(const File& file, const Settings& settings) {
  const auto understand = [&]() -> absl::StatusOr<Understanding> {
    PageFlags flags;
    Settings reading = settings;
    std::erase_if(reading, [&](const auto& entry) {
      return !Has(flags.reading.flags, flags.Find(entry.first));
    });
    LEADLAG_RETURN_IF_ERROR(flags.Take(reading));
    LEADLAG_ASSIGN_OR_RETURN(ReadOptions options, ReadOptionsOf(flags.reading));
    options.may_lack_times = true;
    LEADLAG_ASSIGN_OR_RETURN(const auto input, OpenInput(file.path, flags.reading));
    LEADLAG_ASSIGN_OR_RETURN(const Opening opening, ReadOpening(*input, options, nullptr));
    return opening.format->understood();
  };
  // The run itself tells of anything that is wrong.
  const Listener unheeded;
  const absl::StatusOr<Understanding> understood = understand();
  if (!understood.ok()) return Json::Object({{"isRead", false}, {"step", Json()}});
  return Json::Object(
      {{"isRead", true},
       {"step", understood->step_seconds.value_or(understood->typical_step_seconds.value_or(NAN))},
       {"isFixed", understood->step_seconds.has_value()}});
}

}  // namespace leadlag::client
