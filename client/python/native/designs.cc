// Designs, analyses and exports in process, and what a request needs of a server.
#include "client/driver/api_level.h"
#include "client/python/native/crossing.h"
#include "server/messages/answers.h"
#include "server/messages/from_proto.h"

namespace leadlag::python {
namespace {

template <typename Request>
nb::bytes Answer(const nb::bytes& bytes) {
  const auto request = Parsed<Request>(bytes);
  const design::Spec spec = Take(rpc::SpecOf(request));
  Interruptible work;
  return ToBytes(Take(
      work.Run([&] { return rpc::Compute(spec, request, [&] { return work.ShouldStop(); }); })));
}

client::Feature NewFeatureIn(const std::string& type, const nb::bytes& bytes) {
  if (type == "DesignRequest") return client::NewFeatureIn(Parsed<v1::DesignRequest>(bytes));
  if (type == "AnalyzeRequest") return client::NewFeatureIn(Parsed<v1::AnalyzeRequest>(bytes));
  if (type == "ExportRequest") return client::NewFeatureIn(v1::ExportRequest());
  if (type == "Batch") return client::NewFeatureIn(Parsed<v1::Batch>(bytes));
  return client::NewFeatureIn(Parsed<v1::FilterConfig>(bytes));
}

}  // namespace

void DefineDesigns(nb::module_& module) {
  module.def("design", &Answer<v1::DesignRequest>);
  module.def("analyze", &Answer<v1::AnalyzeRequest>);
  module.def("export", &Answer<v1::ExportRequest>);
  module.def("check_api_level",
             [](const std::string& type, const nb::bytes& bytes, uint32_t level) {
               Check(client::CheckApiLevel(NewFeatureIn(type, bytes), level));
             });
  module.def("raise_refusal", [](const std::string& type, const nb::bytes& bytes, int code,
                                 const std::string& text) {
    Check(client::ExplainRefusal(NewFeatureIn(type, bytes),
                                 {static_cast<absl::StatusCode>(code), text}));
  });
}

}  // namespace leadlag::python
