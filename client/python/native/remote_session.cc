// A session on a server, through the same driver as the C++ client's.
#include <algorithm>
#include <optional>
#include <utility>

#include "client/driver/driver.h"
#include "client/driver/splitting/split.h"
#include "client/python/native/session.h"

namespace leadlag::python {
namespace {

using client::Driver;

class RemoteSession : public Session {
 public:
  RemoteSession(const client::Client& client, const v1::Open& open)
      : client_(client),
        open_(open),
        stream_(Take(Driver::Open(client, open, /*is_undoable=*/true))),
        info_(stream_->opened().filter()) {}

  v1::FilterInfo Info() const override { return retuned_.value_or(info_); }
  void Begin() override { Driver::Begin(*stream_); }

  void End(bool keep) override {
    if (keep && retuned_) info_ = *retuned_;
    retuned_.reset();
    if (!keep) numbering_.Forget();
    Driver::End(*stream_, keep);
  }

  // No check is needed between messages: the transport raises when it is interrupted.
  void Filter(std::span<client::Run> runs) override {
    Check(client::FilterRuns(*stream_, open_.config(), runs, client::kLimitsOfArrays,
                             [] { return absl::OkStatus(); }));
  }

  void FilterRows(const Keys& keys, std::span<const uint32_t> numbers, client::Run& rows) override {
    Check(client::FilterRunOfRows(*stream_, numbering_, keys, numbers, rows));
  }

  std::vector<v1::Warning> TakeWarnings() override { return stream_->warnings(); }
  void Retune(const v1::FilterConfig& config) override {
    retuned_ = Take(stream_->Retune(config.filter()));
  }

  Keys SeriesKeys() override {
    Keys keys;
    const auto add = [&](const auto& series) { keys.push_back(series.key()); };
    if (open_.has_session()) {
      // A replica that has taken over has the session only once the stream has put it back.
      Take(stream_->Filter(v1::Batch()));
      Check(client::ForEachSeries(client_, open_.session().name(), add));
    } else {
      std::ranges::for_each(stream_->SavedStates().blocks(), add);
    }
    return keys;
  }

  std::vector<std::string> StatesOf(const Keys& keys) override {
    return Take(Driver::StatesOf(*stream_, keys));
  }

  void Restore(const std::map<std::string, nb::bytes>& states) override {
    v1::Batch batch;
    for (const auto& [key, state] : states) {
      v1::Block& block = *batch.add_blocks();
      block.set_key(key);
      block.set_state(state.c_str(), state.size());
    }
    if (!states.empty()) Take(stream_->Filter(std::move(batch)));
  }

  void Drop(const Keys& keys) override {
    // Their states are needed, should this be taken back.
    StatesOf(keys);
    for (const v1::FilterRequest& request : client::DropRequests(keys))
      Take(stream_->Reset(request.reset()));
  }

  void Close() override { stream_->Close().IgnoreError(); }

 private:
  client::Client client_;
  v1::Open open_;
  std::unique_ptr<client::Stream> stream_;
  v1::FilterInfo info_;
  std::optional<v1::FilterInfo> retuned_;
  client::KeyNumbering numbering_{open_.config().channels(), std::nullopt};
};

}  // namespace

std::unique_ptr<Session> OpenRemote(const client::Client& client, const v1::Open& open) {
  return std::make_unique<RemoteSession>(client, open);
}

}  // namespace leadlag::python
