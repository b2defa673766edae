// Spelling values of JSON's data model as JSON text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/events.hpp"

namespace fslp {

// Appends `text` in quotes. Control characters and lone surrogates are escaped, so the result is
// valid UTF-8 that no terminal obeys. Digests of typed keys depend on this spelling.
void append_json_string(std::string_view text, std::string& out);

// Appends the JSON spelling of a decimal such as "+.5", "007" or "1.e3". Returns false, and
// appends nothing, if `text` is not one.
bool append_json_number(std::string_view text, std::string& out);

// Throws Error if a key may not have so many levels of collections.
void check_key_depth(size_t levels);

// Writes the events that it is sent as compact text.
class JsonWriter final : public Sink {
 public:
  enum class Style {
    Plain,  // JSON Lines: tags are dropped, and every key is a string
    Key,    // tagged JSON that is the same for equal values, since it is the name of a typed key
  };
  explicit JsonWriter(Style style) : style_(style) {}

  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void close(std::string_view) override;
  void finish(std::string_view) override {}

  std::string text;
  bool lost_types = false;  // a tag was dropped, or a key was turned into a string

 private:
  struct Frame {
    char closer;
    bool sorted;
    bool empty = true;
    std::vector<size_t> starts = {};  // of the children, if they are to be sorted
  };

  void begin(const Node& node);
  void end();
  void sort_children(const std::vector<size_t>& starts);

  Style style_;
  std::vector<Frame> frames_;
  std::string scratch_;
};

}  // namespace fslp
