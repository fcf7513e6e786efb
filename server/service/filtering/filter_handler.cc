// The Filter stream: which thread each request runs on, and how it is answered.
#include "proto/complaints.h"
#include "server/service/compiling.h"
#include "server/service/filtering/long_blocks.h"
#include "server/service/filtering/metering.h"
#include "server/service/filtering/rows.h"
#include "server/service/filtering/step_judging.h"
#include "server/service/filtering/stream_session.h"
#include "server/service/log.h"
#include "server/service/wire/wire.h"

namespace leadlag::rpc {
namespace {

class FilterHandler : public Handler {
 public:
  explicit FilterHandler(Caller caller) : caller_(std::move(caller)) {}

  Outcome Handle(Bytes bytes) override {
    exchange_ = std::make_shared<FilterExchange>(bytes.size());
    const absl::Status parsed = ParseFilterRequest(std::move(bytes), request());
    if (!parsed.ok()) return Refuse(parsed);
    if (session_ == nullptr) return Open();
    switch (request().request_case()) {
      case v1::FilterRequest::kBatch:
      case v1::FilterRequest::kRows:
        return Filter();
      case v1::FilterRequest::kRetune:
        return Retune();
      case v1::FilterRequest::kReset:
        return Reset();
      case v1::FilterRequest::kOpen:
        return Refuse(Unmet("the stream is already open; retune it, or start another"));
      case v1::FilterRequest::REQUEST_NOT_SET:
        break;
    }
    return Refuse(Invalid("the request is empty; set batch, rows, retune or reset"));
  }

  Outcome Refuse(const absl::Status& status) override {
    if (session_ == nullptr || absl::IsAborted(status) || absl::IsCancelled(status)) return status;
    if (std::exchange(has_added_keys_, false)) session_->keys().Undo();
    exchange_ = std::make_shared<FilterExchange>(0);
    v1::Refusal& refusal = *response().mutable_refusal() = ToRefusal(status);
    if (const std::optional<session::WrongOffset> wrong = session::WrongOffsetOf(status)) {
      refusal.set_block(static_cast<uint32_t>(wrong->block));
      refusal.set_expected_offset(wrong->expected);
    }
    ++responses_;
    return Send(status.code());
  }

  void OnEnd(const absl::Status& status) override {
    if (session_ == nullptr) return;
    Log(LogLevel::kInfo, fmt::format("session {} ended: responses={} status={}", number_,
                                     responses_, absl::StatusCodeToString(status.code())));
  }

 private:
  using FilterExchange = Exchange<v1::FilterRequest, v1::FilterResponse>;
  using MaybeFilter = absl::StatusOr<session::SharedFilter>;

  v1::FilterRequest& request() { return exchange_->request; }
  v1::FilterResponse& response() { return exchange_->response; }

  Outcome OnWorker(std::function<Outcome()> job) const {
    return Deferred{&caller_.backend.quick_workers, std::move(job)};
  }

  Outcome Open() {
    if (!request().has_open())
      return Unmet("the first request must be an open, with the filter's config");
    if (request().open().has_config() || !request().open().has_session()) return OpenWithConfig();
    return OnWorker([this]() -> Outcome {
      LEADLAG_ASSIGN_OR_RETURN(*request().mutable_open()->mutable_config(),
                               StoredConfig(caller_, request().open().session()));
      return OpenWithConfig();
    });
  }

  Outcome OpenWithConfig() {
    const v1::FilterConfig& config = request().open().config();
    return WithFilter(caller_, config.filter(), NeedsOf(config),
                      [this](const MaybeFilter& filter) -> Outcome {
                        LEADLAG_RETURN_IF_ERROR(filter.status());
                        if (!request().open().has_session()) return OpenWithFilter(*filter);
                        return OnWorker([this, filter] { return OpenWithFilter(*filter); });
                      });
  }

  Outcome OpenWithFilter(const session::SharedFilter& filter) {
    const v1::Open& open = request().open();
    v1::Opened& opened = *response().mutable_opened();
    LEADLAG_ASSIGN_OR_RETURN(session_, StreamSession::Open(caller_, open, filter, opened));
    number_ = ++caller_.backend.streams_opened;
    Log(LogLevel::kInfo, fmt::format("session {} {}: name={} owner={} peer={} order={} channels={}",
                                     number_, opened.resumed() ? "resumed" : "opened",
                                     Quoted(open.session().name()), Quoted(caller_.owner),
                                     caller_.peer, filter->plan.order, session_->shape().channels));
    return SendOnceSaved([](const absl::Status& failure) { return failure; });
  }

