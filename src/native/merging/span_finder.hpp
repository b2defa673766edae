// Finds where the children of one node stand in a text of JSON, XML or CSV.
//
// The text has passed its reader, so this only counts brackets. It is read through a window, and
// the ends of long nodes are remembered, so that a walk down the tree does not scan them again.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace fslp {

struct Spans {
  std::vector<uint64_t> starts, ends;
  bool has_text = false;  // XML only: more than white space and comments stands around them
};

class SpanFinder {
 public:
  // Returns some of the bytes from an offset on, and none at the end of the text.
  using Read = std::function<std::string(uint64_t)>;
  explicit SpanFinder(Read read) : read_(std::move(read)) {}

  // Each of these starts just inside a node, or at the top of the text, and stops at its end.
  Spans json_values(uint64_t from, bool have_keys);
  Spans xml_markup(uint64_t from);  // elements and processing instructions
  // With `trim`, a quote may follow spaces, and a line of only separators and spaces is no row.
  Spans table_rows(uint64_t from, char separator, bool quotes, bool trim);

 private:
  using Stops = std::array<bool, 256>;
  static constexpr Stops stops(std::string_view bytes) {
    Stops table{};
    for (char byte : bytes) table[uint8_t(byte)] = true;
    return table;
  }

  // The byte at the cursor, or 0 at the end.
  char peek() { return at_ - base_ < window_.size() || refill() ? window_[at_ - base_] : '\0'; }
  char take() {
    char byte = peek();
    at_ += byte != 0;
    return byte;
  }
  bool refill();
  char seek(const Stops& wanted);
  void skip_past(std::string_view closer);

  // Notes a node that opens at `start`, or jumps to its end if that is known.
  void enter(uint64_t start);
  void leave();

  Spans take_of_root() { return in_root_ = UINT64_MAX, std::move(of_root_); }

  void skip_json_gap();
  void skip_json_string(char quote);
  void skip_json_value();
  bool skip_xml_tag();
  void skip_xml_element();
  void skip_doctype();

  Read read_;
  std::string window_;
  uint64_t base_ = 0, at_ = 0;
  std::vector<uint64_t> open_;
  std::unordered_map<uint64_t, uint64_t> long_nodes_;
  // The first call is for the top of the text. It keeps the root's children, which are asked next.
  bool is_first_call_ = true;
  uint64_t in_root_ = UINT64_MAX;
  Spans of_root_;
};

}  // namespace fslp
