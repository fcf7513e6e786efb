// Keywords to requests, through the command line's own flags.
#include <algorithm>

#include "client/options/cures.h"
#include "client/options/design_flags.h"
#include "client/options/export_flags.h"
#include "client/options/filter_flags.h"
#include "client/options/server_flags.h"
#include "client/python/native/session.h"
#include "client/reading/io/time_units.h"

namespace leadlag::python {
namespace {

struct AllFlags : client::FlagSet {
  // Each value is the flag's text, or a list of columns and their texts.
  explicit AllFlags(const nb::dict& texts) {
    // Most flags are not given, and this spares making a Python string for each.
    const auto given = nb::cast<std::vector<std::string>>(texts.keys());
    for (const client::FlagGroup* const group : groups) {
      for (client::AnyFlag* const flag : group->flags) {
        if (std::ranges::count(given, client::KeywordOf(flag->name())) > 0)
          Give(*flag, texts[KeywordOf(*flag)]);
      }
    }
    Check(Parse());
  }

  static nb::str KeywordOf(const client::AnyFlag& flag) {
    return nb::str(client::KeywordOf(flag.name()).c_str());
  }

  static void Give(client::AnyFlag& flag, const nb::object& value) {
    auto* const by_column = dynamic_cast<client::ColumnFlag*>(&flag);
    if (nb::isinstance<nb::str>(value)) {
      flag.Give(nb::cast<std::string>(value));
      return;
    }
    // A filter's limits may go by column, and are then not for the export's flag of that name.
    if (by_column == nullptr) return;
    std::vector<client::ColumnFlag::Entry> entries;
    for (const auto& [column, text] :
         nb::cast<std::vector<std::pair<std::string, std::string>>>(value))
      entries.push_back({column, text});
    by_column->GiveEntries(std::move(entries));
  }

  v1::FilterSpec FixedStepSpec() const { return Take(client::FixedStepSpecOf(system, sampling)); }

  client::SystemFlags system{this};
  client::SamplingFlags sampling{this};
  client::StageFlags stages{this};
  client::SeriesFlags series{this};
  client::ServerFlags server{this};
  client::ExportFlags code{this};
  client::FlagGroup design_group{this, "design"};
  client::DesignFlags design{&design_group};
  client::FlagGroup analysis_group{this, "analysis"};
  client::AnalysisFlags analysis{&analysis_group};
};

// By group, each keyword with what stands for its value in the help; nothing, for a switch.
nb::dict KeywordGroups() {
  const AllFlags all{nb::dict()};
  nb::dict groups;
  const auto add = [&](const char* name, const auto& flags) {
    nb::dict group;
    for (const client::AnyFlag* const flag : flags)
      group[AllFlags::KeywordOf(*flag)] = flag->placeholder() == nullptr ? "" : flag->placeholder();
    groups[name] = group;
  };
  add("forms", all.system.forms());
  add("system", all.system.flags);
  add("sampling", all.sampling.flags);
  add("stages", all.stages.flags);
  add("series", all.series.flags);
  add("server", all.server.flags);
  add("design", all.design_group.flags);
  add("analysis", all.analysis_group.flags);
  add("export", all.code.flags);
  return groups;
}

nb::tuple OpenRequest(const nb::dict& texts, std::optional<std::vector<std::string>> channels) {
  const AllFlags all(texts);
  const client::FilterFlags flags = {all.system, all.sampling, all.stages, all.series};
  v1::Open open = Take(client::OpenOf(flags, all.server.server.given()));
  if (channels) Check(client::SetChannels(flags, {*std::move(channels)}, *open.mutable_config()));
  return nb::make_tuple(ToBytes(open), client::HasNominalStep(flags));
}

}  // namespace

std::optional<client::Options> ClientOptionsOf(const nb::dict& texts) {
  const AllFlags all(texts);
  Check(client::CheckServerFlags(all.server));
  if (!all.server.server.given()) return std::nullopt;
  client::Options options = Take(client::ClientOptionsOf(all.server));
  if (texts.contains("token")) options.token = nb::cast<std::string>(texts["token"]);
  return options;
}

void DefineKeywords(nb::module_& module) {
  module.def("keyword_groups", &KeywordGroups);
  module.def("design_request", [](const nb::dict& texts) {
    const AllFlags all(texts);
    return ToBytes(all.design.RequestFor(all.FixedStepSpec()));
  });
  module.def("analyze_request", [](const nb::dict& texts) {
    const AllFlags all(texts);
    return ToBytes(all.analysis.RequestFor(all.FixedStepSpec()));
  });
  module.def("export_request", [](const nb::dict& texts) {
    const AllFlags all(texts);
    return ToBytes(Take(all.code.RequestFor(all.system, all.sampling)));
  });
  module.def("open_request", &OpenRequest, nb::arg("texts"), nb::arg("channels").none());
  module.def("unit_ns", [](const std::string& name) { return client::UnitNs(name); });
}

}  // namespace leadlag::python
