// Messages to and from bytes. Handlers parse for themselves because, left to gRPC, a message that
// does not parse looks like the end of the stream.
#pragma once

#include <google/protobuf/arena.h>
#include <google/protobuf/message.h>

#include <memory>
#include <utility>

#include "server/service/handler.h"

namespace leadlag::rpc {

// Lets go of the bytes.
absl::Status Parse(Bytes bytes, google::protobuf::Message& message);

absl::Status Unparsable(const google::protobuf::Message& message);

Outcome Respond(const google::protobuf::Message& message,
                absl::StatusCode code = absl::StatusCode::kOk);

// A request and its response on one arena, so that samples can pass from one to the other.
template <typename Request, typename Reply>
struct Exchange {
  explicit Exchange(size_t request_bytes) : arena(OptionsFor(request_bytes)) {}

  static google::protobuf::ArenaOptions OptionsFor(size_t request_bytes) {
    google::protobuf::ArenaOptions options;
    options.start_block_size = 1024;
    // The arena keeps pointers at each block's end, and does not align that itself.
    options.max_block_size =
        (request_bytes / options.start_block_size + 1) * options.start_block_size;
    return options;
  }

  google::protobuf::Arena arena;
  Request& request = *google::protobuf::Arena::CreateMessage<Request>(&arena);
  Reply& response = *google::protobuf::Arena::CreateMessage<Reply>(&arena);
};

// A handler that keeps nothing between requests. `answer` is quick, or defers what is not.
template <typename Request>
class PlainHandler : public Handler {
 public:
  using Answer = Outcome (*)(const Caller&, const Request&);

  PlainHandler(Caller caller, Answer answer) : caller_(std::move(caller)), answer_(answer) {}

  Outcome Handle(Bytes bytes) override {
    LEADLAG_RETURN_IF_ERROR(Parse(std::move(bytes), request_));
    return answer_(caller_, request_);
  }

 private:
  Caller caller_;
  Answer answer_;
  Request request_;
};

template <typename Request>
std::unique_ptr<Handler> MakePlainHandler(Caller caller,
                                          Outcome (*answer)(const Caller&, const Request&)) {
  return std::make_unique<PlainHandler<Request>>(std::move(caller), answer);
}

}  // namespace leadlag::rpc
