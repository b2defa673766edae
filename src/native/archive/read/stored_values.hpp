#pragma once

#include "archive/read/block.hpp"

namespace fslp::archive {

// Goes through the values in a block's columns, in document order. A stream is decoded when one of
// its values is first taken, so a stream whose values are all skipped costs nothing.
class StoredValues {
 public:
  struct Value {
    std::string_view text;  // as written, with slack
    uint32_t stream, entry;
  };

  explicit StoredValues(const Block& block)
      : block_(block), stream_of_(block.stream_of().data()), cursors_(block.stream_count()) {
    if (block.stores_values()) column_ = block.column_map().order.data();
  }

  uint32_t next_column() const { return *column_; }
  uint32_t next_stream() const { return stream_of_[*column_]; }

  Value take() {
    uint32_t stream = stream_of_[*column_++];
    Cursor& cursor = cursors_[stream];
    if (!cursor.text) [[unlikely]] {
      attach(stream);
    }
    // Without codes, a value's entry is its index. A mask spares the branch, which in a shuffled
    // document cannot be predicted.
    uint32_t index = cursor.next++;
    uint32_t entry = cursor.codes[index & cursor.has_codes] | (index & ~cursor.has_codes);
    uint32_t start = cursor.starts[entry];
    // There are too many streams for the processor to follow them all by itself.
    prefetch_next_line(&cursor.codes[index & cursor.has_codes]);
    prefetch_next_line(&cursor.starts[entry]);
    return {{cursor.text + start, cursor.starts[entry + 1] - start - 1}, stream, entry};
  }

  void skip(int count) {
    while (count--) ++cursors_[stream_of_[*column_++]].next;
  }

  void go_back(int count) {
    while (count--) --cursors_[stream_of_[*--column_]].next;
  }

  // Moves on to the value with this index in the block, from here or from the end.
  void skip_to(uint32_t index) {
    const Large<uint32_t>& order = block_.column_map().order;
    int ahead = int(order.data() + index - column_), behind = int(order.size() - index);
    if (ahead <= behind + int(cursors_.size())) return skip(ahead);
    const std::vector<uint32_t>& sizes = block_.stream_sizes();
    for (size_t stream = 0; stream < sizes.size(); ++stream) cursors_[stream].next = sizes[stream];
    column_ = order.data() + order.size();
    go_back(behind);
  }

 private:
  struct Cursor {
    const char* text = nullptr;
    const uint32_t *starts = nullptr, *codes = nullptr;
    uint32_t next = 0, has_codes = 0;  // all ones or all zeros
  };

  static void prefetch_next_line(const uint32_t* item) {
    prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(item) + 64));
  }

  [[gnu::noinline]] void attach(uint32_t stream) {
    const Entries& entries = block_.stream(stream);
    bool has_codes = !entries.codes.empty();
    cursors_[stream] = {entries.text.data(), entries.starts.data(),
                        has_codes ? entries.codes.data() : entries.starts.data(),  // starts with 0
                        cursors_[stream].next, has_codes ? UINT32_MAX : 0};
  }

  const Block& block_;
  const uint32_t* stream_of_;
  const uint32_t* column_ = nullptr;  // of the next value
  std::vector<Cursor> cursors_;
};

}  // namespace fslp::archive
