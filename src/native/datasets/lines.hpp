// Choosing lines from a chunk of JSON Lines, so that the other records need not be parsed.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

namespace fslp {

// Returns the text with all lines emptied but those with the ascending numbers `wanted`. A line may
// end with LF, CR or both, and in the result each one ends with LF.
inline std::string keep_lines(std::string_view text, std::span<const size_t> wanted) {
  std::string kept;
  size_t next_lf = text.find('\n'), next_cr = text.find('\r');
  for (size_t start = 0, number = 0; start < text.size(); ++number) {
    if (next_lf < start) next_lf = text.find('\n', start);
    if (next_cr < start) next_cr = text.find('\r', start);
    size_t end = std::min({next_lf, next_cr, text.size()});
    if (!wanted.empty() && wanted.front() == number) {
      kept.append(text.substr(start, end - start));
      wanted = wanted.subspan(1);
    }
    kept += '\n';
    start = end + (text.substr(end, 2) == "\r\n" ? 2 : 1);
  }
  return kept;
}

}  // namespace fslp
