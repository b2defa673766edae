#include "compare/spool.hpp"

#include <utility>

namespace fslp {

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
    resident_.push_back(std::exchange(tail_, std::unique_ptr<char[]>(new char[kTail])));
  } else {
    if (!file_) {
      file_.emplace();
      cache_.reset(new char[kCachedPages * kPage]);
      cached_.assign(kCachedPages, UINT64_MAX);
    }
    file_->write_at(flushed_ - resident_tails_ * kTail, tail_.get(), kTail);
  }
  flushed_ += kTail;
  used_ = 0;
  latest_number_ = UINT64_MAX;
}

const char* Spool::fetch(uint64_t number) {
  uint64_t offset = number * kPage;
  if (offset >= flushed_) return tail_.get() + (offset - flushed_);
  if (offset / kTail < resident_.size()) return resident_[offset / kTail].get() + offset % kTail;
  char* slot = cache_.get() + number % kCachedPages * kPage;
  if (cached_[number % kCachedPages] != number) {
    file_->read_at(offset - resident_tails_ * kTail, slot, kPage);
    cached_[number % kCachedPages] = number;
  }
  return slot;
}

std::string_view Spool::read_across(uint64_t offset, size_t size) {
  joined_.clear();
  for (uint64_t end = offset + size; offset < end; offset += kPage - offset % kPage) {
    joined_.append(read(offset, std::min<uint64_t>(end - offset, kPage - offset % kPage)));
  }
  return joined_;
}

}  // namespace fslp
