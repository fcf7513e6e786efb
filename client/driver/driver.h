// The parts of Client and Stream that are for this project's own programs, and are not released.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/driver/transport.h"
#include "leadlag/client/client.h"

namespace leadlag::client {

struct Driver {
  static Client ClientOver(std::shared_ptr<const Transport> transport);

  // An undoable stream keeps its series' states even if retries are off.
  static absl::StatusOr<std::unique_ptr<Stream>> Open(const Client& client, v1::Open open,
                                                      bool is_undoable);
  // Closes without the last fetch of states, for a caller who has them or does not need them.
  static absl::Status CloseWithoutStates(Stream& stream);

  // What an undoable stream does between these two is kept or taken back as a whole. Begin also
  // revives a stream that has failed or been closed.
  static void Begin(Stream& stream);
  static void End(Stream& stream, bool keep);

  // Returns each series' last state. Those of a named session are fetched if need be.
  static absl::StatusOr<std::vector<std::string>> StatesOf(Stream& stream,
                                                           const std::vector<std::string>& keys);
};

// Calls `see` for each series of a named session.
absl::Status ForEachSeries(const Client& client, const std::string& session_name,
                           const std::function<void(const v1::SeriesInfo&)>& see);

}  // namespace leadlag::client
