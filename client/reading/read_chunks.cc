#include "client/reading/read_chunks.h"

#include <utility>

#include "base/errors.h"
#include "client/reading/form_recheck.h"
#include "client/reading/io/signals.h"

namespace leadlag::client {

absl::Status ReadChunks(Input& input, Opening& opening, const ReadOptions& options, ChunkSink& sink,
                        Progress& progress) {
  Format& format = *opening.format;
  FormRecheck recheck(opening.sample, format, options);
  Chunk chunk;
  absl::Status fault;
  for (size_t i = 0; i < opening.sample.lines.size() && fault.ok(); ++i)
    fault = format.Read(opening.sample.lines[i].View(), chunk);
  if (fault.ok() && opening.faulty_line)
    fault = format.Read(opening.faulty_line->View(&opening.fault), chunk);
  LineSplitter& lines = input.lines();
  while (fault.ok()) {
    if (const std::optional<Line> line = lines.Next()) {
      fault = format.Read(*line, chunk);
      if (recheck.WantsLines()) recheck.Add(*line);
      continue;
    }
    if (lines.ended() || StopSignal() != 0 || sink.HasEnough()) break;
    LEADLAG_RETURN_IF_ERROR(sink.Push(std::exchange(chunk, {})));
    if (!input.IsReady(0)) LEADLAG_RETURN_IF_ERROR(sink.Drain());
    while (sink.SleepMs() >= 0 && !input.IsReady(sink.SleepMs()))
      LEADLAG_RETURN_IF_ERROR(sink.Wake());
    progress.Update(input.bytes_read());
    fault = input.Fill();
  }
  recheck.Finish();
  if (fault.ok() && lines.ended()) fault = format.Finish(chunk);
  LEADLAG_RETURN_IF_ERROR(sink.Push(std::move(chunk)));
  LEADLAG_RETURN_IF_ERROR(sink.Drain());
  if (lines.first_mended_line() != 0 && options.format != FormatKind::kLineProtocol) {
    options.warn(
        Say("line {} is not UTF-8, and was read as Windows-1252; give --encoding if that is wrong",
            lines.first_mended_line()));
  }
  return fault;
}

}  // namespace leadlag::client
