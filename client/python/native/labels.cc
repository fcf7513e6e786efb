// Numbers the labels of a column of Python objects, several times as fast as pandas does.
#include "client/python/native/crossing.h"

namespace leadlag::python {
namespace {

// The distinct labels, and each one's place among them.
nb::tuple Factorize(const nb::iterable& labels) {
  nb::dict places;
  std::vector<uint32_t> numbers;
  numbers.reserve(nb::len_hint(labels) + 1);
  for (const nb::handle label : labels) {
    PyObject* const known = PyDict_GetItemWithError(places.ptr(), label.ptr());
    if (known == nullptr && PyErr_Occurred() != nullptr) throw nb::python_error();
    const auto number =
        static_cast<uint32_t>(known == nullptr ? places.size() : PyLong_AsSize_t(known));
    if (known == nullptr) places[label] = number;
    numbers.push_back(number);
  }
  return nb::make_tuple(places.keys(), ToArray(std::move(numbers)));
}

}  // namespace

void DefineLabels(nb::module_& module) { module.def("factorize", &Factorize); }

}  // namespace leadlag::python
