// Arrays with an item for each node. Touching fresh memory a small page at a time costs more than
// filling it, so the large ones ask for huge pages.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

#include "core/platform.hpp"

namespace fslp {

template <class T>
struct LargeAllocator {
  using value_type = T;

  LargeAllocator() = default;
  template <class Other>
  LargeAllocator(LargeAllocator<Other>) {}
  bool operator==(const LargeAllocator&) const = default;

  T* allocate(size_t count) {
    if (!is_large(count)) return std::allocator<T>().allocate(count);
    size_t size = (count * sizeof(T) + kHugePage - 1) / kHugePage * kHugePage;
    // glibc's aligned allocation cannot reuse what it has freed for the same size, and so its heap
    // grows with each block of an archive. We align by hand, and note the start before the array.
    auto* start = static_cast<char*>(operator new(size + kHugePage));
    char* memory = start + (kHugePage - reinterpret_cast<uintptr_t>(start) % kHugePage);
    reinterpret_cast<void**>(memory)[-1] = start;
    advise_huge_pages(memory, size);
    return reinterpret_cast<T*>(memory);
  }

  void deallocate(T* memory, size_t count) {
    if (!is_large(count)) return std::allocator<T>().deallocate(memory, count);
    operator delete(reinterpret_cast<void**>(memory)[-1]);
  }

 private:
  static bool is_large(size_t count) { return count * sizeof(T) >= kHugePage / 2; }
};

template <class T>
using Large = std::vector<T, LargeAllocator<T>>;

}  // namespace fslp
