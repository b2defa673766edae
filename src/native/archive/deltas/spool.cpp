#include "archive/deltas/spool.hpp"

namespace fslp::deltas {
namespace {

constexpr uint64_t kShortRead = 1 << 10, kLongRead = 1 << 16;

}  // namespace

void Spool::append(std::string_view bytes) {
  if (!file_ && size_ + bytes.size() > in_memory_) {
    file_.emplace().write_at(0, bytes_.data(), bytes_.size());
    std::string().swap(bytes_);
  }
  if (file_) {
    file_->write_at(size_, bytes.data(), bytes.size());
  } else {
    // Growing by doubling would touch twice the memory. What is only reserved costs nothing.
    if (size_ > kLongRead && bytes_.capacity() < kHugePage)
      archive::reserve_large(bytes_, in_memory_);
    bytes_.append(bytes);
  }
  size_ += bytes.size();
}

// Reads grow for as long as they follow each other.
void Window::load(Range range) {
  bool follows = range.start >= start_ && range.start <= start_ + held_.size();
  uint64_t wanted =
      follows ? std::clamp<uint64_t>(2 * held_.size(), kShortRead, kLongRead) : kShortRead;
  size_t size = std::min(std::max(wanted, range.size()), spool_.size() - range.start);
  if (buffer_.size() < size) buffer_.resize(size);
  spool_.file_->read_at(range.start, buffer_.data(), size);
  start_ = range.start;
  held_ = {buffer_.data(), size};
}

uint64_t Window::hash(Range range) {
  uint64_t hash = 0;
  for (uint64_t at = range.start; at < range.end; at += kLongRead) {
    hash = mix(hash, hash_of(view({at, std::min(at + kLongRead, range.end)})));
  }
  return hash;
}

}  // namespace fslp::deltas
