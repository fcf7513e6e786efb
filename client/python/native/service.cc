// The service, in this process or on a server, and its sessions, as Python's classes.
#include <nanobind/stl/map.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unique_ptr.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <tuple>
#include <utility>

#include "base/marks.h"
#include "client/driver/zero_phase/recordings.h"
#include "client/python/native/session.h"
#include "server/messages/answers.h"
#include "server/messages/from_proto.h"

namespace leadlag::python {
namespace {

// A key, the inputs, room for the outputs, the times and `until_ns`.
using Block = std::tuple<std::string, Array<const double>, Array<double>,
                         std::optional<Array<const int64_t>>, std::optional<int64_t>>;

client::Run RunOf(const Block& block) {
  const auto& [key, inputs, outputs, times, until_ns] = block;
  if (inputs.size() > std::numeric_limits<uint32_t>::max())
    Check(Invalid("{} samples are too many for one call; filter them in parts", inputs.size()));
  if (inputs.ndim() != 2 || outputs.size() != inputs.size() ||
      (times && times->size() != inputs.shape(0)))
    Check(Invalid("the inputs, outputs and times do not have the same frames"));
  return {key, SpanOf(inputs), SpanOf(outputs), SpanOf(times), until_ns};
}

// Returns the marks that are not empty, by name, and the points' times and samples or None.
nb::tuple AnswerOf(client::Run& run) {
  nb::dict marks;
#define LEADLAG_ADD(name, unit, noun) \
  if (!run.answer.name().empty()) marks[#name] = ToArray(std::move(*run.answer.mutable_##name()));
  LEADLAG_FOR_EACH_MARK(LEADLAG_ADD)
#undef LEADLAG_ADD
  if (run.answer.points().times_ns().empty()) return nb::make_tuple(marks, nb::none());
  v1::Points& points = *run.answer.mutable_points();
  return nb::make_tuple(marks, nb::make_tuple(ToArray(std::move(*points.mutable_times_ns())),
                                              ToArray(std::move(*points.mutable_samples()))));
}

nb::list AnswersOf(const std::vector<Block>& blocks,
                   absl::FunctionRef<void(std::span<client::Run>)> filter) {
  std::vector<client::Run> runs;
  std::ranges::transform(blocks, std::back_inserter(runs), RunOf);
  filter(runs);
  nb::list answers;
  for (client::Run& run : runs) answers.append(AnswerOf(run));
  return answers;
}

nb::list ToList(const auto& items) {
  nb::list list;
  for (const auto& item : items) list.append(ToBytes(item));
  return list;
}

struct Service {
  template <typename Request>
  auto Answer(const Request& request) const {
    const auto in_process = [&] {
      const design::Spec spec = Take(rpc::SpecOf(request));
      Interruptible work;
      return work.Run(
          [&] { return rpc::Compute(spec, request, [&] { return work.ShouldStop(); }); });
    };
    if constexpr (std::is_same_v<Request, v1::DesignRequest>) {
      return server ? server->Design(request) : in_process();
    } else if constexpr (std::is_same_v<Request, v1::AnalyzeRequest>) {
      return server ? server->Analyze(request) : in_process();
    } else {
      return server ? server->Export(request) : in_process();
    }
  }

  // Zero phase asks for the same design in call after call, so the last one in process is kept.
  absl::StatusOr<v1::DesignResponse> DesignAgain(const v1::DesignRequest& request) const {
    if (server) return Answer(request);
    thread_local std::pair<std::string, v1::DesignResponse> last;
    if (std::string bytes = request.SerializeAsString(); bytes != last.first) {
      LEADLAG_ASSIGN_OR_RETURN(last.second, Answer(request));
      last.first = std::move(bytes);
    }
    return last.second;
  }

  template <typename Request>
  nb::bytes AnswerBytes(const nb::bytes& request) const {
    return ToBytes(Take(Answer(Parsed<Request>(request))));
  }

  std::unique_ptr<Session> Open(const v1::Open& open) const {
    return server ? OpenRemote(*server, open) : OpenLocal(open.config(), compile, stop);
  }

  nb::bytes CheckConfig(const nb::bytes& config, bool is_zero_phase) {
    v1::FilterBatchRequest request;
    *request.mutable_config() = Parsed<v1::FilterConfig>(config);
    const v1::FilterInfo info = server ? Take(server->FilterBatch(request)).filter()
                                       : OpenLocal(request.config(), compile, stop)->Info();
    if (is_zero_phase) Check(client::CheckCanRunTwoWays(request.config().filter(), info));
    api_level = info.api_level();
    return ToBytes(info);
  }

  nb::tuple RunTwoWays(const nb::bytes& config, const std::vector<Block>& blocks) const {
    std::vector<v1::Warning> warnings;
    const nb::list answers = AnswersOf(blocks, [&](std::span<client::Run> runs) {
      warnings =
          FilterTwoWays([this](const v1::DesignRequest& request) { return DesignAgain(request); },
                        [this](const v1::Open& open) { return Open(open); },
                        Parsed<v1::FilterConfig>(config), api_level, runs);
    });
    return nb::make_tuple(answers, ToList(warnings));
  }

  nb::object compile;
  nb::object stop;
  std::optional<client::Client> server;
  uint32_t api_level = 0;
};

}  // namespace

void DefineService(nb::module_& module) {
  nb::class_<Service>(module, "Service")
      .def("__init__",
           [](Service* self, const nb::dict& texts, nb::object compile, nb::object stop,
              const nb::object& dial) {
             std::optional<client::Client> server;
             if (auto options = ClientOptionsOf(texts))
               server = ClientOverGrpcio(nb::cast<std::string>(texts["server"]),
                                         *std::move(options), dial);
             new (self) Service{std::move(compile), std::move(stop), std::move(server)};
           })
      .def("design", &Service::AnswerBytes<v1::DesignRequest>)
      .def("analyze", &Service::AnswerBytes<v1::AnalyzeRequest>)
      .def("export", &Service::AnswerBytes<v1::ExportRequest>)
      .def("check", &Service::CheckConfig)
      .def("open", [](const Service& self,
                      const nb::bytes& open) { return self.Open(Parsed<v1::Open>(open)); })
      .def("run_two_ways", &Service::RunTwoWays);

  nb::class_<Session>(module, "Session")
      .def("info", [](const Session& self) { return ToBytes(self.Info()); })
      .def("begin", &Session::Begin)
      .def("end", &Session::End)
      .def("run_blocks",
           [](Session& self, const std::vector<Block>& blocks) {
             return AnswersOf(blocks, [&](std::span<client::Run> runs) { self.Filter(runs); });
           })
      .def("run_rows",
           [](Session& self, const Keys& keys, const Array<const uint32_t>& numbers,
              const Block& block) {
             client::Run rows = RunOf(block);
             if (numbers.size() != std::get<1>(block).shape(0))
               Check(Invalid("each row needs one key"));
             self.FilterRows(keys, SpanOf(numbers), rows);
             return AnswerOf(rows);
           })
      .def("take_warnings", [](Session& self) { return ToList(self.TakeWarnings()); })
      .def("retune", [](Session& self,
                        const nb::bytes& config) { self.Retune(Parsed<v1::FilterConfig>(config)); })
      .def("keys", &Session::SeriesKeys)
      .def("states", [](Session& self, const Keys& keys) { return ToList(self.StatesOf(keys)); })
      .def("restore", &Session::Restore)
      .def("drop", &Session::Drop)
      .def("close", &Session::Close);
}

}  // namespace leadlag::python
