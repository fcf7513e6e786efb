// One filtering session:
//
//   auto stream = client.Open(config);
//   auto outputs = (*stream)->Filter(samples);
//
// or, to keep the wire busy, Send several batches ahead of each Receive.
//
// If the server is lost, the stream reconnects, puts back each series' last state and sends again
// whatever was not answered. Every output is delivered once, with the bits it would have had
// anyway. Set `return_state` to have a state in every answer; without it, a stream whose states are
// many or long fetches them now and then, and keeps the requests in between. If another stream has
// opened or changed a named session meanwhile, this one fails with ABORTED and leaves the session
// alone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "leadlag/client/endpoint.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

// Not thread-safe. A refused request changes nothing and the stream goes on; after any other
// failure, every call gives that failure.
class Stream {
 public:
  static absl::StatusOr<std::unique_ptr<Stream>> Open(Endpoint endpoint, v1::Open open);
  ~Stream();

  // The answer to the first open.
  const v1::Opened& opened() const;

  // A batch may be of any size. Waits only while more than 16 MiB or 1,024 batches are unanswered.
  absl::Status Send(v1::Batch batch);
  // The answer to the oldest Send that has not had one, or its refusal.
  absl::StatusOr<v1::BatchOutput> Receive();
  // Sends that have not been received.
  size_t outstanding() const;

  // Send and Receive in one, when nothing is outstanding.
  absl::StatusOr<v1::BatchOutput> Filter(v1::Batch batch);
  absl::StatusOr<std::vector<double>> Filter(std::span<const double> samples,
                                             const std::string& key = "",
                                             std::span<const int64_t> times_ns = {});

  // The same three for rows, which are much quicker where each series has few samples. An older
  // server is sent blocks in their place. Their keys stay in the table even if the server refuses
  // the rest, so later numbers hold. New keys wait for all earlier answers.
  absl::Status SendRows(v1::Rows rows);
  absl::StatusOr<v1::RowsOutput> ReceiveRows();
  absl::StatusOr<v1::RowsOutput> FilterRows(v1::Rows rows);

  // What is still to be sent of a paged batch whose output has a `remainder`.
  v1::Batch RemainderOf(v1::Batch batch, const v1::BatchOutput& output) const;

  // These take effect after all that has been sent, whose answers are kept for Receive.
  absl::StatusOr<v1::FilterInfo> Retune(const v1::FilterSpec& filter);
  absl::StatusOr<v1::ResetDone> Reset(const v1::Reset& reset);
  absl::Status Close();

  // A batch that, sent on another stream with the same filter, carries on every series from its
  // last answer. If the server was lost for good, and the Open did not set `return_state`, the
  // batch may have samples after its states.
  v1::Batch SavedStates();

  // Those of the open or the last retune, and of the batches answered since, one of each kind.
  std::vector<v1::Warning> warnings() const;

  // How often the stream has had to reconnect.
  int reconnections() const;

 private:
  friend struct Driver;
  class Impl;
  explicit Stream(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace leadlag::client
