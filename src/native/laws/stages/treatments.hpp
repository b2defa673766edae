// --treat: replaces a value by the one spelling of what it means.
#pragma once

#include <functional>
#include <string>

#include "core/hash_table.hpp"
#include "laws/stages/event_buffer.hpp"

namespace fslp {

struct TreatmentName {
  Treatment treatment;
  const char* name;
  const char* expects;  // completes the warning "this value is not ..."
};

inline constexpr TreatmentName kTreatmentNames[] = {
    {Treatment::Any, "any", ""},
    {Treatment::Number, "number", "a number"},
    {Treatment::Literal, "literal", ""},
    {Treatment::Caseless, "caseless", "text"},
    {Treatment::Instant, "instant", "an ISO 8601 date and time"},
    {Treatment::Json, "json", "JSON"},
    {Treatment::Yaml, "yaml", "one YAML document"},
    {Treatment::QName, "qname", "an XML name with a declared prefix"},
};

// Whether the kind is a format, whose text in a string stands for a whole value.
inline bool is_format(Treatment treatment) {
  return treatment == Treatment::Json || treatment == Treatment::Yaml;
}

// The kind of value that a text is under `literal`.
Kind kind_of_literal(std::string_view text);

// What every value becomes under `any`.
inline constexpr std::string_view kAnyValue = "(any)";

struct TreatmentOptions {
  bool ignore_order = false, ignore_namespaces = false, ignore_empty = false;
  // Unicode's full case folding. It is asked once for each character outside ASCII.
  std::function<std::string(std::string_view)> fold_case;
};

class Treater {
 public:
  explicit Treater(TreatmentOptions options) : options_(std::move(options)) {}

  // Changes a leaf, whose value then lasts until the next call. Returns false, and changes nothing,
  // if the leaf is not of the kind. A format in a JSON string is left to parse().
  bool treat(Treatment treatment, Node& leaf, const Locator& locator);

  // Keeps the events of `text`, and returns whether it is one value in this format. `is_inner` says
  // that the text itself comes from such a value.
  bool parse(Treatment format, std::string_view text, bool is_inner, EventBuffer& buffer);

 private:
  void read_literal(Node& leaf);
  void fold_case(std::string_view text, bool is_xml);
  bool spell_instant(std::string_view text);
  bool spell_json(Treatment format, std::string_view text);
  bool spell_qname(std::string_view text, const Locator& locator);

  TreatmentOptions options_;
  std::string value_;
  // YAML's aliases multiply a text, and each string has its own. So all strings share one limit.
  int64_t room_ = 8 << 20;
  HashMap<uint64_t, std::string> folded_;  // by the bytes of a character
};

}  // namespace fslp
