// What an RPC's logic looks like to the transport: one response for each request.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "absl/status/status.h"
#include "server/service/backend.h"
#include "server/service/wire/bytes.h"

namespace leadlag::rpc {

struct Outcome;

struct Response {
  Bytes bytes;
  // For the metrics: not OK if the response is a refusal.
  absl::StatusCode code = absl::StatusCode::kOk;
};

struct Deferred {
  WorkerPool* pool;
  std::function<Outcome()> job;
  // What it counts against while it is queued, if anything.
  session::Quota* waiting = nullptr;
};

// No thread waits for the disk. `then` is quick.
struct Awaited {
  std::shared_ptr<session::Receipt> receipt;
  std::function<Outcome(const absl::Status& saved)> then;
};

// A response, a status that ends the call, or what will give one of these later.
struct Outcome : std::variant<Response, absl::Status, Deferred, Awaited> {
  using variant::variant;
};

struct Caller {
  Backend& backend;
  // Null for health, which is for anyone.
  Allowance* allowance;
  std::string owner;
  std::string peer;
  // True once the call has been cancelled, or has passed its deadline. Any thread may ask.
  design::Cancelled cancelled;
  // Ends the call, after the response that is under way. Any thread may ask, at any time.
  std::function<void(const absl::Status&)> interrupt;
};

// One for each call. It is used by one thread at a time, and outlives the work that it defers.
class Handler {
 public:
  virtual ~Handler() = default;

  virtual Outcome Handle(Bytes request) = 0;
  // The answer to a request that was turned away unread, or whose deferred work was.
  virtual Outcome Refuse(const absl::Status& status) { return status; }
  // A last message, sent unasked when the call is interrupted.
  virtual std::optional<Response> Farewell() { return std::nullopt; }
  virtual void OnEnd(const absl::Status& /*status*/) {}
};

using HandlerFactory = std::unique_ptr<Handler> (*)(Caller caller);

std::unique_ptr<Handler> MakeDesignHandler(Caller caller);
std::unique_ptr<Handler> MakeAnalyzeHandler(Caller caller);
std::unique_ptr<Handler> MakeExportHandler(Caller caller);
std::unique_ptr<Handler> MakeFilterHandler(Caller caller);
std::unique_ptr<Handler> MakeFilterBatchHandler(Caller caller);
std::unique_ptr<Handler> MakeListSessionsHandler(Caller caller);
std::unique_ptr<Handler> MakeGetSessionHandler(Caller caller);
std::unique_ptr<Handler> MakeDeleteSessionHandler(Caller caller);

}  // namespace leadlag::rpc
