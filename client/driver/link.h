// A session's connection, made again whenever it is lost, with the session put back as it was.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "client/driver/saved_states.h"
#include "client/driver/splitting/split.h"
#include "client/driver/transport.h"

namespace leadlag::client {

class Link {
 public:
  // `states` gives the blocks that restore every series. `saved` must outlive this.
  Link(std::shared_ptr<const Transport> transport, v1::Open open, bool is_undoable,
       SavedStates& saved, std::function<v1::Batch()> states);

  // Connects and runs `work`, again and again while either fails through a lost connection. `work`
  // is told whether the connection is new to it. Any failure that is returned is final.
  absl::Status Run(const std::function<absl::Status(Connection&, bool is_new)>& work,
                   Retries retries = {});

  // For use inside Run. A refusal is a failure. The blocks have no samples, and no key comes
  // twice, since they may be taken and answered in another order.
  absl::StatusOr<v1::BatchOutput> Exchange(v1::Batch batch);

  // For use inside Run, with nothing unanswered: changes the table of keys. Sets `refusal` if
  // there is one, and the table is then as it was.
  absl::Status ChangeKeys(bool clears, std::span<const std::string> more, v1::Refusal& refusal);
  const std::vector<std::string>& keys() const { return keys_; }
  // This is of the replica that the stream is on now.
  uint32_t present_api_level() const { return present_api_level_; }
  bool has_rows() const { return opened_.filter().api_level() >= 2; }

  // The next Run starts on a new connection.
  void Drop();
  // The same, where nothing has gone wrong, so it does not count as a reconnection.
  void Rewind();
  // `last_work` is given the connection if there is one, and is not tried again.
  absl::Status Close(const std::function<void(Connection&)>& last_work);
  // Begin saves the config and the warnings. Undo restores them, and drops the connection. Both
  // clear a stored failure.
  void Begin();
  void Undo();

  // Later connections open with this filter.
  void SetFilter(const v1::FilterSpec& filter, const v1::FilterInfo& info);
  // All that have come since the open or the last retune, one of each kind.
  google::protobuf::RepeatedPtrField<v1::Warning>& warnings() { return warnings_; }

  const v1::Opened& opened() const { return opened_; }
  const v1::FilterConfig& config() const { return open_.config(); }
  size_t channels() const { return config().has_channels() ? config().channels() : 1; }
  // These are zeros if the answers have no states.
  StateLimits state_limits() const { return open_.return_state() ? state_limits_ : StateLimits(); }
  bool resumes() const { return is_undoable_ || transport_->options.retry_seconds > 0; }
  // Whether a new connection may start from older states and be sent the requests since. It may not
  // if the caller wants each answer's states, if others can see the session, if that would make an
  // idle series look fresh, or if states grow and so cannot be sized.
  bool may_replay() const {
    return resumes() && !is_undoable_ && !wants_states_ && !is_named() &&
           !config().has_series_idle_seconds() && state_limits_.bytes_per_frame == 0 &&
           opened_.filter().api_level() >= 4;
  }
  void StopReplaying() { wants_states_ = true; }
  bool is_named() const { return open_.has_session(); }
  int reconnections() const { return connections_ - 1; }

 private:
  absl::Status Connect();
  absl::StatusOr<v1::Opened> Greet(const v1::Open& open);
  absl::Status Reconnect();
  absl::Status CheckOffsets();
  // Sends a request and waits for its answer. A refusal is a failure.
  absl::Status Ask(const v1::FilterRequest& request);
  absl::Status Retune();
  absl::Status SendKeys(bool clears, std::span<const std::string> keys, v1::Refusal& refusal);
  absl::Status RestoreKeys();

  std::shared_ptr<const Transport> transport_;
  bool is_undoable_;
  bool wants_states_;
  v1::Open open_;
  SavedStates& saved_;
  std::function<v1::Batch()> states_;
  v1::Opened opened_;
  google::protobuf::RepeatedPtrField<v1::Warning> warnings_;
  std::vector<std::string> keys_;
  StateLimits state_limits_;
  uint32_t present_api_level_ = 0;
  int connections_ = 0;
  bool is_rewinding_ = false;
  std::unique_ptr<Connection> connection_;
  absl::Status failure_;
  // The config, the warnings and the limits as of Begin.
  std::tuple<v1::FilterConfig, decltype(warnings_), StateLimits> begun_;
};

}  // namespace leadlag::client
