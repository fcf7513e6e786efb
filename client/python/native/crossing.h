// What crosses between Python and C++: messages, arrays, errors and interrupts.
#pragma once

#include <google/protobuf/message_lite.h>
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/errors.h"

namespace leadlag::python {

namespace nb = nanobind;

void DefineKeywords(nb::module_& module);
void DefineLabels(nb::module_& module);
void DefineCompiled(nb::module_& module);
void DefineService(nb::module_& module);

// Raises the exception for a failure, worded with keywords.
void Check(const absl::Status& status);

template <typename T>
T Take(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

inline nb::bytes ToBytes(const std::string& text) { return nb::bytes(text.data(), text.size()); }
inline nb::bytes ToBytes(const google::protobuf::MessageLite& message) {
  return ToBytes(message.SerializeAsString());
}

template <typename Message>
Message Parsed(const nb::bytes& bytes) {
  Message message;
  if (!message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    Check(Invalid("this is not a {}", message.GetTypeName()));
  return message;
}

template <typename T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <typename T>
std::span<T> SpanOf(const Array<T>& array) {
  return {array.data(), array.size()};
}

template <typename T>
std::span<T> SpanOf(const std::optional<Array<T>>& array) {
  return array ? SpanOf(*array) : std::span<T>();
}

// Takes a vector or a repeated field with no copy. A field must have room for a value, or NumPy
// would take its null pointer as a request for memory.
template <typename Values>
nb::object ToArray(Values values) {
  if constexpr (requires { values.reserve(1); }) values.reserve(1);
  auto* const owned = new Values(std::move(values));
  const nb::capsule owner(owned, [](void* it) noexcept { delete static_cast<Values*>(it); });
  const auto size = static_cast<size_t>(owned->size());
  return nb::cast(nb::ndarray<nb::numpy, typename Values::value_type>(
      const_cast<typename Values::value_type*>(owned->data()), {size}, owner));
}

// Runs work without the GIL, and lets Ctrl-C or a `threading.Event` end it.
class Interruptible {
 public:
  explicit Interruptible(nb::handle stop = nb::none()) : stop_(stop) {}

  // For the work to call often.
  bool ShouldStop();

  // Raises whatever ended the work.
  template <typename Work>
  auto Run(Work work) {
    auto result = [&] {
      const nb::gil_scoped_release unlocked;
      return work();
    }();
    if (is_stopped_) throw nb::python_error();
    return result;
  }

 private:
  nb::handle stop_;
  std::chrono::steady_clock::time_point last_look_ = std::chrono::steady_clock::now();
  bool is_stopped_ = false;
};

}  // namespace leadlag::python
