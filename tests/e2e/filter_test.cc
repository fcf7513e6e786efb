// The API, as a client in any language sees it.
#include "leadlag/filter.h"

#include <atomic>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "leadlag/v1/design.grpc.pb.h"
#include "tests/support/matchers.h"
#include "tests/support/raw_call.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

TEST(ApiTest, DesignsThroughAGeneratedStub) {
  const TestServer server;
  const auto stub =
      v1::DesignService::NewStub(Must(client::Endpoint::Dial(server.address(), {})).channel);
  grpc::ClientContext context;
  v1::DesignResponse response;
  const auto request = Proto<v1::DesignRequest>(
      "system { polynomials { num: [2, 1] den: [0.5, 1] } } step_seconds: 0.1");
  ASSERT_TRUE(stub->Design(&context, request, &response).ok());
  EXPECT_THAT(response.b(), ElementsAre(3.719038703830272, -3.537769456908254));
  EXPECT_THAT(response.a(), ElementsAre(1, -0.8187307530779818));
  EXPECT_EQ(response.sections(0).a1(), -0.8187307530779818);
  EXPECT_EQ(response.method(), v1::METHOD_OPTIMUM);
  EXPECT_EQ(response.stability(), v1::STABILITY_STABLE);
  EXPECT_EQ(response.dc_gain(), 1);
}

TEST(ApiTest, BadDesignsAreRefusedWithTheCause) {
  const TestServer server;
  const auto design = [&](const std::string& text) {
    return server.Client().Design(Proto<v1::DesignRequest>(text));
  };
  EXPECT_THAT(design(""), Fails(kInvalidArgument, "system is not set"));
  EXPECT_THAT(design("system { classic {} } rate_hz: 1"), Fails(kInvalidArgument, "no shape"));
  EXPECT_THAT(design("system { expression: '1/s' } rate_hz: 1 method: 99"),
              Fails(kInvalidArgument, "method is 99"));
  RawCall call(server, "/leadlag.v1.DesignService/Design");
  call.Write("\xff\xff\xff");
  EXPECT_THAT(call.Read(), Fails(kInvalidArgument, "does not parse"));
}

TEST(ApiTest, ServesHealthAndReflection) {
  const TestServer server;
  EXPECT_TRUE(server.Client().Health().ok());
  using grpc::reflection::v1::ServerReflectionRequest;
  using grpc::reflection::v1::ServerReflectionResponse;
  for (const std::string version : {"v1", "v1alpha"}) {
    RawCall call(server, "/grpc.reflection." + version + ".ServerReflection/ServerReflectionInfo");
    call.Write(Proto<ServerReflectionRequest>("list_services: ''").SerializeAsString());
    EXPECT_THAT(Must(call.Read<ServerReflectionResponse>()).DebugString(),
                HasSubstr("leadlag.v1.FilterService"));
    call.Write(Proto<ServerReflectionRequest>("file_containing_symbol: 'leadlag.v1.FilterService'")
                   .SerializeAsString());
    EXPECT_EQ(Must(call.Read<ServerReflectionResponse>())
                  .file_descriptor_response()
                  .file_descriptor_proto_size(),
              2);
  }
}

TEST(ApiTest, ABadOpenEndsTheCall) {
  const TestServer server;
  EXPECT_THAT(RawCall(server).Ask("batch { blocks { samples: 1 } }"),
              Fails(kFailedPrecondition, "must be an open"));
  EXPECT_THAT(RawCall(server).Open(kSumming + "channels: 0"),
              Fails(kInvalidArgument, "channels is 0"));
  RawCall garbled(server);
  garbled.Write("\xff\xff");
  EXPECT_THAT(garbled.Read(), Fails(kInvalidArgument, "does not parse"));
}

