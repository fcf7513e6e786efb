// Judges a timestamped filter at the step that a batch has shown.
#pragma once

#include <functional>

#include "leadlag/v1/system.pb.h"
#include "server/service/handler.h"
#include "server/session/session.h"

namespace leadlag::rpc {

using Warnings = google::protobuf::RepeatedPtrField<v1::Warning>;

// Adds any warning to `warnings`, and then gives `answer()`. Judging a step that is new takes
// extended precision, and so another thread; that is never refused, since the batch has been taken.
// The references must outlive the outcome.
Outcome WithStepJudged(const Caller& caller, session::Session& session, double step_seconds,
                       Warnings& warnings, std::function<Outcome()> answer);

}  // namespace leadlag::rpc
