// Holds whole series while they are filtered both ways, and then answers for them as a stream
// would.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "client/driver/zero_phase/two_ways.h"

namespace leadlag::client {

// Refuses a filter that cannot be run both ways.
absl::Status CheckCanRunTwoWays(const v1::FilterSpec& filter, const v1::FilterInfo& info);

// What the stream that cleans the samples is opened with: no filter, and the stages before one.
v1::FilterConfig CleaningConfig(v1::FilterConfig config, uint32_t api_level);

class Recordings {
 public:
  explicit Recordings(v1::FilterConfig config)
      : config_(std::move(config)), channels_(config_.channels()) {}

  // `cleaned` and `marks` are what a session with the CleaningConfig made of a series' next frames.
  void Record(const std::string& key, std::span<const int64_t> times_ns,
              std::span<const double> cleaned, const v1::BlockOutput& marks);
  // The same for a run that is all of its series, and whose outputs will be given to Answer. Where
  // it can, this filters them in place.
  void RecordWhole(const Run& run);
  bool has_grid() const { return config_.has_every_seconds(); }

  // Once all has been recorded.
  absl::Status Filter(Passes& passes);
  // For a series' next frames, from its first again. It fills `outputs` unless there is a grid, and
  // adds the late frames and any points to `output`.
  void Answer(const std::string& key, std::span<double> outputs, std::span<const int64_t> times_ns,
              v1::BlockOutput& output);

 private:
  // How a frame differs from one that is simply the next.
  enum class Break : uint8_t { kLate, kReplacing, kStart };

  struct Recording {
    // These are by the frame's index.
    absl::btree_map<size_t, Break> breaks;
    size_t frames = 0;
    bool has_missing = false;
    // For each sample that is not late: whether it is to have no output. Empty if none is missing.
    std::vector<bool> is_blank;
    // From one start to the next.
    std::vector<size_t> stretches;
    // How far the answers have got: in the frames, `is_blank`, `stretches` and the last of those.
    size_t frame = 0;
    size_t sample = 0;
    size_t begun = 0;
    size_t output = 0;
  };

  void FillBlanks(Recording& recording);
  void AddFrames(Recording& recording, std::span<const double> samples,
                 std::span<const int64_t> times_ns);
  void AnswerFrames(Recording& recording, std::span<double> outputs);
  void AnswerPoints(Recording& recording, std::span<const int64_t> times_ns, v1::Points& points);

  v1::FilterConfig config_;
  size_t channels_;
  absl::flat_hash_map<std::string, Recording> recordings_;
  std::vector<Stretch> stretches_;
};

}  // namespace leadlag::client
