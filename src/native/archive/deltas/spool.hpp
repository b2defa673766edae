// A whole text that is read in any order, although it may be larger than the memory.
#pragma once

#include <optional>

#include "archive/bytes.hpp"

namespace fslp::deltas {

struct Range {
  uint64_t start = 0, end = 0;
  uint64_t size() const { return end - start; }
};

// Bytes in memory, which move to a temporary file once there are more than `in_memory`.
class Spool {
 public:
  explicit Spool(uint64_t in_memory) : in_memory_(in_memory) {}

  void append(std::string_view bytes);
  uint64_t size() const { return size_; }

 private:
  friend class Window;

  uint64_t in_memory_, size_ = 0;
  std::string bytes_;
  std::optional<TemporaryFile> file_;
};

// Reads a spool that no longer grows. A view lasts until the next call.
class Window {
 public:
  explicit Window(const Spool& spool) : spool_(spool), held_(spool.bytes_) {}
  Window(const Window&) = delete;

  uint64_t size() const { return spool_.size(); }

  std::string_view view(Range range) {
    if (range.start < start_ || range.end > start_ + held_.size()) [[unlikely]] {
      load(range);
    }
    return {held_.data() + (range.start - start_), size_t(range.size())};
  }

  // As much of the range's start as is at hand, which is at least one byte.
  std::string_view some(Range range) {
    if (range.start - start_ >= held_.size()) [[unlikely]] {
      load({range.start, range.start + 1});
    }
    size_t at = range.start - start_;
    return {held_.data() + at, size_t(std::min<uint64_t>(held_.size() - at, range.size()))};
  }

  // For pairing only: it may differ between machines.
  uint64_t hash(Range range);

 private:
  void load(Range range);

  const Spool& spool_;
  std::string_view held_;
  uint64_t start_ = 0;  // of held_
  std::string buffer_;
};

}  // namespace fslp::deltas
