// A kind of input: how its lines become samples, and the text that goes round their outputs.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/formats/chunk.h"
#include "client/cli/formats/read_options.h"
#include "client/cli/io/line_splitter.h"

namespace leadlag::cli {

class Format {
 public:
  virtual ~Format() = default;

  // Takes every line, from the first. A line that fails adds nothing to the chunk.
  virtual absl::Status Read(const Line& line, Chunk& chunk) = 0;
  // After the last line.
  virtual absl::Status Finish() = 0;

  // One for each channel of a series. Empty where they have none.
  virtual std::vector<std::string> ChannelNames() const { return {""}; }
  // What reads the samples' times, if it needs to know what came before.
  virtual TimeReader* times() { return nullptr; }
};

// Null if the sample has no data yet and there is more to come. `options` must outlive the result.
using DetectedFormat = absl::StatusOr<std::unique_ptr<Format>>;
DetectedFormat DetectFormat(const Sample& sample, const ReadOptions& options);

DetectedFormat DetectTable(const Sample& sample, const ReadOptions& options);
DetectedFormat DetectJsonLines(const Sample& sample, const ReadOptions& options);
DetectedFormat MakeLineProtocol(const ReadOptions& options);
bool IsLineProtocol(std::string_view line);

// Counts the bad cells or lines that are passed over, and tells of the first few and ever fewer
// after.
class Skips {
 public:
  explicit Skips(const ReadOptions& options) : options_(options) {}

  // OK if the user asked for bad cells to be taken as missing; otherwise `fault`.
  absl::Status Tolerate(const absl::Status& fault);
  void Report(const absl::Status& fault, std::string_view action);

 private:
  const ReadOptions& options_;
  size_t count_ = 0;
};

}  // namespace leadlag::cli
