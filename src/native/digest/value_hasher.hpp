// Hashes the values in a block's columns, many at a time, and each dictionary entry only once.
#pragma once

#include "archive/read/checked_values.hpp"
#include "digest/node_hash.hpp"

namespace fslp {

// The hash of a node is an exclusive or of parts, of which each stored value gives one.
class ValueHasher {
 public:
  // Values that do not count have the part zero, and their streams are not decoded for them.
  ValueHasher(const archive::Block& block, const PlainLaws& laws);

  // Hashes the next values, one for each of `parts`. The part of a key turns the head of a member
  // with an empty key into that of the real one. `blanks` gets the index of each blank text.
  void hash(std::span<Block> parts, std::vector<uint32_t>& blanks);

  // The part of a value that has been unescaped.
  Block part_of(Kind kind, std::string_view value) {
    return hash_.value_part(kind == Kind::Number ? canonical_number(value, number_) : value);
  }

 private:
  // How the values of a column are read. One entry may have a different part for each reading.
  struct Reading {
    Kind kind = Kind::Null;  // of a value that does not count
    archive::Role role = archive::Role::Raw;
    archive::Checks check = 0;
    uint8_t id = 0;  // for the kind and the role; never zero in a column
  };
  // Where a stream keeps the parts of its entries. If they seldom recur, it has only the first
  // slot, which stays empty.
  struct Slots {
    uint32_t first = 0, mask = 0;
    bool is_new = true;
  };
  struct Miss {
    archive::StoredValues::Value value;
    uint32_t index;
    Reading reading;
  };

  Reading reading_of(const archive::Column& column, bool comments) const;
  Block key_part(std::string_view key);
  void remember(const Miss& miss, Block part);

  const archive::Block& block_;
  const NodeHash& hash_;
  archive::CheckedValues values_;
  std::vector<Reading> readings_;  // of each column
  std::vector<Slots> slots_;       // of each stream
  std::vector<Block> slot_parts_{Block{}};
  std::vector<uint8_t> slot_readings_{0};  // the id of the reading that each part is for
  std::vector<Miss> misses_;
  Item member_;
  Block empty_key_;
  std::string text_, number_;  // scratch
};

}  // namespace fslp