TEST(ApiTest, ABadRequestIsRefusedAndTheStreamGoesOn) {
  const TestServer server;
  RawCall call(server);
  Must(call.Open(kSumming + "channels: 2"));
  Must(call.Ask("batch { blocks { samples: [1, 2] } }"));
  EXPECT_THAT(call.Ask("batch { blocks { samples: [5, 5] } blocks { samples: 1 } }"),
              Fails(kInvalidArgument, "whole frames"));
  EXPECT_THAT(call.Ask(""), Fails(kInvalidArgument, "refused: the request is empty"));
  EXPECT_THAT(call.Open(kSumming), Fails(kFailedPrecondition, "already open"));
  EXPECT_THAT(call.Ask("retune { filter { system { expression: '1/(' } } }"),
              Fails(kInvalidArgument, "refused: expression"));
  EXPECT_THAT(call.Ask("reset {}"), Fails(kInvalidArgument, "either keys or all"));
  call.Write("\x12\xff");
  EXPECT_THAT(Must(call.Read()).refusal().message(), HasSubstr("does not parse"));
  call.Write(Proto<v1::FilterRequest>("batch { blocks { offset: 0 } }").SerializeAsString());
  EXPECT_EQ(Must(call.Read()).refusal().expected_offset(), 1);

  const v1::BlockOutput block =
      Must(call.Ask("batch { blocks { samples: [1, nan] offset: 1 } }")).batch().blocks(0);
  EXPECT_THAT(block.samples(), ElementsAre(2, IsNan()));
  EXPECT_THAT(block.missing_samples(), ElementsAre(1));
}

