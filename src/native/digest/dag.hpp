// A forest held in memory, with equal subtrees stored once. Equal numbers mean equal trees, for
// certain.
#pragma once

#include <cstring>
#include <span>
#include <string>
#include <vector>

#include "core/hash_table.hpp"
#include "digest/encoding.hpp"

namespace fslp {

// An Algebra for ListingFold.
class Dag {
 public:
  using Value = uint32_t;

  // A list of nodes within an encoding, which is not aligned.
  struct List {
    std::string_view bytes;
    size_t size() const { return bytes.size() / sizeof(Value); }
    Value operator[](size_t i) const {
      Value value;
      std::memcpy(&value, bytes.data() + i * sizeof value, sizeof value);
      return value;
    }
  };
  // Views into the dag, which last until the next make().
  struct View : Item {
    List attributes, children;
  };

  // Unless `canonical`, the children of unordered nodes are sorted by their numbers. That is enough
  // to compare trees within this dag, and much quicker.
  explicit Dag(bool canonical) : canonical_(canonical) {}

  Value make(std::string_view start, std::string_view rest, Marks marks);
  void sort_children(std::span<Value> nodes) const;
  View view(Value node) const;
  size_t size() const { return ends_.size() - 1; }

  // The canonical order depends on the two trees alone: by name, kind and value, then by
  // the first attribute or child that differs.
  bool less(Value a, Value b) const;

 private:
  std::string_view encoding_of(Value node) const {
    return std::string_view(bytes_).substr(ends_[node], ends_[node + 1] - ends_[node]);
  }

  bool canonical_;
  std::string bytes_;
  std::vector<size_t> ends_{0};
  std::vector<uint8_t> marks_;
  HashIndex index_;
};

}  // namespace fslp
