// Reads just enough of the input to work out its form.
#pragma once

#include <memory>
#include <string>

#include "client/reading/format.h"
#include "client/reading/io/input.h"
#include "client/reading/io/output.h"

namespace leadlag::client {

inline constexpr size_t kUsualSampleLines = 1000;
inline constexpr size_t kUsualSampleBytes = 256 << 10;

struct Opening {
  std::unique_ptr<Format> format;
  // The lines that were read, which the format has yet to be given.
  Sample sample;
  // What ended the sample, if a line could not be read.
  std::optional<SampleLine> faulty_line;
  absl::Status fault;
  // A header that came alone on a live pipe is answered at once.
  std::string already_written;
};

// A file gives up to a thousand lines; a live pipe, what it has by its first row of data.
// `output` may be null.
absl::StatusOr<Opening> ReadOpening(Input& input, const ReadOptions& options, Output* output);

}  // namespace leadlag::client
