#include "client/pipeline/reading_flags.h"

#include <set>

#include "base/errors.h"
#include "client/reading/io/console.h"
#include "client/reading/io/text.h"

namespace leadlag::client {

absl::StatusOr<int64_t> ParseTimeUnit(const AnyFlag& flag) {
  if (const std::optional<int64_t> unit_ns = UnitNs(flag.text())) return *unit_ns;
  return ParseChoice(flag, {"ns", "us", "ms", "s", "min", "h", "d"}).status();
}

absl::StatusOr<char> ParseSeparator(const AnyFlag& flag) {
  const std::string word = Lower(flag.text());
  if (word == "tab" || word == "\\t") return '\t';
  if (word == "space") return ' ';
  if (word.size() == 1 && word != "\"") return flag.text()[0];
  return Invalid("{} is {}, but must be one character, tab or space", Mention("--separator"),
                 Quoted(word));
}

absl::StatusOr<absl::TimeZone> ParseTimeZone(const AnyFlag& flag) {
  if (absl::TimeZone zone; !flag.text().empty() && absl::LoadTimeZone(flag.text(), &zone))
    return zone;
  return Invalid("{} is {}, but must be a name in /usr/share/zoneinfo, such as Europe/Berlin",
                 Mention("--time-zone"), Quoted(flag.text()));
}

absl::StatusOr<ReadOptions> FieldOptionsOf(const FieldFlags& flags) {
  LEADLAG_RETURN_IF_ERROR(Excludes(flags.time_format, {&flags.time_unit, &flags.date_order}));
  Words missing = *flags.missing;
  const bool guesses_missing = std::erase(missing, "none") == 0;
  return ReadOptions{
      .time = flags.time.text(),
      .keys = *flags.key,
      .columns = *flags.columns,
      .excluded = *flags.exclude,
      .missing = missing,
      .guesses_missing = guesses_missing,
      .time_unit_ns = flags.time_unit.value(),
      .date_order = flags.date_order.value(),
      .time_format = flags.time_format.text(),
      .time_zone = flags.time_zone.value(),
      .note = &Note,
      .warn = &Warn,
  };
}

absl::StatusOr<ReadOptions> ReadOptionsOf(const ReadingFlags& flags) {
  LEADLAG_ASSIGN_OR_RETURN(ReadOptions options, FieldOptionsOf(flags));
  options.format = flags.format.value();
  options.header_line = flags.header.value();
  options.newest_first = flags.rows.value();
  options.skip_bad_cells = flags.skip_bad.given();
  options.separator = flags.separator.value();
  options.mark = *flags.decimal;
  // A live pipe's form is judged more than once.
  options.warn = [told = std::make_shared<std::set<std::string>>()](const Complaint& warning) {
    if (told->insert(MessageOf(warning)).second) Warn(warning);
  };
  return options;
}

absl::StatusOr<std::unique_ptr<Input>> OpenInput(const std::string& path,
                                                 const ReadingFlags& flags) {
  return Input::Open(path, flags.encoding.text(), *flags.skip);
}

}  // namespace leadlag::client
