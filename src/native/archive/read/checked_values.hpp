#pragma once

#include "archive/read/stored_values.hpp"
#include "archive/read/text_checks.hpp"

namespace fslp::archive {

// Stored values that are checked and unescaped. Each entry of a stream is checked once.
class CheckedValues : public StoredValues {
 public:
  explicit CheckedValues(const Block& block)
      : StoredValues(block), block_(block), streams_(block.stream_count()) {}

  // What a node of this kind has for a value that was taken. `check` is `check_for(kind)`. The
  // result is the value's own text, or lives in `scratch`.
  std::string_view checked(const Value& value, Kind kind, Checks check, std::string& scratch) {
    StreamChecks& stream = streams_[value.stream];
    if (!(stream.possible & check)) return value.text;
    if (stream.unchecked & check) check_stream(value.stream, check);
    return stream.marks[value.entry] & check ? checked_value(kind, value.text, scratch)
                                             : value.text;
  }

  // Takes a raw value and the resolved one after it, and returns the latter.
  std::string_view take_resolved() {
    skip(1);
    std::string_view value = take().text;
    require_utf8(value);
    return value;
  }

  bool is_new(uint32_t stream) const { return streams_[stream].unchecked == kAllChecks; }

 private:
  struct StreamChecks {
    Checks unchecked = kAllChecks, possible = kAllChecks;
    std::vector<Checks> marks;  // for each entry
  };

  [[gnu::noinline]] void check_stream(uint32_t index, Checks check) {
    const Entries& entries = block_.stream(index);
    StreamChecks& stream = streams_[index];
    if (is_new(index)) {
      require_utf8(without_slack(entries.text));
      stream.marks.resize(entries.entry_count());
    }
    stream.unchecked &= Checks(~check);
    if (!mark_for_check(entries, check, stream.marks)) stream.possible &= Checks(~check);
  }

  const Block& block_;
  std::vector<StreamChecks> streams_;
};

// Whether a stream has few entries for its values, so that work on an entry is worth remembering.
inline bool has_recurring_entries(const Entries& entries) {
  return 2 * entries.entry_count() <= entries.size() && entries.entry_count() <= 1 << 16;
}

}  // namespace fslp::archive
