#include "client/workbench/settings.h"

#include "client/reading/io/text.h"

namespace leadlag::client {

AnyFlag* PageFlags::Find(std::string_view name) const {
  const Flags barred = {&stages.live,    &series.state,     &series.session,     &series.take_over,
                        &series.durable, &series.state_dir, &series.series_idle, &output.output,
                        &output.plot,    &output.spectra,   &output.quiet};
  for (const FlagGroup* const group : groups) {
    for (AnyFlag* const flag : group->flags) {
      if (flag->name() == name && !Has(barred, flag)) return flag;
    }
  }
  return nullptr;
}

absl::Status PageFlags::Take(const Settings& settings) {
  for (const auto& [name, text] : settings) {
    const AnyFlag* const flag = Find(name);
    if (flag == nullptr) return Invalid("the workbench has no setting {}", Quoted(name));
    if (flag->placeholder() == nullptr && !text.empty())
      return Invalid("{} takes no value", flag->mention());
    // A zone is read from a file of its name.
    if (flag == &reading.time_zone &&
        (text.starts_with('/') || text.find_first_of(".:") != std::string::npos))
      return Invalid("{} is {}, but must be a zone's name, such as Europe/Berlin",
                     Mention("--time-zone"), Quoted(text));
  }
  for (const FlagGroup* const group : groups) {
    for (AnyFlag* const flag : group->flags) {
      if (const auto setting = settings.find(flag->name()); setting != settings.end())
        flag->Give(setting->second);
    }
  }
  return Parse();
}

}  // namespace leadlag::client
