// Two faults of libfyaml 1.0 in block scalars (`|` and `>`), each of which would make different
// strings equal. They are caught by a second look at the text as it is written.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fslp {

// The input from some line on.
class LineWindow {
 public:
  void append(std::string_view chunk);
  // Returns the text from the start of this line, and lets go of all before it.
  std::string_view from(uint64_t line);

 private:
  std::string text_;
  size_t start_ = 0;  // of line `line_`
  uint64_t line_ = 1;
};

// libfyaml may drop an empty line that comes before a more-indented one in a folded scalar.
inline bool has_indented_line(std::string_view folded) {
  return folded.find("\n ") != folded.npos || folded.find("\n\t") != folded.npos;
}

// Returns the value of the scalar whose lines are `written`, given what libfyaml made of it.
std::string refold(std::string_view written, std::string_view folded);

// libfyaml drops the spaces of a scalar that is all white space, although they count if its header
// gives the indentation, as in `|2`. Throws Error for such a scalar.
void check_blank_block(std::string_view from_header, size_t size);

}  // namespace fslp
