// The adapter between the completion queue and a Handler:
//
//   accept -> read -> handle, perhaps on other threads -> write -> read -> ... -> finish
//
// The next read starts only when the last write is done, so a client that does not read cannot make
// responses pile up. Each step runs on any of the poller's threads, under the call's lock.
#pragma once

#include <grpcpp/server_context.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "server/transport/poller.h"

namespace leadlag::rpc {

class Call : public std::enable_shared_from_this<Call> {
 public:
  struct Activity {
    // Null for a call that has not begun or has been evicted, or is in this process.
    Connection* connection;
    bool is_reading;
    // The end of time, unless a response is on its way.
    std::chrono::steady_clock::time_point writing_since;
    int64_t unsent_bytes;
  };

  explicit Call(Poller& poller) : poller_(poller) {}

  // Waits for a client to make the call.
  void Await();
  // If it is a stream that has had no request since `time`.
  void InterruptIfQuietSince(std::chrono::steady_clock::time_point time,
                             const absl::Status& status);
  // If it is a watch on health.
  void InterruptIfWatching(const absl::Status& status);

  // Takes no lock.
  Activity activity() const;
  // Cancels it, since a status would wait behind the response that is stuck.
  void Evict();

 private:
  enum class Phase : uint8_t { kAwaiting, kReading, kHandling, kWriting, kWatching, kFinished };

  // Runs a step that was counted in `pending_`. The last one ends the call.
  void RunPending(absl::FunctionRef<void()> step);
  Completion Counted(void (Call::*step)(bool));

  void OnAccepted(bool ok);
  void OnRead(bool ok);
  void OnWritten(bool ok);
  void OnDone(bool ok);

  absl::StatusOr<Caller> Admit();
  void Read();
  // Hands the request to the handler, on a thread that suits its size.
  Outcome Unpack();
  void Apply(Outcome& outcome);
  void Defer(Deferred deferred);
  void AwaitSave(Awaited awaited);
  // Ends the call once the response under way, if any, has gone.
  void Interrupt(const absl::Status& status);
  void Send(const Response& response);
  void Finish(const absl::Status& status);
  void FinishWithFarewell(const absl::Status& status);
  void Close(const absl::Status& status);
  // Returns the time.
  std::chrono::steady_clock::time_point Record(absl::StatusCode code) const;

  Poller& poller_;
  std::mutex mutex_;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter stream_{&context_};
  // Null until a client has made the call.
  const Route* route_ = nullptr;
  // The owner or, if there is none, the peer.
  std::string client_;
  std::shared_ptr<Connection> connection_;
  grpc::ByteBuffer request_;
  std::unique_ptr<Handler> handler_;
  // Null until the call has been admitted.
  session::Quota* quota_ = nullptr;

  std::atomic<Phase> phase_ = Phase::kAwaiting;
  int pending_ = 0;
  absl::Status interruption_;
  std::atomic<bool> cancelled_ = false;
  std::chrono::steady_clock::time_point request_time_;

  // For `activity`.
  std::atomic<Connection*> watched_ = nullptr;
  std::atomic<std::chrono::steady_clock::time_point> writing_since_ =
      std::chrono::steady_clock::time_point::max();
  std::atomic<int64_t> unsent_bytes_ = 0;

  Completion on_accepted_ = Counted(&Call::OnAccepted);
  Completion on_read_ = Counted(&Call::OnRead);
  Completion on_written_ = Counted(&Call::OnWritten);
  Completion on_done_ = Counted(&Call::OnDone);
  Completion on_finished_ = [this](bool /*ok*/) { RunPending([this] { watched_ = nullptr; }); };
};

}  // namespace leadlag::rpc
