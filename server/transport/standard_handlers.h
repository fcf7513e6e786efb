// The services that any gRPC server is expected to have.
#pragma once

#include "server/service/handler.h"

namespace leadlag::rpc {

std::unique_ptr<Handler> MakeReflectionHandler(Caller caller);
std::unique_ptr<Handler> MakeHealthCheckHandler(Caller caller);
std::unique_ptr<Handler> MakeHealthWatchHandler(Caller caller);

}  // namespace leadlag::rpc
