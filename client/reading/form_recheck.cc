#include "client/reading/form_recheck.h"

#include <utility>

#include "base/errors.h"
#include "client/reading/opening.h"

namespace leadlag::client {

FormRecheck::FormRecheck(const Sample& sample, const Format& format, ReadOptions options)
    : wants_lines_(sample.is_live),
      sample_(sample.is_live ? sample : Sample()),
      format_(format),
      options_(std::move(options)),
      lines_at_last_look_(sample_.lines.size()) {
  sample_.is_live = false;
  options_.note = ReadOptions().note;
}

void FormRecheck::Add(const Line& line) {
  if (line.fault != nullptr) return;
  sample_.lines.emplace_back(line);
  bytes_ += line.text.size();
  if (sample_.lines.size() >= kUsualSampleLines || bytes_ >= kUsualSampleBytes) {
    Finish();
  } else if (sample_.lines.size() >= 2 * lines_at_last_look_ + 2) {
    Look();
  }
}

void FormRecheck::Finish() {
  if (std::exchange(wants_lines_, false) && sample_.lines.size() > lines_at_last_look_) Look();
}

void FormRecheck::Look() {
  lines_at_last_look_ = sample_.lines.size();
  const DetectedFormat afresh = DetectFormat(sample_, options_);
  if (!afresh.ok() || *afresh == nullptr) return;
  // Other keys may part the rows in just the same way.
  Understanding in_use = format_.understood();
  ReadOptions same_keys = options_;
  same_keys.warn = ReadOptions().warn;
  same_keys.keys = in_use.keys.empty() ? std::vector<std::string>{"none"} : in_use.keys;
  if (const DetectedFormat keyed = DetectFormat(sample_, same_keys);
      keyed.ok() && *keyed != nullptr)
    in_use.series_in_sample = (*keyed)->understood().series_in_sample;
  for (const Finding& finding : Differences(in_use, (*afresh)->understood())) {
    if (!told_.insert(finding.topic).second) continue;
    options_.warn(
        Say("the first row could not show what {} lines do, so the output is not what a file would "
            "give: {}; start again with {}",
            sample_.lines.size(), finding.text, AsCommandWords(finding.flags)));
  }
}

}  // namespace leadlag::client
