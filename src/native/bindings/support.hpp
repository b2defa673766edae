// What every extension module needs.
#pragma once

#include <nanobind/nanobind.h>

#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "bindings/gil.hpp"
#include "core/error.hpp"
#include "core/events.hpp"

namespace fslp {

namespace nb = nanobind;

inline std::string_view view(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

inline nb::bytes to_bytes(std::string_view text) { return nb::bytes(text.data(), text.size()); }

template <class Items>
nb::bytes pack(const Items& items) {
  return nb::bytes(items.data(), items.size() * sizeof(items[0]));
}

template <class T>
std::vector<T> unpack(const nb::bytes& bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(T));
  return values;
}

inline nb::str to_str(std::string_view text, const char* errors = "surrogatepass") {
  PyObject* result = PyUnicode_DecodeUTF8(text.data(), Py_ssize_t(text.size()), errors);
  if (!result) throw nb::python_error();
  return nb::steal<nb::str>(result);
}

inline std::string from_str(nb::handle text) {
  return std::string(view(nb::cast<nb::bytes>(text.attr("encode")("utf-8", "surrogatepass"))));
}

template <class Work>
auto unlocked(Work work) {
  GilRelease release;
  return work();
}

using Unlocked = nb::call_guard<GilRelease>;

template <class Value>
std::string_view raw(const Value& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

// Raises KeyboardInterrupt after Ctrl-C. May be called without the GIL.
inline void check_signals() {
  GilAcquire locked;
  if (PyErr_CheckSignals()) throw nb::python_error();
}

// Call first in each module: makes Error reach Python as fslp.Error.
inline void translate_errors() {
  // After an error or Ctrl-C, a thread that still waits for its input keeps its objects to the end.
  nb::set_leak_warnings(false);
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      auto known = [](uint64_t place) { return place ? nb::cast(place) : nb::none(); };
      nb::object type = nb::module_::import_("fslp.errors").attr("Error");
      nb::object value =
          call_python(type, to_str(error.what(), "replace"), nb::arg("line") = known(error.line),
                      nb::arg("column") = known(error.column));
      PyErr_SetObject(type.ptr(), value.ptr());
    }
  });
}

// Makes the classes of another extension module known, to derive from them or take them.
inline void import_module(const char* name) { nb::module_::import_(name); }

}  // namespace fslp
