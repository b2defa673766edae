#include "compare/spool.hpp"

#include <algorithm>
#include <utility>

namespace fslp {

Spool Spool::share() const {
  Spool other(resident_tails_, used_);
  std::copy_n(tail_.get(), used_, other.tail_.get());
  other.resident_ = resident_, other.file_ = file_;
  other.used_ = used_, other.flushed_ = flushed_;
  return other;
}

void Spool::append_across(std::string_view bytes) {
  while (!bytes.empty()) {
    if (used_ == kTail) write_tail();
    size_t copied = bytes.copy(tail_.get() + used_, kTail - used_);
    used_ += copied;
    bytes.remove_prefix(copied);
  }
}

void Spool::write_tail() {
  if (resident_.size() < resident_tails_) {
    resident_.push_back(std::exchange(tail_, std::shared_ptr<char[]>(new char[kTail])));
  } else {
    if (!file_) file_ = std::make_shared<TemporaryFile>();
    file_->write_at(flushed_ - resident_tails_ * kTail, tail_.get(), kTail);
  }
  flushed_ += kTail;
  used_ = 0;
  held_ = {};
}

void Spool::fill(Window& window, uint64_t from, uint64_t to) const {
  uint64_t start_of_file = resident_tails_ * kTail;
  window.start = std::max(from / kPage * kPage, start_of_file);
  window.bytes.resize(std::max(std::min(to / kPage * kPage, flushed_), window.start) -
                      window.start);
  if (window.bytes.empty()) return;
  file_->read_at(window.start - start_of_file, window.bytes.data(), window.bytes.size());
}

void Spool::hold_page(uint64_t number) {
  if (!cache_) {
    cache_.reset(new char[kCachedPages * kPage]);
    cached_.assign(kCachedPages, UINT64_MAX);
  }
  auto slot = [&](uint64_t page) { return cache_.get() + page % kCachedPages * kPage; };
  uint64_t count = 1;
  if (cached_[number % kCachedPages] != number) {
    // A scan reads ever more pages at once, even if it skips most. A jump reads only its page.
    bool is_near = std::max(number, missed_) - std::min(number, missed_) <= 2 * kLongestRun;
    count = run_ = is_near ? std::min<uint64_t>(2 * run_, kLongestRun) : 1;
    missed_ = number;
    number -= number % count;
    file_->read_at(number * kPage - resident_tails_ * kTail, slot(number), count * kPage);
    for (uint64_t page = number; page < number + count; ++page) cached_[page % kCachedPages] = page;
  }
  held_start_ = number * kPage, held_ = {slot(number), count * kPage};
}

std::string_view Spool::read_some(uint64_t offset) {
  if (offset >= flushed_) {
    held_start_ = flushed_, held_ = {tail_.get(), used_};
  } else if (offset / kTail < resident_.size()) {
    held_start_ = offset / kTail * kTail, held_ = {resident_[offset / kTail].get(), kTail};
  } else if (window_ && offset - window_->start < window_->bytes.size()) {
    held_start_ = window_->start, held_ = {window_->bytes.data(), window_->bytes.size()};
  } else {
    hold_page(offset / kPage);
  }
  return held_.substr(offset - held_start_);
}

std::string_view Spool::read_elsewhere(uint64_t offset, size_t size) {
  std::string_view start = read_some(offset);
  if (size <= start.size()) return start.substr(0, size);
  for (joined_.assign(start); joined_.size() < size;) {
    joined_.append(read_some(offset + joined_.size()).substr(0, size - joined_.size()));
  }
  return joined_;
}

}  // namespace fslp
