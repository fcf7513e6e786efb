// A kind of input: how its lines become samples, and the text that goes round their outputs.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/reading/chunk.h"
#include "client/reading/io/line_splitter.h"
#include "client/reading/read_options.h"
#include "client/reading/series_key.h"
#include "client/reading/understanding.h"

namespace leadlag::client {

class Format {
 public:
  virtual ~Format() = default;

  // Takes every line, from the first. A line that fails adds nothing to the chunk.
  virtual absl::Status Read(const Line& line, Chunk& chunk) = 0;
  // After the last line.
  virtual absl::Status Finish(Chunk& chunk) = 0;

  // One for each channel of a series. Empty where they have none.
  virtual std::vector<std::string> ChannelNames() const { return {""}; }
  // Whether that channel only keeps a place for a column that passes through.
  virtual bool IsSpare(size_t /*channel*/) const { return false; }
  virtual const Understanding& understood() const = 0;
  virtual TimeForm time_form() const { return {}; }
  // Before the first line.
  virtual void ContinueFrom(const SavedSeries& /*saved*/) {}
  // Whether it has warned of something in the times that makes rows late.
  virtual bool HasExplainedLateRows() const { return false; }
};

// Null if the sample has no data yet and there is more to come. `options` must outlive the result.
using DetectedFormat = absl::StatusOr<std::unique_ptr<Format>>;
DetectedFormat DetectFormat(const Sample& sample, const ReadOptions& options);

DetectedFormat DetectTable(const Sample& sample, const ReadOptions& options);
DetectedFormat DetectRecords(FormatKind kind, const Sample& sample, const ReadOptions& options);
DetectedFormat MakeLineProtocol(const Sample& sample, const ReadOptions& options);

// Counts the bad cells or lines that are passed over, and tells of the first few and ever fewer
// after.
class Skips {
 public:
  explicit Skips(const ReadOptions& options) : options_(options) {}

  // OK if the user asked for bad cells to be taken as missing; otherwise `fault`.
  absl::Status Tolerate(const absl::Status& fault);
  // For a column in which every cell may be as bad, so that --skip-bad is no advice.
  absl::Status TolerateInColumn(const absl::Status& fault, const std::string& title);
  absl::Status TolerateTime(const absl::Status& fault, bool are_others_readable);
  void Report(const absl::Status& fault, std::string_view action);

 private:
  const ReadOptions& options_;
  size_t count_ = 0;
};

}  // namespace leadlag::client
