// Filters one input from its first line to its last. The filter command and the workbench both run
// this, each with its own input, output and service.
#pragma once

#include <memory>
#include <optional>

#include "client/options/filter_flags.h"
#include "client/pipeline/grid_pipeline.h"
#include "client/pipeline/output_flags.h"

namespace leadlag::client {

struct FileFlags {
  FilterFlags filtering() const { return {system, sampling, stages, series}; }

  FlagSet* set;
  SystemFlags system{set};
  SamplingFlags sampling{set};
  ReadingFlags reading{set};
  OutputFlags output{set};
  StageFlags stages{set};
  SeriesFlags series{set};
};

// The reason of the note that sums up how the input is read.
inline constexpr char kFormFound[] = "FORM_FOUND";

// Its methods are called in the order that they are declared.
class FileJob {
 public:
  // The flags have been parsed, and must outlive this.
  explicit FileJob(const FileFlags& flags) : flags_(flags) {}

  absl::Status TakeFlags(bool has_server);
  // Refuses a bad filter before any input is waited for, and passes on a good one's warnings.
  absl::Status CheckFilter(const Client& client);
  // A header that comes alone on a live pipe is written to `output` at once, unless that is null.
  absl::Status ReadForm(Input& input, Output* output);
  const Understanding& understood() const { return opening_.format->understood(); }

  // `traces` may be null. An input with no rows replaces `store` with one that keeps nothing.
  absl::Status Filter(const Client& client, Input& input, std::unique_ptr<StateStore>& store,
                      const Writer& write, Traces* traces, Progress& progress);
  // After Filter has succeeded, its closed stream has the states to save.
  Stream& stream() { return *stream_; }
  void Summarise();

 private:
  absl::Status TakeStep(const Client& client);
  absl::Status MakeGrid(const Route& route, std::optional<GridPipeline>& grid) const;
  absl::Status FilterAll(const Client& client, Input& input, const Route& route,
                         Progress& progress);

  const FileFlags& flags_;
  v1::Open open_;
  ReadOptions options_;
  WarningPrinter warnings_;
  uint32_t api_level_ = 0;
  Opening opening_;
  bool is_zero_phase_ = false;
  std::unique_ptr<Stream> stream_;
  Tally tally_{1};
};

}  // namespace leadlag::client
