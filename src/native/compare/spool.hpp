// Bytes that are written once and then read anywhere: the first few megabytes in memory, the rest
// in a nameless temporary file.
#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/compiler.hpp"
#include "core/large.hpp"
#include "core/platform.hpp"

namespace fslp {

class Spool {
 public:
  // `resident_tails` is how many quarters of a megabyte stay in memory.
  explicit Spool(size_t resident_tails = 16) : Spool(resident_tails, kTail) {}

  // Returns a spool that reads the bytes so far through a cache of its own, as another thread
  // needs. Nothing may be appended to that one.
  Spool share() const;

  // Whole pages from the file, held in memory for reads that jump about among them.
  struct Window {
    uint64_t start = 0;
    Large<char> bytes;

    // Prefetches the cache lines before `end`. A node is read backwards, and each step depends on
    // the one before, so its cache misses would not overlap otherwise.
    void prefetch_before(uint64_t end) const {
      constexpr uint64_t kCacheLine = 64, kLines = 6;
      for (uint64_t line = 0; line < kLines; ++line) {
        uint64_t at = end - 1 - line * kCacheLine - start;
        if (at < bytes.size()) prefetch(&bytes[at]);
      }
    }
  };
  void fill(Window& window, uint64_t from, uint64_t to) const;
  void look_through(const Window* window) { window_ = window, held_ = {}; }

  uint64_t size() const { return flushed_ + used_; }

  void append(std::string_view bytes) {
    if (bytes.size() > kTail - used_) return append_across(bytes);
    if (!bytes.empty()) std::memcpy(tail_.get() + used_, bytes.data(), bytes.size());
    used_ += bytes.size();
  }

  // `write` is given room for `most` bytes, and returns the end of those that it wrote.
  template <size_t most, class Write>
  void append_at_most(Write write) {
    char scratch[most];
    char* start = most <= kTail - used_ ? tail_.get() + used_ : scratch;
    size_t size = size_t(write(start) - start);
    start == scratch ? append({scratch, size}) : void(used_ += size);
  }

  // The views last until the next read.
  std::string_view read(uint64_t offset, size_t size) {
    uint64_t at = offset - held_start_;
    bool is_held = at <= held_.size() && size <= held_.size() - at;
    return is_held ? std::string_view(held_.data() + at, size) : read_elsewhere(offset, size);
  }
  // As much as is at hand, and at least one byte unless the spool ends at `offset`.
  std::string_view read_some(uint64_t offset);

 private:
  static constexpr size_t kPage = 1 << 10, kTail = 1 << 18, kCachedPages = 1024, kLongestRun = 32;

  Spool(size_t resident_tails, size_t tail_size)
      : resident_tails_(resident_tails), tail_(new char[tail_size]) {}
  void hold_page(uint64_t number);
  void append_across(std::string_view bytes);
  void write_tail();
  std::string_view read_elsewhere(uint64_t offset, size_t size);

  size_t resident_tails_;
  std::vector<std::shared_ptr<char[]>> resident_;
  std::shared_ptr<char[]> tail_;
  size_t used_ = 0;
  uint64_t flushed_ = 0;
  std::shared_ptr<TemporaryFile> file_;

  const Window* window_ = nullptr;
  std::unique_ptr<char[]> cache_;
  std::vector<uint64_t> cached_;
  uint64_t missed_ = 0, run_ = 1;  // the last page that was read from the file, and with how many
  std::string_view held_;          // the stretch around the latest read
  uint64_t held_start_ = 0;
  std::string joined_;
};

}  // namespace fslp
