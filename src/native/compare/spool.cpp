#include "compare/spool.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <utility>

#include "core/error.hpp"

namespace fslp {
namespace {

std::string temporary_folder() {
  const char* folder = std::getenv("TMPDIR");
  return folder && *folder ? folder : "/tmp";
}

[[noreturn]] void fail() {
  std::string reason = std::strerror(errno);
  throw Error("cannot keep a temporary file in " + temporary_folder() + " (" + reason +
              "); set TMPDIR to a folder with room");
}

// Calls pread or pwrite until all is transferred.
template <class Call>
void transfer(Call call, int file, char* bytes, size_t size, uint64_t offset) {
  for (size_t done = 0; done < size;) {
    ssize_t more = call(file, bytes + done, size - done, off_t(offset + done));
    if (more > 0) done += size_t(more);
    if (more == 0 || (more < 0 && errno != EINTR)) fail();
  }
}

}  // namespace

Spool::~Spool() {
  if (file_ >= 0) close(file_);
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
  if (resident_.size() < kResidentTails) {
    resident_.push_back(std::exchange(tail_, std::unique_ptr<char[]>(new char[kTail])));
  } else {
    if (file_ < 0) {
      std::string name = temporary_folder() + "/fslp-XXXXXX";
      if ((file_ = mkostemp(name.data(), O_CLOEXEC)) < 0) fail();
      unlink(name.c_str());
      cache_.reset(new char[kCachedPages * kPage]);
      cached_.assign(kCachedPages, UINT64_MAX);
    }
    transfer(pwrite, file_, tail_.get(), kTail, flushed_ - kResidentTails * kTail);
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
    transfer(pread, file_, slot, kPage, offset - kResidentTails * kTail);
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
