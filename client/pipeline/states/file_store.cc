// --state
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "base/errors.h"
#include "client/pipeline/states/state_file.h"
#include "client/pipeline/states/state_store.h"
#include "client/reading/io/console.h"
#include "client/reading/io/output.h"
#include "server/session/state/state_codec.h"

namespace leadlag::client {
namespace {

class FileStore : public StateStore {
 public:
  FileStore(const std::string& path, StateFile file, std::unique_ptr<Output> output)
      : path_(path),
        where_("the state file " + path),
        file_(std::move(file)),
        output_(std::move(output)) {}

  absl::StatusOr<std::unique_ptr<Stream>> Open(const Client& client, const v1::Open& open,
                                               const std::vector<std::string>& names) override {
    LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<Stream> stream, client.Open(open));
    LEADLAG_RETURN_IF_ERROR(MatchColumns(names));
    const bool drops_idle = open.config().has_series_idle_seconds();
    v1::Batch states;
    for (v1::Block& block : *file_.states.mutable_blocks()) {
      if (drops_idle && block.idle_seconds() > open.config().series_idle_seconds()) continue;
      const engine::Clock clock = session::ClaimedClock(block.state());
      const auto last_ns = clock.started ? std::optional(clock.last_time_ns) : std::nullopt;
      saved_.Add(block.key(), last_ns);
      see_series(block.key(), last_ns);
      states.add_blocks()->Swap(&block);
    }
    const absl::StatusOr<v1::BatchOutput> answer = stream->Filter(std::move(states));
    if (!answer.ok()) return Unmet("{}: {}", where_, answer.status());
    if (drops_idle && answer->blocks_size() > 0 && !answer->blocks(0).has_idle_seconds()) {
      Warn(
          Say("the server is too old to carry idle times from run to run, so --series-idle "
              "counts from now; upgrade it, or leave out --server"));
    }
    return stream;
  }

  absl::StatusOr<SavedSeries> Recall() override { return saved_; }

  absl::Status Save(Stream& stream) override {
    file_.states = stream.SavedStates();
    std::unique_ptr<Output> output = std::move(output_);
    if (output == nullptr) {
      LEADLAG_ASSIGN_OR_RETURN(output, Output::Open(path_));
    }
    LEADLAG_RETURN_IF_ERROR(output->Write(EncodeStateFile(file_)));
    return output->Commit();
  }

 private:
  absl::Status MatchColumns(const std::vector<std::string>& names) {
    const std::string columns = absl::StrJoin(names, "\n");
    if (columns.size() < names.size()) return absl::OkStatus();
    if (!file_.columns.empty() &&
        absl::AsciiStrToLower(file_.columns) != absl::AsciiStrToLower(columns)) {
      return Unmet("{} is for the columns {}, but the input has {}", where_, Quoted(file_.columns),
                   Quoted(columns));
    }
    file_.columns = columns;
    return absl::OkStatus();
  }

  std::string path_;
  std::string where_;
  StateFile file_;
  std::unique_ptr<Output> output_;
  SavedSeries saved_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<StateStore>> StoreInFile(const std::string& path) {
  LEADLAG_ASSIGN_OR_RETURN(StateFile file, ReadStateFile(path));
  LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<Output> output, Output::Open(path));
  return std::make_unique<FileStore>(path, std::move(file), std::move(output));
}

}  // namespace leadlag::client
