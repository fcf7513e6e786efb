#include "server/service/filtering/step_judging.h"

#include <utility>

#include "server/messages/to_proto.h"

namespace leadlag::rpc {

Outcome WithStepJudged(const Caller& caller, session::Session& session, double step_seconds,
                       Warnings& warnings, std::function<Outcome()> answer) {
  constexpr size_t kHighestQuickOrder = 4;
  // An empty verdict is that it is sound.
  const auto conclude = [&session, &warnings,
                         answer = std::move(answer)](const std::string& verdict) {
    if (!verdict.empty()) {
      warnings.Add()->ParseFromString(verdict);
      session.step_watch().Stop();
    }
    return answer();
  };
  Backend& backend = caller.backend;
  // A verdict of sound serves for like steps too, or jittered times would each need their own. A
  // warning names the step, and the fields of its own spec.
  const uint64_t fingerprint = session.shape().fingerprint;
  const std::string sound_key = fmt::format("sound {:x} {:.3g}", fingerprint, step_seconds);
  const std::string warning_key =
      fmt::format("unsound {} {:x} {:.6g}", static_cast<const void*>(&session.filter()),
                  fingerprint, step_seconds);
  for (const std::string* key : {&sound_key, &warning_key}) {
    if (const auto known = backend.responses.Find(*key)) return conclude(*known);
  }
  const auto judge = [&caller, &session, step_seconds, sound_key, warning_key,
                      conclude]() -> Outcome {
    const std::optional<design::Warning> warning =
        design::JudgeSteps(session.filter(), step_seconds, caller.cancelled);
    if (caller.cancelled()) return absl::CancelledError("the client cancelled, or is gone");
    const auto verdict =
        std::make_shared<const std::string>(warning ? ToProto(*warning).SerializeAsString() : "");
    caller.backend.responses.Put(warning ? warning_key : sound_key, verdict, verdict->size());
    return conclude(*verdict);
  };
  return Deferred{
      session.shape().order <= kHighestQuickOrder ? &backend.quick_workers : &backend.bulk_workers,
      judge};
}

}  // namespace leadlag::rpc
