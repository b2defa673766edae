// Bytes that are written once and then read anywhere: the first few megabytes in memory, the rest
// in a nameless temporary file.
#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/large.hpp"
#include "core/platform.hpp"

namespace fslp {

class Spool {
 public:
  // `resident_tails` is how many quarters of a megabyte stay in memory.
  explicit Spool(size_t resident_tails = 16) : resident_tails_(resident_tails) {}

  // Returns a spool that reads the same bytes through a cache of its own, for another thread.
  // Nothing may be appended to either from then on.
  Spool share() const;

  // Whole pages from the file, held in memory for reads that jump about among them.
  struct Window {
    uint64_t start = 0;
    Large<char> bytes;
  };
  void fill(Window& window, uint64_t from, uint64_t to) const;
  void look_through(const Window* window) { window_ = window, latest_number_ = UINT64_MAX; }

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

  // The view lasts until the next read.
  std::string_view read(uint64_t offset, size_t size) {
    if (offset % kPage + size > kPage) return read_across(offset, size);
    return {page(offset / kPage) + offset % kPage, size};
  }

 private:
  static constexpr size_t kPage = 1 << 10, kTail = 1 << 18, kCachedPages = 1024, kLongestRun = 32;

  const char* page(uint64_t number) {
    if (number != latest_number_) latest_ = fetch(number), latest_number_ = number;
    return latest_;
  }
  const char* fetch(uint64_t number);
  void append_across(std::string_view bytes);
  void write_tail();
  std::string_view read_across(uint64_t offset, size_t size);

  size_t resident_tails_;
  std::vector<std::shared_ptr<char[]>> resident_;
  std::shared_ptr<char[]> tail_{new char[kTail]};
  size_t used_ = 0;
  uint64_t flushed_ = 0;
  std::shared_ptr<TemporaryFile> file_;

  const Window* window_ = nullptr;
  std::unique_ptr<char[]> cache_;
  std::vector<uint64_t> cached_;
  uint64_t missed_ = 0, run_ = 1;  // the last page that was read from the file, and with how many
  uint64_t latest_number_ = UINT64_MAX;
  const char* latest_ = nullptr;
  std::string joined_;
};

}  // namespace fslp