  Outcome Filter() {
    const auto filter = [this]() -> absl::Status {
      if (request().has_rows() && !has_added_keys_) {
        LEADLAG_RETURN_IF_ERROR(AddKeys(request().rows(), session_->keys()));
        has_added_keys_ = true;
      }
      return request().has_rows()
                 ? session_->Filter(*request().mutable_rows(), *response().mutable_rows())
                 : session_->Filter(*request().mutable_batch(), *response().mutable_batch());
    };
    // The next page is likely to be as long as the last, so a small budget would only waste work.
    const Pool first = is_paging_            ? Pool::kBulk
                       : session_->MayWait() ? Pool::kQuick
                                             : Pool::kPolling;
    return Metered(caller_, first, filter,
                   [this](const absl::Status& status) { return JudgeAndAnswer(status); });
  }

  Outcome JudgeAndAnswer(const absl::Status& status) {
    is_paging_ = status.ok() && response().batch().has_remainder();
    const std::optional<double> step_seconds =
        status.ok() ? session_->session().step_watch().TakeNewStep() : std::nullopt;
    if (!step_seconds) return Answer(status);
    // Only once the saver has let go of the session.
    return OnceSaved([this, step_seconds](const absl::Status& saved) {
      if (!saved.ok()) return Refuse(saved);
      return WithStepJudged(caller_, session_->session(), *step_seconds,
                            response().has_rows() ? *response().mutable_rows()->mutable_warnings()
                                                  : *response().mutable_batch()->mutable_warnings(),
                            [this] { return Answer(absl::OkStatus()); });
    });
  }

  Outcome Retune() {
    const v1::FilterSpec& spec = request().retune().filter();
    return WithFilter(caller_, spec, NeedsOfRetune(session_->session().tuning().options),
                      [this, &spec](const MaybeFilter& filter) {
                        if (!filter.ok()) return Refuse(filter.status());
                        return ChangeSession([this, &spec, filter] {
                          return session_->Retune(spec, *filter, *response().mutable_retuned());
                        });
                      });
  }

  Outcome Reset() {
    return ChangeSession(
        [this] { return session_->Reset(request().reset(), *response().mutable_reset()); });
  }

  Outcome ChangeSession(std::function<absl::Status()> change) {
    return Metered(caller_, Pool::kQuick, std::move(change),
                   [this](const absl::Status& status) { return Answer(status); });
  }

  Outcome Answer(const absl::Status& status) {
    if (!status.ok()) return Refuse(status);
    return SendOnceSaved([this](const absl::Status& failure) { return Refuse(failure); });
  }

  // The saver may be taking the request back, so this does not look at the session's series.
  Outcome SendOnceSaved(std::function<Outcome(const absl::Status&)> fail) {
    return OnceSaved([this, answer = Send(absl::StatusCode::kOk),
                      fail = std::move(fail)](const absl::Status& saved) {
      if (!saved.ok()) return fail(saved);
      ++responses_;
      has_added_keys_ = false;
      return answer;
    });
  }

  template <typename Then>
  Outcome OnceSaved(Then then) {
    std::shared_ptr<session::Receipt> receipt = session_->TakeReceipt();
    if (receipt == nullptr) return then(absl::OkStatus());
    return Awaited{std::move(receipt), std::move(then)};
  }

  Outcome Send(absl::StatusCode code) {
    response().set_draining(caller_.backend.draining);
    Outcome outcome =
        HasLongBlocks(response()) ? LendSamples(response(), exchange_) : Respond(response(), code);
    exchange_.reset();
    return outcome;
  }

  Caller caller_;
  // Only while a request is being handled.
  std::shared_ptr<FilterExchange> exchange_;
  std::unique_ptr<StreamSession> session_;
  // The request in hand has, and may yet be refused.
  bool has_added_keys_ = false;
  bool is_paging_ = false;
  uint64_t number_ = 0;
  uint64_t responses_ = 0;
};

}  // namespace

std::unique_ptr<Handler> MakeFilterHandler(Caller caller) {
  return std::make_unique<FilterHandler>(std::move(caller));
}

}  // namespace leadlag::rpc
