// The least that a gRPC service can do: parse each FilterRequest and send it back. With --sync it
// uses the synchronous API, and otherwise completion queues, one a core, as leadlag-server does.
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/method_handler.h>
#include <grpcpp/support/sync_stream.h>

#include <iostream>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::testing {
namespace {

using Message = v1::FilterRequest;

class EchoService : public grpc::Service {
 public:
  explicit EchoService(bool sync) {
    const auto echo = [](EchoService*, grpc::ServerContext*,
                         grpc::ServerReaderWriter<Message, Message>* stream) {
      for (Message message; stream->Read(&message) && stream->Write(message);) {
      }
      return grpc::Status::OK;
    };
    AddMethod(new grpc::internal::RpcServiceMethod(
        "/leadlag.v1.FilterService/Filter", grpc::internal::RpcMethod::BIDI_STREAMING,
        sync ? new grpc::internal::BidiStreamingHandler<EchoService, Message, Message>(echo, this)
             : nullptr));
  }

  using grpc::Service::RequestAsyncBidiStreaming;
};

// Owns itself, and is its own tag.
class EchoCall {
 public:
  EchoCall(EchoService& service, grpc::ServerCompletionQueue& queue)
      : service_(service), queue_(queue) {
    service.RequestAsyncBidiStreaming(0, &context_, &stream_, &queue, &queue, this);
  }

  void Proceed(bool ok) {
    if (phase_ == kFinishing) {
      delete this;
      return;
    }
    if (phase_ == kAccepting) new EchoCall(service_, queue_);
    if (!ok) {
      phase_ = kFinishing;
      stream_.Finish(grpc::Status::OK, this);
    } else if (phase_ == kReading) {
      phase_ = kWriting;
      stream_.Write(message_, this);
    } else {
      phase_ = kReading;
      stream_.Read(&message_, this);
    }
  }

 private:
  enum : uint8_t { kAccepting, kReading, kWriting, kFinishing } phase_ = kAccepting;
  EchoService& service_;
  grpc::ServerCompletionQueue& queue_;
  grpc::ServerContext context_;
  grpc::ServerAsyncReaderWriter<Message, Message> stream_{&context_};
  Message message_;
};

void Serve(bool sync) {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  EchoService service(sync);
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
      .RegisterService(&service);
  std::vector<std::unique_ptr<grpc::ServerCompletionQueue>> queues(
      sync ? 0 : std::thread::hardware_concurrency());
  for (auto& queue : queues) queue = builder.AddCompletionQueue();
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  for (auto& queue : queues) {
    std::thread([&] {
      new EchoCall(service, *queue);
      void* tag = nullptr;
      for (bool ok = false; queue->Next(&tag, &ok);) static_cast<EchoCall*>(tag)->Proceed(ok);
    }).detach();
  }
  std::cerr << "listening on 127.0.0.1:" << port << " \n";
  server->Wait();
}

}  // namespace
}  // namespace leadlag::testing

int main(int argc, char** argv) {
  leadlag::testing::Serve(std::string_view(argv[argc - 1]) == "--sync");
}
