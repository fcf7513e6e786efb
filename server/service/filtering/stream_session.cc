#include "server/service/filtering/stream_session.h"

#include <google/protobuf/util/message_differencer.h>

#include <utility>
#include <vector>

#include "proto/filter_config.h"
#include "server/messages/from_proto.h"
#include "server/messages/to_proto.h"
#include "server/service/filtering/batch.h"
#include "server/service/filtering/metering.h"
#include "server/service/filtering/rows.h"
#include "server/service/summaries.h"

namespace leadlag::rpc {
namespace {

using google::protobuf::util::MessageDifferencer;

constexpr size_t kSeriesListedOnOpen = 1000;

// Returns whether the limits differ, which they may. The filter and the channels are compared
// elsewhere, by what they come to and not by how they are written.
absl::StatusOr<bool> CheckSameOptions(const std::string& name, v1::FilterConfig given,
                                      const std::string& stored_bytes) {
  v1::FilterConfig stored;
  stored.ParseFromString(stored_bytes);
  for (v1::FilterConfig* config : {&given, &stored}) {
    config->clear_filter();
    config->clear_channels();
  }
  if (MessageDifferencer::Equals(given, stored)) return false;
  for (v1::FilterConfig* config : {&given, &stored}) {
    config->clear_late_limit();
    config->clear_max_gap_seconds();
    config->clear_series_idle_seconds();
    config->clear_max_series();
  }
  if (MessageDifferencer::Equals(given, stored)) return true;
  return Unmet(
      "session {} has the same filter but other options ({}); open it with no config, or delete it",
      Quoted(name), Quoted(stored.ShortDebugString()));
}

std::string RetunedConfig(const std::string& stored, const v1::FilterSpec& spec) {
  v1::FilterConfig config;
  config.ParseFromString(stored);
  ApplyRetune(spec, config);
  return config.SerializeAsString();
}

}  // namespace

absl::StatusOr<v1::FilterConfig> StoredConfig(const Caller& caller, const v1::Naming& naming) {
  LEADLAG_ASSIGN_OR_RETURN(const session::SessionSummary summary,
                           caller.backend.registry->Get({caller.owner, naming.name()}, {}));
  v1::FilterConfig config;
  if (config.ParseFromString(summary.record.config)) return config;
  return Error(absl::StatusCode::kDataLoss,
               "the stored config of session {} is damaged; open it with its config",
               Quoted(naming.name()));
}

StreamSession::StreamSession(const Caller& caller, const v1::Open& open)
    : caller_(caller),
      return_state_(open.return_state()),
      durable_answers_(open.session().durable_answers()),
      keys_(caller.allowance->budget) {}

absl::StatusOr<std::unique_ptr<StreamSession>> StreamSession::Open(const Caller& caller,
                                                                   const v1::Open& open,
                                                                   session::SharedFilter filter,
                                                                   v1::Opened& opened) {
  std::unique_ptr<StreamSession> stream(new StreamSession(caller, open));
  LEADLAG_ASSIGN_OR_RETURN(stream->session_,
                           session::Session::Create(std::move(filter), OptionsOf(open.config()),
                                                    caller.allowance->budget));
  if (open.has_session()) LEADLAG_RETURN_IF_ERROR(stream->Attach(open, opened));
  // A named session may have brought its own.
  *opened.mutable_filter() = ToProto(stream->session_->tuning());
  return stream;
}

absl::Status StreamSession::Attach(const v1::Open& open, v1::Opened& opened) {
  session::Registry& registry = *caller_.backend.registry;
  const v1::Naming& naming = open.session();
  if (durable_answers_ && !registry.durable()) {
    return Unmet("{} is set, but this server has no --state-dir",
                 LeaveOut({"session.durable_answers"}).As("session.durable_answers"));
  }
  const session::Claim claim = {caller_.owner, naming.name()};
  const session::Attachment attachment = {
      .take_over = naming.take_over(),
      .idle_seconds =
          naming.has_idle_seconds() ? std::optional(naming.idle_seconds()) : std::nullopt,
      .config = open.config().SerializeAsString(),
      .check_config =
          [&](const std::string& stored) {
            absl::StatusOr<bool> differ = CheckSameOptions(claim.name, open.config(), stored);
            opened.set_limits_changed(differ.value_or(false));
            return differ;
          },
      .evict = caller_.interrupt,
      .resume_token = naming.resume_token(),
  };
  LEADLAG_ASSIGN_OR_RETURN(lease_, registry.Attach(claim, attachment, *session_));
  opened.set_durable(registry.durable());
  opened.set_resumed(lease_->resumed());
  opened.set_resume_token(lease_->resume_token());
  if (lease_->resumed()) {
    LEADLAG_ASSIGN_OR_RETURN(const session::SessionSummary summary,
                             registry.Get(claim, {.size = kSeriesListedOnOpen}));
    *opened.mutable_config() = open.config();
    opened.set_series_count(summary.series_count);
    for (const session::SeriesSummary& series : summary.series)
      *opened.add_series() = ToProto(series);
  }
  // A durable open is itself on disk before it is answered.
  if (durable_answers_) {
    LEADLAG_ASSIGN_OR_RETURN(receipt_, lease_->SaveBacklog());
  }
  return absl::OkStatus();
}

absl::Status StreamSession::Run(session::Lease::Work work) {
  if (durable_answers_) {
    LEADLAG_ASSIGN_OR_RETURN(receipt_, lease_->RunDurably(*session_, work));
    return absl::OkStatus();
  }
  if (lease_ != nullptr) return lease_->Run(work);
  std::string no_config;
  return work(no_config);
}

absl::Status StreamSession::Filter(v1::Batch& batch, v1::BatchOutput& output) {
  return Run([&](std::string& /*config*/) {
    LEADLAG_RETURN_IF_ERROR(FilterBatch(*session_, batch, return_state_ && !batch.omit_states(),
                                        output, caller_.backend.counters));
    for (const design::Warning& warning : session_->TakeWarnings())
      *output.add_warnings() = ToProto(warning);
    return absl::OkStatus();
  });
}

absl::Status StreamSession::Filter(v1::Rows& rows, v1::RowsOutput& output) {
  return Run([&](std::string& /*config*/) {
    LEADLAG_RETURN_IF_ERROR(FilterRows(*session_, keys_, rows, return_state_ && !rows.omit_states(),
                                       output, caller_.backend.counters));
    for (const design::Warning& warning : session_->TakeWarnings())
      *output.add_warnings() = ToProto(warning);
    return absl::OkStatus();
  });
}

absl::Status StreamSession::Retune(const v1::FilterSpec& spec, session::SharedFilter filter,
                                   v1::FilterInfo& info) {
  return Run([&](std::string& config) -> absl::Status {
    LEADLAG_RETURN_IF_ERROR(RunAfterPaying(session_->EverySeriesCost(),
                                           [&] { return session_->Retune(std::move(filter)); }));
    config = RetunedConfig(config, spec);
    info = ToProto(session_->tuning());
    return absl::OkStatus();
  });
}

absl::Status StreamSession::Reset(const v1::Reset& reset, v1::ResetDone& done) {
  if (reset.all() != reset.keys().empty()) return Invalid("a reset needs either keys or all");
  const std::vector<std::string_view> keys(reset.keys().begin(), reset.keys().end());
  return Run([&](std::string& /*config*/) {
    constexpr uint64_t kDropCost = 1000;
    const uint64_t cost =
        reset.all() ? session_->EverySeriesCost() : keys.size() * shape().channels * kDropCost;
    return RunAfterPaying(cost, [&] {
      done.set_series_count(reset.all() ? session_->ResetAll(reset.drop())
                                        : session_->Reset(keys, reset.drop()));
      return absl::OkStatus();
    });
  });
}

}  // namespace leadlag::rpc
