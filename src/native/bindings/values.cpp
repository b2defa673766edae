// fslp.native.values: Python values as events. It uses only CPython's limited API.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>
#include <unordered_set>

#include "bindings/gil.hpp"
#include "bindings/support.hpp"
#include "core/text.hpp"
#include "formats/json/text.hpp"
#include "formats/recording.hpp"
#include "formats/tags.hpp"

namespace fslp {
namespace {

constexpr int kSameAs = -1;  // see formats/python_types.py
constexpr size_t kShallow = 16, kDeepestKeyInKey = 16;
constexpr uint32_t kNodesPerPoll = 1 << 16;

nb::object checked(PyObject* result) {
  if (!result) throw nb::python_error();
  return nb::steal(result);
}

// The UTF-8 of a string, which lasts as long as `text` and `keeper`.
std::string_view utf8_of(nb::handle text, nb::object& keeper) {
  Py_ssize_t size;
  if (const char* bytes = PyUnicode_AsUTF8AndSize(text.ptr(), &size)) return {bytes, size_t(size)};
  // It has surrogates. The trip through UTF-16 joins their pairs, as the JSON reader does.
  PyErr_Clear();
  nb::object wide = checked(PyUnicode_AsEncodedString(text.ptr(), "utf-16-le", "surrogatepass"));
  keeper =
      wide.attr("decode")("utf-16-le", "surrogatepass").attr("encode")("utf-8", "surrogatepass");
  return view(nb::borrow<nb::bytes>(keeper));
}

// The digits that `repr` gives, in the notation that it chooses.
std::string_view spell_float(double number, char (&buffer)[40]) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number < 0 ? "-Infinity" : "Infinity";
  double size = std::abs(number);
  bool fixed = size == 0 || (size >= 1e-4 && size < 1e16);
  auto notation = fixed ? std::chars_format::fixed : std::chars_format::scientific;
  char* end = std::to_chars(buffer, std::end(buffer), number, notation).ptr;
  if (fixed && number == std::trunc(number)) end = std::copy_n(".0", 2, end);
  return between(buffer, end);
}

// Sends one value to a sink. Of the types that it does not know, it asks `describe`, which returns
// a description (see formats/python_types.py), or else a string that says why there is none.
class Walker final : public Locator {
 public:
  Walker(Sink& sink, nb::handle describe, size_t key_depth = 0)
      : sink_(sink), describe_(describe), key_depth_(key_depth) {
    sink.locator = this;
  }

  void walk(nb::handle root) {
    visit(root);
    for (uint32_t count = 1; !frames_.empty(); ++count) {
      if (count % kNodesPerPoll == 0 && PyErr_CheckSignals()) throw nb::python_error();
      Frame& frame = frames_.back();
      nb::object child = next_child(frame);
      if (!child.is_valid()) {
        leave();
      } else if (name_after(frame)) {
        visit(child);
      }
    }
    sink_.finish({});
  }

  uint64_t line() override { return 0; }

 private:
  enum class Access { Dict, List, Tuple, Items, Pairs };
  // An open container. It owns its references, since Python code that we call may drop others.
  struct Frame {
    nb::object container, children;  // the second is the first, or else an iterator
    Access access;
    Py_ssize_t position = 0;
    nb::object key = {};  // of the latest child
  };

  static nb::object next_child(Frame& frame) {
    PyObject *children = frame.children.ptr(), *key, *value;
    switch (frame.access) {
      case Access::Dict:
        if (!PyDict_Next(children, &frame.position, &key, &value)) return {};
        frame.key = nb::borrow(key);
        return nb::borrow(value);
      case Access::List:
        if (frame.position >= PyList_Size(children)) return {};
        return nb::borrow(PyList_GetItem(children, frame.position++));
      case Access::Tuple:
        if (frame.position >= PyTuple_Size(children)) return {};
        return nb::borrow(PyTuple_GetItem(children, frame.position++));
      default:
        nb::object item = nb::steal(call_python([&] { return PyIter_Next(children); }));
        if (!item.is_valid() && PyErr_Occurred()) throw nb::python_error();
        ++frame.position;
        if (!item.is_valid() || frame.access == Access::Items) return item;
        frame.key = item[0];
        return item[1];
    }
  }

  // Names the next node after its key, if it has one. Returns false if that key is unreadable.
  bool name_after(const Frame& parent) {
    node_.named = parent.key.is_valid();
    node_.name = {};
    if (!node_.named) return true;
    if (PyUnicode_Check(parent.key.ptr())) {
      node_.name = utf8_of(parent.key, name_keeper_);
      return true;
    }
    JsonWriter writer(JsonWriter::Style::Key);
    try {
      if (key_depth_ == kDeepestKeyInKey) throw Error("too many keys are nested in keys");
      Walker(writer, describe_, key_depth_ + 1).walk(parent.key);
    } catch (const Error& error) {
      node_.name = kKeyMark;
      refuse(error.what(), true);
      return false;
    }
    node_.name = typed_name_.assign(kKeyMark).append(writer.text);
    return true;
  }

  void visit(nb::handle value) {
    node_.space = node_.value = {};
    if (!visit_builtin(value)) visit_described(nb::borrow(value));
  }

