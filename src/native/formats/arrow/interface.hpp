// The two structures of the Arrow C data interface, whose layout is frozen. Through them a library
// such as pyarrow shows its columns to code that does not link to it.
#pragma once

#include <cstdint>

namespace fslp::arrow {

struct Schema {
  const char* format;
  const char* name;
  const char* metadata;
  int64_t flags;
  int64_t child_count;
  Schema** children;
  Schema* dictionary;
  void (*release)(Schema*);
  void* private_data;
};

struct Array {
  int64_t length;
  int64_t null_count;
  int64_t offset;
  int64_t buffer_count;
  int64_t child_count;
  const void** buffers;
  Array** children;
  Array* dictionary;
  void (*release)(Array*);
  void* private_data;
};

}  // namespace fslp::arrow
