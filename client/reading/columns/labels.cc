#include "client/reading/columns/labels.h"

#include <algorithm>

#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

// A number under one of these names is never a reading.
bool NamesSource(std::string_view word) {
  return IsOneOf(word,
                 {"station",  "stations", "stn",  "site",  "node",    "device",  "dev",   "host",
                  "hostname", "serial",   "mac",  "eui",   "deveui",  "address", "topic", "entity",
                  "symbol",   "ticker",   "mote", "asset", "machine", "metric",  "series"});
}

// A number under one of these may be its reading.
bool NamesInstrument(std::string_view word) {
  return IsOneOf(word, {"sensor", "probe", "channel", "meter", "gauge", "tag", "tagname",
                        "parameter", "variable", "measurement", "field", "signal", "logger"});
}

bool NamesId(std::string_view word) {
  return IsOneOf(word, {"id", "name", "code", "no", "nr", "num", "number", "uuid"});
}

// "deviceid" is "device id", and the 2 of "flag2" says nothing.
std::vector<std::string> WordsOf(std::string_view name) {
  std::vector<std::string> words = NameWords(name);
  if (words.size() > 1 && AllDigits(words.back())) words.pop_back();
  if (words.empty() || !words.back().ends_with("id")) return words;
  const std::string stem = words.back().substr(0, words.back().size() - 2);
  if (NamesSource(stem) || NamesInstrument(stem)) {
    words.back() = stem;
    words.emplace_back("id");
  }
  return words;
}

bool NamesCode(const std::vector<std::string>& words) {
  return !words.empty() &&
         (IsOneOf(words.back(), {"code", "cd", "flag", "flags", "status", "ok", "qc", "qn", "qf",
                                 "mode", "valid", "alarm", "crc", "checksum", "version", "zip"}) ||
          (words.size() > 1 && IsOneOf(words[0], {"is", "has", "flag", "qc"})) ||
          words == std::vector<std::string>{"quality"});
}

}  // namespace

bool IsWhole(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  if (cell.ends_with(".0") || cell.ends_with(",0")) cell.remove_suffix(2);
  return AllDigits(cell);
}

Identity IdentityOf(const ColumnSample& column) {
  const std::vector<std::string> words = WordsOf(column.name);
  if (column.cells.empty() || (column.is_numeric && !std::ranges::all_of(column.cells, IsWhole)))
    return Identity::kNone;
  if (words.empty()) {
    const auto is_topic = [](const std::string& cell) {
      return std::ranges::count(cell, '/') > 0 &&
             absl::ascii_isalpha(cell[cell[0] == '/' ? 1 : 0]) && cell.size() > 5 &&
             !Contains(cell, " ");
    };
    return std::ranges::all_of(column.cells, is_topic) ? Identity::kSurely : Identity::kNone;
  }
  const std::string& last = words.back();
  if (words.size() > 1 && NamesId(last)) {
    const std::string& noun = words[words.size() - 2];
    const bool is_own_id = IsOneOf(noun, {"measurement", "field", "signal"});
    if ((NamesSource(noun) || NamesInstrument(noun)) && !is_own_id) return Identity::kSurely;
  }
  // Not "temp_device" or "sensor_2", if it has numbers.
  const bool is_bare = NameWords(column.name).size() == 1;
  if (NamesSource(last) && (is_bare || !column.is_numeric)) return Identity::kSurely;
  if (NamesInstrument(last) && !column.is_numeric) return Identity::kSurely;
  return IsOneOf(last, {"id", "uuid"}) || (!column.is_numeric && IsOneOf(last, {"name", "model"}))
             ? Identity::kPerhaps
             : Identity::kNone;
}

bool IsErrorWord(std::string_view cell) {
  return cell.size() <= 12 &&
         (IsOneOf(Lower(cell), {"err", "error", "fail", "failed", "fault", "ovf", "overflow", "ol",
                                "over", "timeout", "invalid", "bad"}) ||
          (!cell.empty() && cell.find_first_not_of("-*?#") == std::string_view::npos));
}

bool HoldsStates(const ColumnSample& column) {
  const std::vector<std::string> words = WordsOf(column.name);
  const bool names_state =
      !words.empty() && IsOneOf(words.back(), {"state", "level", "severity", "condition", "event",
                                               "comment", "note", "notes", "message", "remark"});
  const auto is_state = [](const std::string& cell) {
    return IsErrorWord(cell) ||
           IsOneOf(Lower(cell), {"ok",      "warn",   "warning", "alarm", "alert",    "critical",
                                 "info",    "good",   "normal",  "on",    "off",      "true",
                                 "false",   "yes",    "no",      "open",  "closed",   "high",
                                 "low",     "pass",   "idle",    "run",   "running",  "stop",
                                 "stopped", "active", "up",      "down",  "uncertain"});
  };
  const size_t states = std::ranges::count_if(column.cells, is_state);
  return 2 * states > column.cells.size() ||
         (IdentityOf(column) == Identity::kNone && (names_state || NamesCode(words)));
}

bool CountsRows(const ColumnSample& column) {
  if (!std::ranges::all_of(column.cells, IsWhole)) return false;
  const std::vector<double> numbers = NumbersOf(column);
  size_t ones = 0;
  for (size_t i = 1; i < numbers.size(); ++i) ones += numbers[i] - numbers[i - 1] == 1 ? 1 : 0;
  return ones > 0 && 5 * ones >= 4 * (numbers.size() - 1);
}

bool IsIndexName(std::string_view name) {
  if (name.starts_with("Unnamed")) return true;
  const std::vector<std::string> words = NameWords(name);
  return !name.empty() && std::ranges::all_of(words, [](const std::string& word) {
    return IsOneOf(word,
                   {"index",  "idx",     "i",   "n",     "no",      "nr",    "num",    "number",
                    "sample", "samples", "row", "line",  "point",   "frame", "packet", "scan",
                    "count",  "counter", "cnt", "entry", "message", "msg",   "reading"});
  });
}

bool IsLabel(const ColumnSample& column) {
  if (column.cells.empty() || !std::ranges::all_of(column.cells, IsWhole)) return false;
  const std::vector<std::string> words = WordsOf(column.name);
  const bool names_counter = std::ranges::any_of(words, [&](const std::string& word) {
    return IsOneOf(word, {"seq", "seqno", "sequence", "recno", "fcnt", "rownum"}) ||
           (IsOneOf(word, {"record", "rec"}) && (words.size() == 1 || NamesId(words.back())));
  });
  const std::string& first = column.cells[0];
  const bool is_padded_constant =
      first.size() > 4 && first[0] == '0' && first.find_first_not_of('0') != std::string::npos &&
      column.cells.size() > 2 &&
      std::ranges::count(column.cells, first) == std::ssize(column.cells);
  return names_counter || NamesCode(words) || IdentityOf(column) != Identity::kNone ||
         is_padded_constant ||
         (IsIndexName(column.name) && column.cells.size() > 3 && CountsRows(column));
}

}  // namespace leadlag::client
