// The driver's transport over grpcio. Only bytes cross; leadlag/_grpc.py is the other half.
#include <nanobind/stl/pair.h>

#include <cmath>
#include <utility>

#include "client/driver/dialing.h"
#include "client/driver/driver.h"
#include "client/python/native/session.h"

namespace leadlag::python {
namespace {

// An answer is a response's bytes, or a failure's code, message and details.
absl::Status ParseAnswer(const nb::object& answer, google::protobuf::MessageLite& response) {
  if (nb::isinstance<nb::tuple>(answer)) {
    const auto details = nb::cast<nb::bytes>(answer[2]);
    return client::StatusOfCall(nb::cast<int>(answer[0]), nb::cast<std::string>(answer[1]),
                                {details.c_str(), details.size()});
  }
  const auto bytes = nb::cast<nb::bytes>(answer);
  if (response.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return absl::OkStatus();
  return Error(absl::StatusCode::kDataLoss, "the server's answer is not a {}",
               response.GetTypeName());
}

class GrpcioConnection : public client::Connection {
 public:
  explicit GrpcioConnection(nb::object call) : call_(std::move(call)) {}

  void Write(const client::RequestBytes& request) override {
    call_.attr("write")(ToBytes(*request));
  }

  absl::StatusOr<v1::FilterResponse> Read() override {
    v1::FilterResponse response;
    LEADLAG_RETURN_IF_ERROR(ParseAnswer(call_.attr("read")(), response));
    return response;
  }

  void Close() override { call_.attr("close")(); }
  void Cancel() override { call_.attr("cancel")(); }

 private:
  nb::object call_;
};

class GrpcioTransport : public client::Transport {
 public:
  GrpcioTransport(const std::string& server_address, client::Options client_options,
                  nb::object server)
      : Transport(server_address, std::move(client_options)), server_(std::move(server)) {}

  absl::Status Call(const std::string& method, const std::string& session_name,
                    const google::protobuf::MessageLite& request,
                    google::protobuf::MessageLite& response) const override {
    return ParseAnswer(server_.attr("ask")(method, ToBytes(request), options.timeout_seconds,
                                           client::HeadersFor(options, session_name)),
                       response);
  }

  std::unique_ptr<client::Connection> Connect(const std::string& session_name) const override {
    return std::make_unique<GrpcioConnection>(
        server_.attr("start")(+client::kFilterMethod, client::HeadersFor(options, session_name),
                              options.answer_timeout_seconds.value_or(HUGE_VAL)));
  }

  void Pause(Seconds pause) const override { server_.attr("pause")(pause.count()); }
  bool HasAnswered() const override { return nb::cast<bool>(server_.attr("has_answered")); }

 private:
  nb::object server_;
};

}  // namespace

client::Client ClientOverGrpcio(const std::string& address, client::Options options,
                                const nb::object& dial) {
  const client::Dialing dialing = Take(client::DialingFor(address, options));
  nb::list arguments(nb::cast(dialing.arguments));
  if (!options.server_name.empty())
    arguments.append(nb::make_tuple("grpc.ssl_target_name_override", options.server_name));
  nb::list pems;
  for (size_t i = 0; dialing.pems && i < dialing.pems->size(); ++i)
    pems.append(ToBytes((*dialing.pems)[i]));
  return client::Driver::ClientOver(std::make_shared<GrpcioTransport>(
      address, std::move(options), dial(address, pems, arguments)));
}

}  // namespace leadlag::python
