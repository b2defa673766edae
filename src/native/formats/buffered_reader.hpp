// What the XML and the JSON reader share: the window on the input, and positions within it.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/error.hpp"
#include "core/events.hpp"
#include "core/text.hpp"
#include "core/text_index.hpp"

namespace fslp {

// Thrown by a scan that runs into the end of the window. The token is scanned again, from its
// start, once more input is there, so a scan changes nothing before it has seen a whole token.
struct Starved {};

// A scan sees only whole, allowed characters: the window ends before the first byte that is not
// part of one. That byte is reported as a fault when the scan has found no earlier one.
class BufferedReader : public Reader {
 public:
  BufferedReader(Sink& sink, Characters allowed, std::span<const ByteSet> sets);
  void feed(std::string_view bytes) final;
  void finish() final;
  uint64_t line() final;

 protected:
  // Reports whole tokens, for as long as `next_` is before `pause_`. At `end_` it returns if
  // `last_`, and otherwise throws Starved.
  virtual void scan() = 0;

  // The spelling from the last event up to `p`, which the next event then continues at `resume`.
  std::string_view take_lead(const char* p, const char* resume) {
    std::string_view lead = between(reported_, p);
    reported_ = resume;
    return lead;
  }
  uint64_t offset(const char* p) const { return dropped_ + uint64_t(p - window_.data()); }
  uint64_t line_at(const char* p);
  Error error_at(const char* p, const std::string& cause);

  Sink& sink_;
  TextIndex index_;                   // of the window
  const char* next_ = nullptr;        // the first token not yet scanned
  const char* pause_ = nullptr;       // stopping here saves the cost of throwing Starved
  const char* end_ = nullptr;         // holds a zero
  const char* node_start_ = nullptr;  // for line()
  bool last_ = false;                 // the input ends at `end_`

 private:
  enum class Then { MoreAtOnce, MoreLater, End };

  void append(std::string_view bytes);
  void drop_reported();
  void index_window();
  void scan_window(Then then);
  uint64_t column_at(const char* p) const;
  Error bad_character();

  Characters allowed_;
  std::span<const ByteSet> sets_;
  std::string window_;              // the input from `reported_` on, and kPadding zeros
  std::optional<char> displaced_;   // by the zero at `end_`; present while `index_` is up to date
  const char* reported_ = nullptr;  // the first byte that no event has carried
  const char* counted_ = nullptr;   // a byte on line `line_`
  uint64_t line_ = 1;
  uint64_t first_column_ = 1;  // of the window's first byte
  uint64_t dropped_ = 0;
  size_t retry_at_ = 0;
};

}  // namespace fslp
