#include "compare/spool.hpp"

#include <algorithm>
#include <utility>

namespace fslp {

Spool Spool::share() const {
  Spool other(resident_tails_);
  other.resident_ = resident_, other.tail_ = tail_, other.file_ = file_;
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
  latest_number_ = UINT64_MAX;
}

void Spool::fill(Window& window, uint64_t from, uint64_t to) const {
  uint64_t start_of_file = resident_tails_ * kTail;
  window.start = std::max(from / kPage * kPage, start_of_file);
  window.bytes.resize(std::max(std::min(to / kPage * kPage, flushed_), window.start) -
                      window.start);
  if (window.bytes.empty()) return;
  file_->read_at(window.start - start_of_file, window.bytes.data(), window.bytes.size());
}

const char* Spool::fetch(uint64_t number) {
  uint64_t offset = number * kPage;
  if (offset >= flushed_) return tail_.get() + (offset - flushed_);
  if (offset / kTail < resident_.size()) return resident_[offset / kTail].get() + offset % kTail;
  if (window_ && offset - window_->start < window_->bytes.size()) {
    return window_->bytes.data() + (offset - window_->start);
  }
  if (!cache_) {
    cache_.reset(new char[kCachedPages * kPage]);
    cached_.assign(kCachedPages, UINT64_MAX);
  }
  auto slot = [&](uint64_t page) { return cache_.get() + page % kCachedPages * kPage; };
  if (cached_[number % kCachedPages] != number) {
    // A scan reads ever more pages at once, while a jump to one record reads only its page.
    bool is_near = std::max(number, missed_) - std::min(number, missed_) <= 2 * run_;
    run_ = is_near ? std::min<uint64_t>(2 * run_, kLongestRun) : 1;
    missed_ = number;
    uint64_t first = number - number % run_;
    file_->read_at(first * kPage - resident_tails_ * kTail, slot(first), run_ * kPage);
    for (uint64_t page = first; page < first + run_; ++page) cached_[page % kCachedPages] = page;
  }
  return slot(number);
}

std::string_view Spool::read_across(uint64_t offset, size_t size) {
  joined_.clear();
  for (uint64_t end = offset + size; offset < end; offset += kPage - offset % kPage) {
    joined_.append(read(offset, std::min<uint64_t>(end - offset, kPage - offset % kPage)));
  }
  return joined_;
}

}  // namespace fslp
