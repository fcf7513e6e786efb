// Where a command gets its series' states from, and leaves them for the next run.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "client/reading/series_key.h"
#include "leadlag/client/client.h"

namespace leadlag::client {

// By itself, it keeps nothing.
class StateStore {
 public:
  virtual ~StateStore() = default;

  // Opens the stream that does the filtering. `names` are the channels'.
  virtual absl::StatusOr<std::unique_ptr<Stream>> Open(const Client& client, const v1::Open& open,
                                                       const std::vector<std::string>& /*names*/) {
    return client.Open(open);
  }
  // What there was before this run.
  virtual absl::StatusOr<SavedSeries> Recall() { return SavedSeries(); }
  // Sees each batch before it is sent.
  virtual absl::Status Prepare(v1::Batch& /*batch*/) { return absl::OkStatus(); }

  // Whether, with no need to see them, it lets some samples go as rows.
  virtual bool AllowRows() { return true; }
  // These come just before and after the output is put in place, so that the state is never ahead
  // of it.
  virtual absl::Status CheckCanSave() { return absl::OkStatus(); }
  virtual absl::Status Save(Stream& /*stream*/) { return absl::OkStatus(); }
  // In their place, if the run fails after Open. Returns what to add to the error, if anything.
  virtual std::string Abandon() { return ""; }

  // Is told of each series from before this run, with its last time, by Open or by Recall.
  std::function<void(const std::string&, std::optional<int64_t>)> see_series =
      [](const std::string&, std::optional<int64_t>) {};
};

// Reads the file, and checks that it can be written.
absl::StatusOr<std::unique_ptr<StateStore>> StoreInFile(const std::string& path);

// Rows that are printed have moved the session on, and cannot be taken back.
std::unique_ptr<StateStore> StoreInSessionAsItGoes();

// For an output that is replaced all at once: the session is held but left alone, the work is done
// on copies of its series, and they are put back at the end.
std::unique_ptr<StateStore> StoreInSessionAtTheEnd();

}  // namespace leadlag::client
