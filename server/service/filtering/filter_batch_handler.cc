#include "server/messages/from_proto.h"
#include "server/messages/to_proto.h"
#include "server/service/compiling.h"
#include "server/service/filtering/batch.h"
#include "server/service/filtering/long_blocks.h"
#include "server/service/filtering/metering.h"
#include "server/service/filtering/outputs.h"
#include "server/service/filtering/rows.h"
#include "server/service/filtering/step_judging.h"
#include "server/service/wire/wire.h"
#include "server/session/state/state_retuner.h"

namespace leadlag::rpc {
namespace {

absl::Status InRetuneFrom(const absl::Status& status) {
  return status.ok()
             ? status
             : Error(status.code(), "{}retune_from: {}", Complaint{.field = "retune_from"}, status);
}

absl::Status RetuneStates(const session::StateRetuner& retuner, v1::FilterBatchRequest& request) {
  // A new dead time can make each state far longer than it was.
  size_t bytes = 0;
  const auto retune = [&](std::string_view list, int index, std::string& state) {
    if (const absl::Status status = retuner.Retune(state); !status.ok())
      return Within(fmt::format("{}[{}]", list, index), status);
    bytes += state.size();
    return bytes <= kRoomForOutputs
               ? absl::OkStatus()
               : Exhausted("the retuned states would pass the limit of 4 MiB; send fewer");
  };
  for (int i = 0; i < request.blocks_size(); ++i)
    LEADLAG_RETURN_IF_ERROR(retune("blocks", i, *request.mutable_blocks(i)->mutable_state()));
  for (int i = 0; i < request.rows().states().states_size(); ++i) {
    LEADLAG_RETURN_IF_ERROR(
        retune("states", i, *request.mutable_rows()->mutable_states()->mutable_states(i)));
  }
  return absl::OkStatus();
}

class FilterBatchHandler : public Handler {
 public:
  explicit FilterBatchHandler(Caller caller) : caller_(std::move(caller)) {}

  Outcome Handle(Bytes bytes) override {
    exchange_ = std::make_shared<BatchExchange>(bytes.size());
    LEADLAG_RETURN_IF_ERROR(ParseFilterRequest(std::move(bytes), exchange_->request));
    const v1::FilterConfig& config = exchange_->request.config();
    if (config.has_series_idle_seconds()) {
      return BadField("series_idle_seconds", "is set, but FilterBatch keeps no series; {}",
                      LeaveOut({"series_idle_seconds"}));
    }
    return WithFilter(caller_, config.filter(), NeedsOf(config),
                      [this](auto filter) { return Begin(std::move(filter)); });
  }

 private:
  using BatchExchange = Exchange<v1::FilterBatchRequest, v1::FilterBatchResponse>;

  Outcome Begin(absl::StatusOr<session::SharedFilter> filter) {
    LEADLAG_RETURN_IF_ERROR(filter.status());
    LEADLAG_ASSIGN_OR_RETURN(
        session_,
        session::Session::Create(*std::move(filter), OptionsOf(exchange_->request.config()),
                                 caller_.allowance->budget));
    if (!exchange_->request.has_retune_from()) return RunBlocks();
    FilterNeeds needs = NeedsOfRetune(session_->tuning().options);
    needs.may_lack_system = true;
    needs.is_slow = !session_->tuning().options.limits.empty();
    return WithFilter(caller_, exchange_->request.retune_from(), needs,
                      [this](auto former) { return BeginRetune(std::move(former)); });
  }

  Outcome BeginRetune(absl::StatusOr<session::SharedFilter> former) {
    LEADLAG_RETURN_IF_ERROR(InRetuneFrom(former.status()));
    absl::StatusOr<session::StateRetuner> retuner =
        session::StateRetuner::Create(*std::move(former), session_->tuning());
    LEADLAG_RETURN_IF_ERROR(InRetuneFrom(retuner.status()));
    return Deferred{
        &caller_.backend.bulk_workers, [this, retuner = *std::move(retuner)]() -> Outcome {
          LEADLAG_RETURN_IF_ERROR(InRetuneFrom(RetuneStates(retuner, exchange_->request)));
          return RunBlocks();
        }};
  }

  Outcome RunBlocks() {
    auto& batch = *google::protobuf::Arena::CreateMessage<v1::Batch>(&exchange_->arena);
    auto& output = *google::protobuf::Arena::CreateMessage<v1::BatchOutput>(&exchange_->arena);
    batch.mutable_blocks()->Swap(exchange_->request.mutable_blocks());
    const auto filter = [this, &batch, &output] {
      return FilterBatch(*session_, batch, /*with_states=*/true, output, caller_.backend.counters);
    };
    return Metered(caller_, Pool::kPolling, filter,
                   [this, &output](const absl::Status& status) -> Outcome {
                     LEADLAG_RETURN_IF_ERROR(status);
                     exchange_->response.mutable_blocks()->Swap(output.mutable_blocks());
                     return exchange_->request.has_rows() ? RunRows() : Conclude();
                   });
  }

  Outcome RunRows() {
    const auto filter = [this]() -> absl::Status {
      // An earlier try may have added the keys already.
      if (keys_.size() == 0) LEADLAG_RETURN_IF_ERROR(AddKeys(exchange_->request.rows(), keys_));
      return FilterRows(*session_, keys_, *exchange_->request.mutable_rows(), /*with_states=*/true,
                        *exchange_->response.mutable_rows(), caller_.backend.counters);
    };
    return Metered(caller_, Pool::kPolling, filter, [this](const absl::Status& status) {
      return status.ok() ? Conclude() : status;
    });
  }

  Outcome Conclude() {
    *exchange_->response.mutable_filter() = ToProto(session_->tuning());
    Warnings& warnings = *exchange_->response.mutable_filter()->mutable_warnings();
    for (const design::Warning& warning : session_->TakeWarnings())
      *warnings.Add() = ToProto(warning);
    const auto answer = [this]() -> Outcome {
      session_.reset();
      v1::FilterBatchResponse& response = exchange_->response;
      return HasLongBlocks(response) ? LendSamples(response, exchange_) : Respond(response);
    };
    const std::optional<double> step_seconds = session_->step_watch().TakeNewStep();
    return step_seconds ? WithStepJudged(caller_, *session_, *step_seconds, warnings, answer)
                        : answer();
  }

  Caller caller_;
  std::shared_ptr<BatchExchange> exchange_;
  std::unique_ptr<session::Session> session_;
  session::KeyTable keys_{caller_.allowance->budget};
};

}  // namespace

std::unique_ptr<Handler> MakeFilterBatchHandler(Caller caller) {
  return std::make_unique<FilterBatchHandler>(std::move(caller));
}

}  // namespace leadlag::rpc
