// Cuts a session's unsaved changes into slices, so that no one write is long.
//
// Changed series are saved in passes over the keys, in order, since the database then writes each
// page once. A crash can leave some newer than others. Where that would not do, as after a retune,
// there is a *rewrite*: every series is saved under a new id, and the session's row turns to that
// with the last slice.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "server/session/store/named_session.h"

namespace leadlag::session {

class Slice {
 public:
  // Up to about `limit` series, or a waiting request's changes whole. The session is locked.
  Slice(std::shared_ptr<NamedSession> named, size_t limit);

  const std::shared_ptr<NamedSession>& session() const { return named_; }
  const SessionUpdate& update() const { return update_; }

  // Takes note of how the write went, and tells any waiter whose wait this ends. Adds the ids that
  // nothing uses any more to `unused`, and returns whether another slice should follow at once.
  bool Conclude(const absl::Status& status, std::vector<std::string>& unused);

 private:
  void BeginPass();
  void CutSeries(size_t bytes);
  void Undo(std::vector<std::string>& unused);

  std::shared_ptr<NamedSession> named_;
  SaveProgress earlier_;
  std::optional<Waiter::Wants> wants_;
  SessionUpdate update_;
  bool is_all_ = false;
};

// What a session's series are stored under. No name is the same, since it is not UTF-8.
std::string NewSeriesId();

}  // namespace leadlag::session
