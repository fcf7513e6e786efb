#include "client/options/column_flag.h"

#include <unistd.h>

#include <algorithm>

#include "absl/strings/str_split.h"
#include "client/reading/io/text.h"

namespace leadlag::client {

void ColumnFlag::GiveEntries(std::vector<Entry> entries) {
  given_entries_ = std::move(entries);
  std::string text;
  for (const Entry& entry : given_entries_)
    text += (text.empty() ? "" : ",") + entry.column + "=" + entry.value;
  Give(std::move(text));
}

std::vector<ColumnFlag::Entry> ColumnFlag::Entries() const {
  if (!given_entries_.empty()) return given_entries_;
  std::vector<Entry> entries;
  for (std::string word :
       std::vector<std::string>(absl::StrSplit(text(), ',', absl::SkipEmpty()))) {
    if (may_be_bare() && !word.ends_with('=')) word += '=';
    const size_t equals = word.rfind('=');
    entries.push_back(
        {equals == std::string::npos ? "" : word.substr(0, equals), word.substr(equals + 1)});
  }
  if (given() && entries.empty()) entries.emplace_back();
  std::ranges::stable_partition(entries, [](const Entry& entry) { return entry.column.empty(); });
  return entries;
}

std::vector<std::string> ColumnFlag::Values() const {
  std::vector<std::string> values;
  for (const Entry& entry : Entries()) values.push_back(entry.value);
  return values;
}

absl::StatusOr<std::vector<std::optional<std::string>>> ColumnFlag::ByChannel(
    const Channels& channels) const {
  const std::vector<std::string>& names = channels.names;
  std::vector<std::optional<std::string>> values(names.size());
  std::vector<std::string> seen;
  for (const Entry& entry : Entries()) {
    // Case counts only where it tells two columns apart.
    const bool is_exact = Has(names, entry.column);
    const auto is_named = [&](const std::string& name) {
      return is_exact ? name == entry.column : Lower(name) == Lower(entry.column);
    };
    const auto named = std::ranges::find_if(names, is_named);
    const std::string column = named == names.end() ? entry.column : *named;
    if (Has(seen, column)) {
      return Invalid("{} is {}, which has two values for {}", mention(), Quoted(text()),
                     column.empty() ? "every column" : Quoted(entry.column));
    }
    seen.push_back(column);
    bool is_used = false;
    for (size_t channel = 0; channel < names.size(); ++channel) {
      if (!column.empty() && !is_named(names[channel])) continue;
      values[channel] = entry.value;
      is_used = true;
    }
    if (is_used) continue;
    if (names == std::vector<std::string>{""}) {
      return Invalid(
          "{} names {}, but only a table's columns can be told apart; leave the name out, and "
          "choose fields with {}",
          mention(), Quoted(entry.column), Mention("--columns"));
    }
    return Invalid("{} names {}, which is not a filtered column of the table", mention(),
                   Quoted(entry.column));
  }
  return values;
}

void ColumnSwitch::GiveBackFile(AnyFlag& file) {
  if (file.given() || text().empty() || text().ends_with('=')) return;
  const std::string ending = Lower(text().substr(text().rfind('.') + 1));
  const bool is_named_as_file =
      Contains(text(), ".") &&
      IsOneOf(ending, {"csv", "tsv", "txt", "dat", "log", "json", "jsonl", "gz"});
  if (text() != "-" && !is_named_as_file && access(text().c_str(), F_OK) != 0) return;
  file.Give(text());
  Give("");
}

}  // namespace leadlag::client
