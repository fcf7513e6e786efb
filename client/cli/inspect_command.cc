// leadlag inspect
#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/pipeline/reading_flags.h"
#include "client/reading/io/signals.h"
#include "client/reading/read_chunks.h"

namespace leadlag::client {
namespace {

class Counter : public ChunkSink {
 public:
  absl::Status Push(Chunk chunk) override {
    const Chunk::Counts more = chunk.Count();
    counts.samples += more.samples;
    counts.missing += more.missing;
    return absl::OkStatus();
  }
  bool HasEnough() const override { return counts.samples >= 1'000'000; }

  Chunk::Counts counts;
};

std::string TabulateFindings(const std::vector<Finding>& findings) {
  constexpr size_t kWidestText = 48;
  size_t width = 0;
  for (const Finding& finding : findings) {
    if (finding.text.size() <= kWidestText) width = std::max(width, finding.text.size());
  }
  std::string table;
  for (const Finding& finding : findings) {
    table += finding.flags.empty() ? fmt::format("{:<11}{}\n", finding.topic, finding.text)
                                   : fmt::format("{:<11}{:<{}}  {}\n", finding.topic, finding.text,
                                                 width, AsCommandWords(finding.flags));
  }
  return table;
}

class InspectCommand : public Command {
 public:
  InspectCommand()
      : Command({{"inspect"},
                 "Say how filter would read a file, with the flags that would pin each guess",
                 "  leadlag inspect data.csv\n"
                 "  leadlag inspect log.txt --skip 4 --time year,month,day"}) {}

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(ReadOptions options, ReadOptionsOf(reading_));
    LEADLAG_RETURN_IF_ERROR(Excludes(dt_, {&rate_}));
    options.step_seconds = rate_.given() ? 1 / *rate_ : dt_.value();
    if (!(options.step_seconds.value_or(1) > 0 && std::isfinite(options.step_seconds.value_or(1))))
      return Invalid("--dt and --rate must be above 0");
    options.may_lack_times = true;
    LEADLAG_ASSIGN_OR_RETURN(const std::unique_ptr<Input> input, OpenInput(file_.text(), reading_));
    CatchStopSignals();
    LEADLAG_ASSIGN_OR_RETURN(Opening opening, ReadOpening(*input, options, nullptr));
    Understanding understood = opening.format->understood();
    if (understood.time.flags == Words{"--time", "none"} && !understood.step_seconds)
      understood.time.text += ", so filter needs --dt or --rate";
    LEADLAG_RETURN_IF_ERROR(Print(TabulateFindings(AtLength(understood))));
    Counter counter;
    Progress progress(0, true);
    LEADLAG_RETURN_IF_ERROR(ReadChunks(*input, opening, options, counter, progress));
    return Print(TabulateFindings(
        {{"samples",
          fmt::format("{}{}, of which {} are missing", input->lines().ended() ? "" : "the first ",
                      counter.counts.samples, counter.counts.missing)}}));
  }

 private:
  TextFlag file_{&argument, "file", "FILE", "The input; standard input by default"};
  ReadingFlags reading_{this};
  FlagGroup sampling_{this, "A step, to check against the input"};
  Flag<double> dt_{&sampling_, "dt", "TIME", "Such as 0.01 or 10ms", &ParseSeconds};
  Flag<double> rate_{&sampling_, "rate", "HZ", "The samples a second, in place of --dt",
                     &ParseHertz};
};

}  // namespace

std::unique_ptr<Command> MakeInspectCommand() { return std::make_unique<InspectCommand>(); }

}  // namespace leadlag::client
