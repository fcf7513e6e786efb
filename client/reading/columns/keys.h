// Finds the columns that tell several sensors in one input apart.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/reading/column_sample.h"
#include "client/reading/read_options.h"

namespace leadlag::client {

// A column that has had one value so far. A second may show it to be a key.
struct LatentKey {
  size_t column;
  std::string title;
  std::string value;
  bool is_id;
  // It has had that value for long enough not to be a row's own.
  bool is_settled;
};

struct KeyGuess {
  std::vector<size_t> keys;
  std::vector<LatentKey> latent;
};

// What the sample's rows hold, apart from the columns that could be keys.
struct SampledRows {
  // The same for any two rows of a series.
  std::vector<std::string> KeysBy(const std::vector<ColumnSample>& columns,
                                  const std::vector<size_t>& keys) const;

  size_t count = 0;
  // Empty if there is no time column.
  std::vector<std::optional<int64_t>> times_ns;
  // Columns of measurements.
  std::vector<size_t> measured;
};

// The steps from each row's time to that of the next row with the same key.
std::vector<double> StepsWithin(const SampledRows& rows, const std::vector<std::string>& keys);

// Whether such steps are those of an input that is newest first.
bool MostlyFall(const std::vector<double>& steps);

// Warns of a column that may be a key, and is not taken for one.
KeyGuess GuessKeys(const std::vector<ColumnSample>& columns, const std::vector<size_t>& candidates,
                   const SampledRows& rows, const ReadOptions& options);

void WarnOfPossibleKey(const std::string& title, const ReadOptions& options);

}  // namespace leadlag::client
