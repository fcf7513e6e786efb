// Reads a whole input as `leadlag filter` does, but doubles each sample in place of filtering it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/errors.h"
#include "client/reading/format.h"
#include "client/reading/io/gunzip.h"

namespace leadlag::testing {

inline const client::ReadOptions kFixedStep = {.step_seconds = 1};

struct Reading {
  std::string output;
  std::vector<client::SeriesSamples> series;
  std::string notes;
  std::string warnings;
  client::Understanding understood;
};

// The bytes arrive `piece` at a time, and the form is judged from the first `sampled` lines.
inline absl::StatusOr<Reading> ReadInput(std::string_view bytes, client::ReadOptions options = {},
                                         const std::string& encoding = "", size_t piece = 7,
                                         size_t sampled = 1000) {
  Reading reading;
  options.note = [&](const Complaint& note) { reading.notes += MessageOf(note) + "\n"; };
  options.warn = [&](const Complaint& warning) { reading.warnings += MessageOf(warning) + "\n"; };
  LEADLAG_ASSIGN_OR_RETURN(client::Decoder decoder, client::Decoder::Create(encoding));
  client::LineSplitter splitter(std::move(decoder));
  client::Gunzip gunzip;
  std::vector<client::SampleLine> lines;
  for (size_t at = 0; !splitter.ended();) {
    if (gunzip.WantsBytes())
      gunzip.Add(bytes.substr(std::min(std::exchange(at, at + piece), bytes.size()), piece));
    LEADLAG_ASSIGN_OR_RETURN(const std::string_view text, gunzip.Take());
    if (!text.empty() || gunzip.IsDone()) splitter.Add(text);
    while (const std::optional<client::Line> line = splitter.Next()) {
      if (line->fault != nullptr &&
          (line->unmended.empty() || options.format != client::FormatKind::kLineProtocol))
        return *line->fault;
      lines.emplace_back(*line);
    }
  }
  const client::Sample sample = {{lines.data(), lines.data() + std::min(sampled, lines.size())},
                                 lines.size() <= sampled};
  LEADLAG_ASSIGN_OR_RETURN(const std::unique_ptr<client::Format> format,
                           client::DetectFormat(sample, options));
  if (format == nullptr) return Unmet("the sample has no data");
  client::Chunk chunk;
  for (const client::SampleLine& line : lines)
    LEADLAG_RETURN_IF_ERROR(format->Read(line.View(), chunk));
  LEADLAG_RETURN_IF_ERROR(format->Finish(chunk));
  reading.understood = format->understood();

  reading.series = chunk.series();
  std::vector<client::SeriesSamples> doubled = chunk.series();
  std::vector<std::span<const double>> outputs;
  for (client::SeriesSamples& series : doubled) {
    for (double& value : series.samples) value *= 2;
    outputs.emplace_back(series.samples);
  }
  reading.output = chunk.Render(outputs);
  return reading;
}

}  // namespace leadlag::testing
