// Zero phase, by the command line's own code. Python runs each pass, in process or on a server.
#include "client/driver/zero_phase/recordings.h"
#include "client/python/native/crossing.h"

namespace leadlag::python {
namespace {

using Times = std::optional<Array<const int64_t>>;

template <typename T>
std::vector<T> CopyOf(const auto& values) {
  return {values.begin(), values.end()};
}

// An exception from Python passes through the caller.
class PythonPasses : public client::Passes {
 public:
  explicit PythonPasses(nb::handle passes) : passes_(passes) {}

  absl::StatusOr<v1::DesignResponse> Design(const v1::DesignRequest& request) override {
    return Parsed<v1::DesignResponse>(
        nb::cast<nb::bytes>(passes_.attr("design")(ToBytes(request))));
  }

  absl::StatusOr<v1::FilterInfo> Open(const v1::FilterConfig& config) override {
    return Parsed<v1::FilterInfo>(nb::cast<nb::bytes>(passes_.attr("open")(ToBytes(config))));
  }

  absl::Status Run(std::vector<client::Stretch>& stretches) override {
    nb::list inputs;
    for (client::Stretch& stretch : stretches) {
      inputs.append(nb::make_tuple(ToArray(std::move(stretch.samples)),
                                   ToArray(std::move(stretch.times_ns))));
    }
    stretches.clear();
    for (const auto& [samples, times] :
         nb::cast<std::vector<std::pair<Array<const double>, Times>>>(passes_.attr("run")(inputs)))
      stretches.push_back({CopyOf<double>(SpanOf(samples)), CopyOf<int64_t>(SpanOf(times))});
    return absl::OkStatus();
  }

 private:
  nb::handle passes_;
};

void Record(client::Recordings& recordings, const std::string& key,
            const Array<const double>& samples, const Times& times, const nb::dict& marks) {
  v1::BlockOutput cleaned;
  cleaned.mutable_samples()->Add(samples.data(), samples.data() + samples.size());
  for (const auto& [name, frames] :
       {std::pair("late_frames", cleaned.mutable_late_frames()),
        {"replacing_frames", cleaned.mutable_replacing_frames()},
        {"restarted_frames", cleaned.mutable_restarted_frames()},
        {"clock_reset_frames", cleaned.mutable_clock_reset_frames()}}) {
    if (!marks.contains(name)) continue;
    const auto list = nb::cast<Array<const uint32_t>>(marks[name]);
    frames->Add(list.data(), list.data() + list.size());
  }
  const nb::gil_scoped_release unlocked;
  recordings.Record(key, SpanOf(times), cleaned);
}

nb::tuple Answer(client::Recordings& recordings, const std::string& key, size_t samples,
                 const Times& times) {
  v1::BlockOutput output;
  {
    const nb::gil_scoped_release unlocked;
    recordings.Answer(key, samples, SpanOf(times), output);
  }
  return nb::make_tuple(ToArray(CopyOf<double>(output.samples())),
                        ToArray(CopyOf<int64_t>(output.points().times_ns())),
                        ToArray(CopyOf<double>(output.points().samples())));
}

}  // namespace

void DefineZeroPhase(nb::module_& module) {
  module.def("check_can_run_two_ways", [](const nb::bytes& filter, const nb::bytes& info) {
    Check(client::CheckCanRunTwoWays(Parsed<v1::FilterSpec>(filter), Parsed<v1::FilterInfo>(info)),
          "keyword_error_of");
  });
  module.def("cleaning_config", [](const nb::bytes& config) {
    return ToBytes(client::CleaningConfig(Parsed<v1::FilterConfig>(config)));
  });
  nb::class_<client::Recordings>(module, "Recordings")
      .def("__init__",
           [](client::Recordings* self, const nb::bytes& config) {
             new (self) client::Recordings(Parsed<v1::FilterConfig>(config));
           })
      .def("record", &Record, nb::arg("key"), nb::arg("samples"), nb::arg("times").none(),
           nb::arg("marks"))
      .def("filter",
           [](client::Recordings& self, nb::handle python) {
             PythonPasses passes(python);
             Check(self.Filter(passes));
           })
      .def("answer", &Answer, nb::arg("key"), nb::arg("samples"), nb::arg("times").none());
}

}  // namespace leadlag::python
