// --zero-phase. It takes in the whole input, filters it, and then answers for it as a stream would.
// The samples are held in memory, and the text in temporary files.
#pragma once

#include <deque>
#include <utility>

#include "client/driver/zero_phase/recordings.h"
#include "client/pipeline/filterer.h"
#include "client/pipeline/warning_printer.h"
#include "client/reading/io/spool.h"
#include "client/reading/read_chunks.h"
#include "leadlag/client/client.h"

namespace leadlag::client {

class ZeroPhase : public ChunkSink, public Filterer {
 public:
  // `cleaner` answers in blocks.
  ZeroPhase(Filterer& cleaner, v1::FilterConfig config)
      : cleaner_(cleaner), recordings_(std::move(config)) {}

  absl::Status Push(Chunk chunk) override;
  // Once all has been pushed: filters it, and pushes it again to `next`, whose filterer this is.
  absl::Status PassOn(const Client& client, WarningPrinter& warnings, ChunkSink& next);

  absl::Status Send(const Chunk& chunk) override;
  absl::StatusOr<Answer> Receive() override;
  absl::Status FilterInPages(v1::Batch batch, TakePage take) override;

 private:
  v1::BatchOutput AnswerBatch(const v1::Batch& batch);

  Filterer& cleaner_;
  Recordings recordings_;
  Spool chunks_;
  std::deque<v1::BatchOutput> answers_;
};

}  // namespace leadlag::client
