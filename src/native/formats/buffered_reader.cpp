#include "formats/buffered_reader.hpp"

#include <algorithm>
#include <cstdio>
#include <utility>

namespace fslp {
namespace {

constexpr size_t kSlice = 1 << 15;  // a window of this size stays in the cache with its index
constexpr ptrdiff_t kUsualToken = 1 << 11;
constexpr ptrdiff_t kLongestCharacter = 4;

uint64_t count_characters(const char* p, const char* end) {
  uint64_t total = uint64_t(end - p);
  while (size_t blocks = std::min<size_t>(size_t(end - p) / sizeof(Block), UINT8_MAX)) {
    Block continuations{};  // each lane counts in one byte, hence the limit on `blocks`
    for (; blocks--; p += sizeof(Block)) continuations -= Block((load<Block>(p) & 0xC0) == 0x80);
    for (size_t lane = 0; lane < sizeof(Block); ++lane) total -= continuations[lane];
  }
  return total - uint64_t(std::count_if(p, end, is_continuation));
}

}  // namespace

BufferedReader::BufferedReader(Sink& sink, Characters allowed, std::span<const ByteSet> sets)
    : sink_(sink), allowed_(allowed), sets_(sets), window_(kPadding, '\0') {
  sink.locator = this;
  reported_ = counted_ = next_ = window_.data();
}

void BufferedReader::feed(std::string_view bytes) {
  while (!bytes.empty()) {
    append(bytes.substr(0, kSlice));
    bytes.remove_prefix(std::min(kSlice, bytes.size()));
    if (window_.size() - kPadding < retry_at_) continue;
    scan_window(bytes.empty() ? Then::MoreLater : Then::MoreAtOnce);
  }
}

void BufferedReader::finish() {
  scan_window(Then::End);
  sink_.finish(take_lead(end_, end_));
}

uint64_t BufferedReader::line() {
  index_window();
  return line_at(node_start_);
}

void BufferedReader::append(std::string_view bytes) {
  size_t next = size_t(next_ - reported_);
  if (displaced_) drop_reported();
  window_.insert(window_.size() - kPadding, bytes);
  reported_ = counted_ = window_.data();
  next_ = reported_ + next;
}

void BufferedReader::drop_reported() {
  line_at(reported_);
  first_column_ = column_at(reported_);
  window_[size_t(end_ - window_.data())] = *displaced_;
  displaced_.reset();
  size_t done = size_t(reported_ - window_.data());
  dropped_ += done;
  window_.erase(0, done);
}

void BufferedReader::index_window() {
  if (displaced_) return;
  size_t size = valid_length({window_.data(), window_.size() - kPadding}, allowed_);
  displaced_ = std::exchange(window_[size], '\0');
  end_ = node_start_ = window_.data() + size;
  index_.build({window_.data(), size}, sets_);
}

void BufferedReader::scan_window(Then then) {
  index_window();
  // A few bytes beyond `end_` may be the start of a character that the next bytes complete.
  ptrdiff_t unread = window_.data() + window_.size() - kPadding - end_;
  bool faulty = unread >= (then == Then::End ? 1 : kLongestCharacter);
  last_ = then == Then::End && !faulty;
  bool may_pause = then == Then::MoreAtOnce && !faulty && end_ - next_ > kUsualToken;
  pause_ = may_pause ? end_ - kUsualToken : end_ + 1;
  retry_at_ = 0;
  try {
    scan();
  } catch (const Starved&) {
    if (faulty) throw bad_character();
    // Waiting until a long token has grown by a quarter keeps the repeated scans linear in total.
    retry_at_ = size_t(end_ - reported_) / 4 * 5;
  }
  node_start_ = end_;
}

uint64_t BufferedReader::line_at(const char* p) {
  if (p > counted_) line_ += index_.count_line_ends(counted_, p);
  if (p < counted_) line_ -= index_.count_line_ends(p, counted_);
  counted_ = p;
  return line_;
}

uint64_t BufferedReader::column_at(const char* p) const {
  const char* start = index_.line_start(p);
  return start ? 1 + count_characters(start, p)
               : first_column_ + count_characters(window_.data(), p);
}

Error BufferedReader::error_at(const char* p, const std::string& cause) {
  return Error(cause, line_at(p), column_at(p));
}

Error BufferedReader::bad_character() {
  const char character[] = {*displaced_, end_[1], end_[2], end_[3]};
  char cause[128];
  if (!utf8_length(character)) {
    std::snprintf(
        cause, sizeof cause,
        "byte 0x%02X is not UTF-8; name the file's encoding, such as --encoding windows-1252",
        unsigned(uint8_t(*character)));
  } else if (uint32_t code = decode_utf8(character); code < ' ') {
    std::snprintf(cause, sizeof cause,
                  "XML does not allow the control character with code %u; remove it", code);
  } else {
    std::snprintf(cause, sizeof cause, "XML does not allow the character U+%04X; remove it", code);
  }
  return error_at(end_, cause);
}

}  // namespace fslp
