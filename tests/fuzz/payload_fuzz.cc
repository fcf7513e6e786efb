// Whatever MQTT payloads come, one a line, an answer is a number or JSON with as many fields.
#include <algorithm>

#include "absl/strings/str_split.h"
#include "client/mqtt/payload.h"
#include "tests/fuzz/target.h"

namespace leadlag::testing {
namespace {

size_t CountFields(const std::string& object) {
  std::vector<client::RecordField> fields;
  Require(client::ParseJsonRecord(object, fields).ok());
  return fields.size();
}

}  // namespace

void Fuzz(std::string_view input) {
  const client::ReadOptions options = {.append = input.size() % 2 == 0};
  client::mqtt::PayloadReader reader("t", options);
  for (const absl::string_view line :
       absl::StrSplit(absl::string_view(input.data(), input.size()), '\n')) {
    client::mqtt::Payload payload;
    if (reader.Read(std::string(line), payload)) continue;
    // With "_filtered" added, a name near the limit is too long for our own reader to count.
    const auto is_long = [](const auto& value) { return value.path.size() > 500; };
    if (std::ranges::any_of(payload.values, is_long)) continue;
    const std::vector<double> outputs(payload.values.size(), 0.5);
    const std::string answer =
        reader.Answer(payload, outputs, 60 * client::kSecondNs, client::kSecondNs);
    const size_t added = options.append ? outputs.size() : 0;
    Require(payload.is_json() ? CountFields(answer) == CountFields(payload.text) + added
                              : answer == "0.5");
  }
}

}  // namespace leadlag::testing
