// What the XML and the JSON reader share: the window on the input, and places within it.
#pragma once

#include <string>

#include "core/error.hpp"
#include "core/events.hpp"
#include "core/text.hpp"

namespace fslp {

// Thrown by a scan that runs into the end of the window. The token is scanned again, from its
// start, once more input is there, so a scan changes nothing before it has seen a whole token.
struct Starved {};

class BufferedReader : public Reader {
 public:
  explicit BufferedReader(Sink& sink) : sink_(sink) {
    sink.locator = this;
    append({});
  }
  void feed(std::string_view bytes) final;
  void finish() final;
  uint64_t line() final { return line_at(node_start_); }

 protected:
  // Reports whole tokens from `next_` on. Unless `last_`, it ends by throwing Starved.
  virtual void scan() = 0;
  // Called after each scan, while all that it passed over is still in the window.
  virtual void scanned() {}

  // The spelling from the last event up to `p`, which the next event then continues at `resume`.
  std::string_view take_lead(const char* p, const char* resume) {
    std::string_view lead = between(reported_, p);
    reported_ = resume;
    return lead;
  }
  uint64_t offset(const char* p) const { return dropped_ + uint64_t(p - window_.data()); }
  uint64_t line_at(const char* p);
  // The byte in [from, to) that is at this place, else `to`.
  const char* find_place(const char* from, const char* to, uint64_t line, uint64_t column);
  Error error_at(const char* p, const std::string& cause);
  Error encoding_error_at(const char* p);

  Sink& sink_;
  const char* next_ = nullptr;        // the first token not yet scanned
  const char* end_ = nullptr;         // followed by kPadding zeros
  const char* node_start_ = nullptr;  // for line()
  bool last_ = false;

 private:
  void append(std::string_view bytes);
  uint64_t column_at(const char* p) const;

  std::string window_;
  const char* reported_ = nullptr;  // the first byte that no event has carried
  const char* counted_ = nullptr;   // a byte on line `line_`
  uint64_t line_ = 1;
  uint64_t first_column_ = 1;  // of the window's first byte
  uint64_t dropped_ = 0;
  size_t retry_at_ = 0;
};

std::unique_ptr<Reader> make_xml_reader(Sink& sink);
std::unique_ptr<Reader> make_json_reader(Sink& sink, Format format);

}  // namespace fslp
