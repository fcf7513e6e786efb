// Numbers the labels of a column of keys and groups its rows, several times as fast as pandas or
// NumPy do.
#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_map.h"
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

// The same for whole numbers. Most are small, and those need no hashing.
nb::tuple FactorizeIntegers(const Array<const int64_t>& labels) {
  constexpr uint32_t kUnseen = UINT32_MAX;
  std::vector<uint32_t> small_places(std::min<size_t>(4 * labels.size(), 1 << 16), kUnseen);
  absl::flat_hash_map<int64_t, uint32_t> large_places;
  std::vector<int64_t> distinct;
  std::vector<uint32_t> numbers(labels.size());
  uint32_t* next = numbers.data();
  for (const int64_t label : SpanOf(labels)) {
    uint32_t& place = static_cast<uint64_t>(label) < small_places.size()
                          ? small_places[label]
                          : large_places.try_emplace(label, kUnseen).first->second;
    if (place == kUnseen) {
      place = static_cast<uint32_t>(distinct.size());
      distinct.push_back(label);
    }
    *next++ = place;
  }
  return nb::make_tuple(ToArray(std::move(distinct)), ToArray(std::move(numbers)));
}

// A stable sort by counting. Returns the rows in order of their numbers, and where the rows of each
// number below `count` end.
nb::tuple GroupRows(const Array<const uint32_t>& array, size_t count) {
  const std::span<const uint32_t> numbers = SpanOf(array);
  std::vector<uint32_t> ends(count);
  for (const uint32_t number : numbers) {
    if (number >= count)
      Check(Invalid("a row's number is {}, but must be below {}", number, count));
    ++ends[number];
  }
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), 0U);
  std::vector<uint32_t> order(numbers.size());
  for (size_t row = 0; row < numbers.size(); ++row)
    order[ends[numbers[row]]++] = static_cast<uint32_t>(row);
  return nb::make_tuple(ToArray(std::move(order)), ToArray(std::move(ends)));
}

}  // namespace

void DefineLabels(nb::module_& module) {
  module.def("factorize", &Factorize);
  module.def("factorize_integers", &FactorizeIntegers);
  module.def("group_rows", &GroupRows);
}

}  // namespace leadlag::python
