#include "client/pipeline/reverser.h"

#include "base/errors.h"
#include "client/reading/io/signals.h"

namespace leadlag::client {

absl::Status Reverser::Push(Chunk chunk) {
  if (chunk.empty()) return absl::OkStatus();
  chunk.ReverseFrames(channels_);
  return chunks_.Push(chunk.Pack());
}

Writer Reverser::writer() {
  return [this](std::string_view text) { return texts_.Push(std::string(text)); };
}

absl::Status Reverser::PassOn(ChunkSink& next) {
  while (!chunks_.empty() && StopSignal() == 0) {
    LEADLAG_ASSIGN_OR_RETURN(const std::string packed, chunks_.Pop());
    LEADLAG_RETURN_IF_ERROR(next.Push(Chunk::Unpack(packed)));
  }
  if (StopSignal() != 0)
    return Unmet("stopped with nothing written, since the input is newest first and needs its end");
  return next.Drain();
}

absl::Status Reverser::Finish(const Writer& write) {
  while (!texts_.empty()) {
    LEADLAG_ASSIGN_OR_RETURN(const std::string text, texts_.Pop());
    LEADLAG_RETURN_IF_ERROR(write(text));
  }
  return absl::OkStatus();
}

}  // namespace leadlag::client
