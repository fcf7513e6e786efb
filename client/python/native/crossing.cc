#include "client/python/native/crossing.h"

#include "client/options/cures.h"
#include "proto/complaints.h"

namespace leadlag::python {
namespace {

nb::object ToText(const std::string& text) {
  return ToBytes(text).attr("decode")("utf-8", "replace");
}

// Returns the message, the reason, the keyword at fault and the cures, as leadlag._errors takes
// them.
nb::tuple InPython(const Complaint& complaint) {
  const Complaint in_flags = client::InFlags(complaint);
  nb::list cures;
  for (const Phrase& phrase : in_flags.phrases) {
    nb::dict cure;
    for (const auto& [flag, text] : phrase.settings)
      cure[ToText(client::KeywordOf(flag))] = !text           ? nb::none()
                                              : text->empty() ? nb::bool_(true)
                                                              : ToText(*text);
    if (phrase.kind == Phrase::Kind::kCure) cures.append(cure);
  }
  return nb::make_tuple(ToText(client::InKeywords(complaint)), complaint.reason,
                        client::KeywordOf(in_flags.field), cures);
}

}  // namespace

void Check(const absl::Status& status) {
  if (status.ok()) return;
  Complaint complaint = ComplaintOf(status);
  complaint.reason = ToRefusal(status).reason();
  const nb::object error =
      nb::module_::import_("leadlag._errors")
          .attr("error_of")(static_cast<int>(status.code()), InPython(complaint));
  PyErr_SetObject(error.type().ptr(), error.ptr());
  throw nb::python_error();
}

bool Interruptible::ShouldStop() {
  // Taking the GIL from a busy thread can take 5 ms.
  constexpr std::chrono::milliseconds kBetweenLooks(50);
  const auto now = std::chrono::steady_clock::now();
  if (is_stopped_ || now - last_look_ < kBetweenLooks) return is_stopped_;
  last_look_ = now;
  const nb::gil_scoped_acquire locked;
  is_stopped_ = PyErr_CheckSignals() != 0;
  if (!is_stopped_ && !stop_.is_none() && nb::cast<bool>(stop_.attr("is_set")())) {
    PyErr_SetNone(PyExc_InterruptedError);
    is_stopped_ = true;
  }
  return is_stopped_;
}

}  // namespace leadlag::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind's own signature.
NB_MODULE(_core, module) {
  // A filter that is still held when Python ends is no leak.
  nanobind::set_leak_warnings(false);
  module.attr("version") = LEADLAG_VERSION;
  leadlag::python::DefineKeywords(module);
  leadlag::python::DefineLabels(module);
  leadlag::python::DefineCompiled(module);
  leadlag::python::DefineService(module);
  module.def("complaint_in", [](const nanobind::bytes& bytes) {
    return leadlag::python::InPython(
        leadlag::ComplaintIn(leadlag::python::Parsed<leadlag::v1::Warning>(bytes)));
  });
}
