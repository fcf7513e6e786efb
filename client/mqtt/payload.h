// Reads the payloads of one topic, and writes their answers in the same shape.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/mqtt/message.h"
#include "client/reading/columns/sentinels.h"
#include "client/reading/records/syntax.h"
#include "client/reading/time/local_clock.h"
#include "client/reading/time/time_writer.h"

namespace leadlag::client::mqtt {

inline constexpr size_t kLongestPayload = 64 << 10;

struct Payload {
  struct Value {
    // Its series': the topic, any fields of --key, and the path, as `leadlag filter` joins them.
    std::string key;
    std::string path;
    double sample;
    size_t begin;
    size_t end;
  };

  bool is_json() const { return text.starts_with('{'); }

  std::string text;
  std::vector<Value> values;
  // If it has a time of its own, and that is used.
  std::optional<int64_t> time_ns;
  RecordField time;
};

// What there may be to say of a topic.
enum class Remark : uint8_t { kNoNumber, kNoTime, kTimeUnit, kLate, kLongGap, kGridTime, kSensors };

class PayloadReader {
 public:
  // `options` must outlive this.
  PayloadReader(std::string topic, const ReadOptions& options)
      : topic_(std::move(topic)), options_(options), clock_(options, /*is_newest_first=*/false) {}

  // Returns why it is skipped, if it is.
  std::optional<Event> Read(std::string text, Payload& payload);

  // `outputs` has one for each of its values. On a grid, `point_ns` replaces its own time.
  std::string Answer(const Payload& payload, std::span<const double> outputs,
                     std::optional<int64_t> point_ns = {}, int64_t every_ns = 0);

  // Once for each kind.
  void Tell(Remark remark, std::string_view text);

 private:
  struct Time {
    std::string path;
    TimeForm form;
    TimeReader reader;
    std::optional<TimeWriter> writer;
  };

  std::optional<Event> ReadNumber(Payload& payload);
  std::optional<Event> ReadObject(Payload& payload);
  void TakeValues(const std::vector<RecordField>& fields, Payload& payload);
  bool IsMeasured(const RecordField& field, bool takes_quoted) const;
  void AddValue(const std::string& source, const RecordField& field, Payload& payload);
  std::string SourceOf(const std::vector<RecordField>& fields);
  absl::Status FindTime(const std::vector<RecordField>& fields);
  absl::Status ReadTime(const std::vector<RecordField>& fields, Payload& payload);
  std::string TimeText(const RecordField& like, int64_t time_ns, int64_t every_ns);

  std::string topic_;
  const ReadOptions& options_;
  LocalClock clock_;
  // The first payload with a number settles these.
  bool has_begun_ = false;
  std::unique_ptr<Time> time_;
  std::optional<RecordField> identity_;
  // The fields that have had numbers, by path.
  absl::flat_hash_map<std::string, Sentinels> measured_;
  std::set<Remark> told_;
};

}  // namespace leadlag::client::mqtt
