#include "core/platform.hpp"

#ifdef _WIN32
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>
#else
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "core/error.hpp"

namespace fslp {
namespace {

[[noreturn]] void fail(const std::string& folder, const char* variable, int code) {
  throw Error("cannot keep a temporary file in " + folder + " (" +
              std::system_category().message(code) + "); set " + variable +
              " to a folder with room");
}

#ifdef _WIN32

std::wstring temporary_folder() {
  wchar_t folder[MAX_PATH + 1];
  return {folder, GetTempPathW(MAX_PATH + 1, folder)};
}

[[noreturn]] void fail() {
  int code = int(GetLastError());
  char folder[4 * MAX_PATH] = "";
  WideCharToMultiByte(CP_UTF8, 0, temporary_folder().c_str(), -1, folder, sizeof folder, nullptr,
                      nullptr);
  fail(folder, "TMP", code);
}

intptr_t create_file() {
  wchar_t name[MAX_PATH];
  if (!GetTempFileNameW(temporary_folder().c_str(), L"fsl", 0, name)) fail();
  HANDLE file = CreateFileW(name, GENERIC_READ | GENERIC_WRITE, 0, nullptr, CREATE_ALWAYS,
                            FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, nullptr);
  if (file == INVALID_HANDLE_VALUE) fail();
  return reinterpret_cast<intptr_t>(file);
}

void close_file(intptr_t file) { CloseHandle(reinterpret_cast<HANDLE>(file)); }

// Reads or writes at least one byte, and returns how many.
size_t transfer(bool writes, intptr_t file, uint64_t offset, char* bytes, size_t size) {
  OVERLAPPED position{};
  position.Offset = DWORD(offset), position.OffsetHigh = DWORD(offset >> 32);
  DWORD wanted = DWORD(std::min<size_t>(size, 1 << 30)), done = 0;
  HANDLE handle = reinterpret_cast<HANDLE>(file);
  bool ok = writes ? WriteFile(handle, bytes, wanted, &done, &position)
                   : ReadFile(handle, bytes, wanted, &done, &position);
  if (!ok || !done) fail();
  return done;
}

#else

std::string temporary_folder() {
  const char* folder = std::getenv("TMPDIR");
  return folder && *folder ? folder : "/tmp";
}

[[noreturn]] void fail() {
  int code = errno;
  fail(temporary_folder(), "TMPDIR", code);
}

intptr_t create_file() {
  std::string name = temporary_folder() + "/fslp-XXXXXX";
  int file = mkostemp(name.data(), O_CLOEXEC);
  if (file < 0) fail();
  unlink(name.c_str());
  return file;
}

void close_file(intptr_t file) { close(int(file)); }

// Reads or writes at least one byte, and returns how many.
size_t transfer(bool writes, intptr_t file, uint64_t offset, char* bytes, size_t size) {
  for (;;) {
    ssize_t done = writes ? pwrite(int(file), bytes, size, off_t(offset))
                          : pread(int(file), bytes, size, off_t(offset));
    if (done > 0) return size_t(done);
    if (done == 0) errno = EIO;
    if (errno != EINTR) fail();
  }
}

#endif

void transfer_all(bool writes, intptr_t file, uint64_t offset, char* bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    done += transfer(writes, file, offset + done, bytes + done, size - done);
  }
}

}  // namespace

void advise_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] size_t size) {
#ifdef MADV_HUGEPAGE
  madvise(memory, size, MADV_HUGEPAGE);
#endif
}

void release_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, int(kHugePage));
  mallopt(M_TRIM_THRESHOLD, int(4 * kHugePage));
#endif
}

TemporaryFile::TemporaryFile() : handle_(create_file()) {}

TemporaryFile::~TemporaryFile() { close_file(handle_); }

void TemporaryFile::write_at(uint64_t offset, const char* bytes, size_t size) {
  transfer_all(true, handle_, offset, const_cast<char*>(bytes), size);
}

void TemporaryFile::read_at(uint64_t offset, char* bytes, size_t size) const {
  transfer_all(false, handle_, offset, bytes, size);
}

}  // namespace fslp
