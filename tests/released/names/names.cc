// Compiles and links only while the released functions keep their types, and the structs the order
// of their fields.
#include "leadlag/design/design.h"
// Each header goes on declaring what it did.
static_assert(leadlag::engine::kMaxOrder == 32 && leadlag::engine::PaddedOrder(5) == 8);
#include "leadlag/client/client.h"
#include "leadlag/design/analysis.h"
#include "leadlag/design/compile.h"
#include "leadlag/engine/engine.h"
#include "leadlag/v1/design.grpc.pb.h"
#include "leadlag/v1/filter.grpc.pb.h"
#include "leadlag/v1/session.grpc.pb.h"

using namespace leadlag;
using namespace leadlag::design;
using absl::Status;
using absl::StatusOr;
using client::Client;
using client::Stream;

template <typename Type>
void Keep(Type function) {
  static volatile Type kept;
  kept = function;
}

void Designs() {
  Keep<StatusOr<Recurrence> (*)(const Spec&, const Cancelled&)>(&DesignRecurrence);
  Keep<StatusOr<Design> (*)(const Spec&, const Cancelled&)>(&DesignFilter);
  Keep<StatusOr<Working> (*)(const Spec&, const Cancelled&)>(&ShowWorking);
  Keep<StatusOr<Analysis> (*)(const Spec&, const AnalysisOptions&, const Cancelled&)>(&Analyze);
  Keep<StatusOr<CompiledFilter> (*)(const Spec&, const Cancelled&)>(&Compile);
  Keep<StatusOr<engine::StartRule> (*)(const CompiledFilter&, const Start&, size_t)>(
      &MakeStartRule);
  static_assert(NameOf(Method::kBackwardEuler) == kMethodNames[7] && kMethodNames[4] == "tustin");
  for (const System& system : std::vector<System>{
           Polynomials{{1}, {1, 1}}, ZerosPolesGain{{}, {-1}, 1}, StateSpace{{-1}, {1}, {1}, 0},
           Expression{"1"}, Lag{1, 1}, LeadLag{1, 1, 1}, Pid{1, 1, 1, 1}, Notch{1, 1},
           ClassicFilter{Family::kBessel, Shape::kBandpass, 2, 1, 2, {}, {}, BesselNorm::kDelay}}) {
    Spec{system, 1, {}, Method::kZoh, {}, SigmaRoute::kRoots, engine::Interpolation::kCubic};
  }
  std::vector<Start>{DefaultStart{}, Rest{}, Settled{{1}}, Histories{{History{{1}, {1}}}},
                     InitialValues{{{1}}}};
  AnalysisOptions{Band{1, 2}, {1}, 1};
}

void Engine() {
  using namespace engine;
  Keep<SeriesState (*)(const Plan&, size_t)>(&NewSeries);
  Keep<size_t (*)(size_t, bool)>(&ValuesPerChannel);
  Keep<void (*)(const Plan&, const Rules&, SeriesState&, std::span<double>,
                std::span<const int64_t>, Marks&)>(&Filter);
  Keep<void (*)(SeriesState&)>(&Restart);
  Keep<void (*)(const Plan&, const Plan&, SeriesState&)>(&Retune);
  Keep<std::string_view (*)()>(&InstructionSet);
  Rules{StartRule{{1}, {{1}}}, {Angle{360, 0}}, 1, 1, 1};
}

void Clients() {
  Keep<StatusOr<Client> (*)(const std::string&, client::Options)>(&Client::Connect);
  Keep<StatusOr<v1::DesignResponse> (Client::*)(const v1::DesignRequest&) const>(&Client::Design);
  Keep<StatusOr<v1::AnalyzeResponse> (Client::*)(const v1::AnalyzeRequest&) const>(
      &Client::Analyze);
  Keep<StatusOr<std::unique_ptr<Stream>> (Client::*)(const v1::FilterConfig&) const>(&Client::Open);
  Keep<StatusOr<std::unique_ptr<Stream>> (Client::*)(v1::Open) const>(&Client::Open);
  Keep<StatusOr<v1::FilterBatchResponse> (Client::*)(v1::FilterBatchRequest) const>(
      &Client::FilterBatch);
  Keep<StatusOr<v1::ListSessionsResponse> (Client::*)(const v1::ListSessionsRequest&) const>(
      &Client::ListSessions);
  Keep<StatusOr<v1::GetSessionResponse> (Client::*)(const v1::GetSessionRequest&) const>(
      &Client::GetSession);
  Keep<Status (Client::*)(const std::string&) const>(&Client::DeleteSession);
  Keep<Status (Client::*)() const>(&Client::Health);
  Keep<StatusOr<std::unique_ptr<Stream>> (*)(client::Endpoint, v1::Open)>(&Stream::Open);
  Keep<const v1::Opened& (Stream::*)() const>(&Stream::opened);
  Keep<Status (Stream::*)(v1::Batch)>(&Stream::Send);
  Keep<StatusOr<v1::BatchOutput> (Stream::*)()>(&Stream::Receive);
  Keep<size_t (Stream::*)() const>(&Stream::outstanding);
  Keep<StatusOr<v1::BatchOutput> (Stream::*)(v1::Batch)>(&Stream::Filter);
  Keep<StatusOr<std::vector<double>> (Stream::*)(std::span<const double>, const std::string&,
                                                 std::span<const int64_t>)>(&Stream::Filter);
  Keep<StatusOr<v1::FilterInfo> (Stream::*)(const v1::FilterSpec&)>(&Stream::Retune);
  Keep<StatusOr<v1::ResetDone> (Stream::*)(const v1::Reset&)>(&Stream::Reset);
  Keep<Status (Stream::*)()>(&Stream::Close);
  Keep<v1::Batch (Stream::*)()>(&Stream::SavedStates);
  Keep<int (Stream::*)() const>(&Stream::reconnections);
  Keep<StatusOr<client::Endpoint> (*)(const std::string&, client::Options)>(
      &client::Endpoint::Dial);
  Keep<void (client::Endpoint::*)(grpc::ClientContext&, const std::string&) const>(
      &client::Endpoint::Prepare);
  Keep<Status (*)(const grpc::Status&)>(&client::FromGrpc);
  Keep<Status (client::Backoff::*)(const client::Endpoint&, const Status&, bool)>(
      &client::Backoff::Wait);
  client::Options{true, "", "", "", "", "", 1, 1, [] { return false; }};
  Keep(&v1::DesignService::NewStub);
  Keep(&v1::FilterService::NewStub);
  Keep(&v1::SessionService::NewStub);
}

int main() {
  Designs();
  Engine();
  Clients();
}