TEST(ApiTest, ABatchWhoseAnswerWouldNotFitChangesNothing) {
  const TestServer server;
  RawCall call(server);
  Must(call.Open(kSumming));
  EXPECT_EQ(
      SamplesOf(Must(call.Ask(RequestOf(BatchOf(std::vector<double>(520'000, 1))))).batch()).back(),
      520'000);
  EXPECT_THAT(call.Ask(RequestOf(BatchOf(std::vector<double>(520'000, NAN)))),
              Fails(kResourceExhausted, "smaller batches"));
  EXPECT_EQ(Must(call.Ask("batch { blocks { samples: 1 } }")).batch().blocks(0).samples(0),
            520'001);
}

TEST(ApiTest, RetunesAndResetsInMidStream) {
  const TestServer server;
  RawCall call(server);
  Must(call.Open(
      "filter { system { lag { time_constant_seconds: 60 } } interpolation: INTERPOLATION_HOLD }"));
  Must(call.Ask("batch { blocks { samples: [100, 0] times_ns: [0, 1] } }"));
  EXPECT_EQ(Must(call.Ask("retune { filter { system { lag { time_constant_seconds: 20 } } } }"))
                .retuned()
                .order(),
            1);
  const auto late =
      Must(call.Ask("batch { blocks { samples: [0, 0] times_ns: [1, 60000000001] } }"))
          .batch()
          .blocks(0);
  EXPECT_THAT(late.samples(), ElementsAre(IsNan(), DoubleNear(100 * std::exp(-3), 1e-12)));
  EXPECT_THAT(late.late_frames(), ElementsAre(0));
  EXPECT_EQ(Must(call.Ask("reset { all: true }")).reset().series_count(), 1);
  EXPECT_EQ(
      Must(call.Ask("batch { blocks { samples: 7 times_ns: 0 } }")).batch().blocks(0).samples(0),
      7);
}

TEST(ApiTest, StatePassesBetweenServersAndKindsOfCall) {
  const TestServer first;
  const TestServer second;
  const std::vector<double> inputs = Noise(100, 1);
  const auto stream = Must(first.Client().Open(OpenOf(kLowpass)));
  Must(stream->Filter(inputs));
  auto request = Proto<v1::FilterBatchRequest>("config { " + kLowpass + " }");
  *request.mutable_blocks() = BatchOf(inputs).blocks();
  request.mutable_blocks(0)->set_state(stream->SavedStates().blocks(0).state());
  const v1::BlockOutput there = Must(second.Client().FilterBatch(request)).blocks(0);
  EXPECT_EQ(there.offset(), 100);
  EXPECT_TRUE(SameBits({there.samples().data(), 100}, Must(stream->Filter(inputs))));
}

TEST(ApiTest, StatePassesBetweenAServerAndAFilterInProcess) {
  const FilterSpec spec = {.system = design::ClassicFilter{.order = 4, .edge_hz = 2},
                           .rate_hz = 100};
  std::vector<double> whole = Noise(90, 1);
  std::vector<double> parts = whole;
  Must(Must(Filter::Create(spec)).Run(whole));

  Filter here = Must(Filter::Create(spec));
  Must(here.Run(std::span(parts).first(30)));
  v1::Batch middle = BatchOf({&parts[30], &parts[60]});
  middle.mutable_blocks(0)->set_state(Must(here.Save()));
  const TestServer server;
  const v1::BatchOutput answer = Must(Must(server.Client().Open(OpenOf(kLowpass)))->Filter(middle));
  std::ranges::copy(SamplesOf(answer), &parts[30]);
  Must(here.Restore(answer.blocks(0).state()));
  Must(here.Run(std::span(parts).last(30)));
  EXPECT_TRUE(SameBits(parts, whole));
}

TEST(ApiTest, MethodsHaveTheSameNamesAndNumbersInTheTableAndTheApi) {
  for (size_t i = 0; i < design::kMethodNames.size(); ++i) {
    const std::string name =
        absl::StrReplaceAll(std::string(design::kMethodNames[i]), {{"-", "_"}});
    EXPECT_EQ(v1::Method_Name(i + 1), "METHOD_" + absl::AsciiStrToUpper(name));
  }
}

TEST(ApiTest, ConcurrentStreamsDoNotAffectEachOther) {
  const TestServer server;
  const client::Client client = server.Client();
  std::vector<std::vector<double>> outputs(8);
  std::vector<std::thread> threads;
  threads.reserve(outputs.size());
  for (size_t seed = 0; seed < outputs.size(); ++seed) {
    threads.emplace_back([&, seed] {
      const auto stream = Must(client.Open(OpenOf(kLowpass)));
      const std::vector<double> inputs = Noise(5000, seed);
      for (size_t at = 0; at < inputs.size(); at += 25) {
        std::ranges::copy(Must(stream->Filter(std::span(inputs).subspan(at, 25))),
                          std::back_inserter(outputs[seed]));
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (size_t seed = 0; seed < outputs.size(); ++seed) {
    EXPECT_TRUE(SameBits(outputs[seed],
                         Must(Must(client.Open(OpenOf(kLowpass)))->Filter(Noise(5000, seed)))));
  }
}

TEST(ApiTest, AClientThatDoesNotReadIsHeldBack) {
  const TestServer server;
  RawCall call(server);
  Must(call.Open(kLowpass));
  const std::string mebibyte = RequestOf(BatchOf(Noise(131'072, 1))).SerializeAsString();
  [[maybe_unused]] const int64_t before = server.process().Memory();
  std::atomic<int> written = 0;
  std::thread writer([&] {
    while (written < 1000 && call.Write(mebibyte)) ++written;
  });
  // Another stream is served all the while, and paces the wait for the writer to stall.
  const auto other = Must(server.Client().Open(OpenOf(kSumming)));
  double rounds = 0;
  for (int last = -1; last != written;) {
    last = written;
    for (int i = 0; i < 2000; ++i) ASSERT_EQ(Add(*other, 1), ++rounds);
  }
  EXPECT_LT(written, 100);
#ifndef __SANITIZE_ADDRESS__  // Which holds on to freed memory.
  EXPECT_LT(server.process().Memory() - before, 64 << 20);
#endif
  call.Cancel();
  writer.join();
}

}  // namespace
}  // namespace leadlag::testing