  bool visit_builtin(nb::handle value) {
    PyObject* object = value.ptr();
    if (PyUnicode_Check(object)) {
      send_leaf(Kind::String, utf8_of(value, value_keeper_));
    } else if (object == Py_None || PyBool_Check(object)) {
      send_leaf(object == Py_None ? Kind::Null : object == Py_True ? Kind::True : Kind::False, {});
    } else if (PyLong_Check(object)) {
      int overflow;
      long long number = PyLong_AsLongLongAndOverflow(object, &overflow);
      if (overflow) return false;
      char* end = std::to_chars(digits_, std::end(digits_), number).ptr;
      send_leaf(Kind::Number, between(digits_, end));
    } else if (PyDict_CheckExact(object)) {
      enter(value, value, Access::Dict);
    } else if (PyList_CheckExact(object) || PyTuple_CheckExact(object)) {
      enter(value, value, PyList_CheckExact(object) ? Access::List : Access::Tuple);
    } else if (PyList_Check(object) || PyTuple_Check(object)) {
      enter(value, value, Access::Items);
    } else if (PyFloat_Check(object)) {
      send_leaf(Kind::Number, spell_float(PyFloat_AsDouble(object), digits_));
    } else {
      return false;
    }
    return true;
  }

  void visit_described(nb::object value) {
    tag_.clear();
    for (;;) {
      nb::object description = call_python([&] { return describe_(value); });
      if (PyUnicode_Check(description.ptr())) return refuse(utf8_of(description, value_keeper_));
      nb::object tag = description[1], content = description[2];
      if (tag_.empty()) node_.space = tag_ = utf8_of(tag, value_keeper_);
      switch (nb::cast<int>(description[0])) {
        case kSameAs:
          if (visit_builtin(content)) return;
          value = content;
          break;
        case int(Kind::Number):
          return send_leaf(Kind::Number, utf8_of(content, value_keeper_));
        case int(Kind::String):
          node_.kind = Kind::String;
          if (!sink_.needs_value(node_)) return sink_.leaf(node_);
          value = call_python(content);
          return send_leaf(Kind::String, utf8_of(value, value_keeper_));
        case int(Kind::Object):
          return enter(value, content, Access::Pairs);
        default:
          return enter(value, content, Access::Items);
      }
    }
  }

  void send_leaf(Kind kind, std::string_view text) {
    node_.kind = kind;
    node_.value = text;
    sink_.leaf(node_);
  }

  void enter(nb::handle container, nb::handle children, Access access) {
    if (is_open(container)) return refuse("the value contains itself");
    node_.kind = access == Access::Dict || access == Access::Pairs ? Kind::Object : Kind::Array;
    sink_.open(node_);
    if (sink_.skipping()) return sink_.close({});
    if (frames_.size() >= kShallow) deep_.insert(container.ptr());
    bool iterated = access == Access::Items || access == Access::Pairs;
    frames_.push_back({nb::borrow(container),
                       iterated ? checked(PyObject_GetIter(children.ptr())) : nb::borrow(children),
                       access});
  }

  void leave() {
    if (frames_.size() > kShallow) deep_.erase(frames_.back().container.ptr());
    frames_.pop_back();
    sink_.close({});
  }

  // Most values are shallow, and for those a search is quicker than a set.
  bool is_open(nb::handle container) const {
    for (size_t i = 0; i < std::min(frames_.size(), kShallow); ++i) {
      if (frames_[i].container.is(container)) return true;
    }
    return frames_.size() > kShallow && deep_.contains(container.ptr());
  }

  // The sink decides whether this is an error, since the laws may ignore the value.
  void refuse(std::string_view cause, bool is_key = false) {
    std::string message = is_key ? "in a key: " : "";
    if (!key_depth_) message = path(frames_.size() - is_key) + ": " + message;
    node_.kind = Kind::Null;
    node_.space = "unreadable";
    node_.value = message.append(cause);
    sink_.unreadable(node_);
  }

  // The JSONPath of the current child of the first `depth` open containers.
  std::string path(size_t depth) const {
    std::string steps = "$";
    for (const Frame& frame : std::span(frames_).first(depth)) {
      nb::object keeper, key = frame.key.is_valid() ? frame.key : nb::int_(frame.position - 1);
      if (PyUnicode_Check(key.ptr()) && PyUnicode_IsIdentifier(key.ptr())) {
        steps.append(".").append(utf8_of(key, keeper));
      } else {
        steps.append("[").append(utf8_of(nb::repr(key), keeper)).append("]");
      }
    }
    return steps;
  }

  Sink& sink_;
  nb::handle describe_;
  size_t key_depth_;  // the number of keys that the value is within
  std::vector<Frame> frames_;
  std::unordered_set<PyObject*> deep_;  // the open containers below the first kShallow

  // The node that is being sent, and what its views point into.
  Node node_;
  nb::object name_keeper_, value_keeper_;
  std::string typed_name_, tag_;
  char digits_[40];
};

}  // namespace

NB_MODULE(values, module) {
  translate_errors();
  import_module("fslp.native.stream");

  module.def(
      "walk",
      [](nb::handle value, Sink& sink, nb::callable describe) {
        Walker(sink, describe).walk(value);
      },
      nb::arg().none(), nb::arg(), nb::arg());

  nb::class_<Recorder, Sink>(module, "Recorder")
      .def(nb::init<>())
      .def_prop_ro("recording", [](Recorder& self) { return to_bytes(self.recording); });
  module.def("play", [](const nb::bytes& recording, Sink& sink) {
    unlocked([&, events = view(recording)] { play(events, sink); });
  });

  nb::class_<JsonWriter, Sink>(module, "JsonWriter")
      .def("__init__", [](JsonWriter* self) { new (self) JsonWriter(JsonWriter::Style::Plain); })
      .def_prop_ro("text", [](JsonWriter& self) { return to_bytes(self.text); })
      .def_ro("lost_types", &JsonWriter::lost_types);
}

}  // namespace fslp
