// The calls that differ between POSIX systems and Windows. No other native file makes any.
#pragma once

#include <cstddef>
#include <cstdint>

namespace fslp {

inline constexpr size_t kHugePage = 1 << 21;

// Asks for huge pages behind `memory`, which is aligned to them. The system may ignore that.
void advise_huge_pages(void* memory, size_t size);

// Makes the allocator give large blocks back to the system as soon as they are freed. Left alone,
// glibc's keeps the most that each thread ever held. This changes the whole process, so it is not
// for a library call.
void release_freed_memory();

// A file without a name, which the system removes when it is closed or the process ends. Every
// failure is an Error that names the folder.
class TemporaryFile {
 public:
  TemporaryFile();
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  void write_at(uint64_t offset, const char* bytes, size_t size);
  void read_at(uint64_t offset, char* bytes, size_t size) const;

 private:
  intptr_t handle_;  // a file descriptor, or a HANDLE
};

}  // namespace fslp
