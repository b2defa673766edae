#include "core/aes.hpp"

namespace fslp {
namespace {

// Multiplies by x in the field of 256 elements.
constexpr uint8_t doubled(uint8_t a) { return uint8_t(a << 1 ^ (a & 0x80 ? 0x1B : 0)); }

// SubBytes: the inverse in that field, and then an affine map.
constexpr auto kSubstitution = [] {
  std::array<uint8_t, 256> powers{1}, table{0x63};
  for (size_t i = 1; i < 256; ++i) powers[i] = powers[i - 1] ^ doubled(powers[i - 1]);  // of x + 1
  for (size_t i = 0; i < 255; ++i) {
    uint8_t inverse = powers[255 - i], image = 0x63;
    for (int shift = 0; shift < 5; ++shift) image ^= std::rotl(inverse, shift);
    table[powers[i]] = image;
  }
  return table;
}();

// SubBytes and MixColumns of a column that has only its first byte. A column is a 32-bit number
// with the first row lowest, so the other rows are rotations of this.
constexpr auto kMixedColumn = [] {
  std::array<uint32_t, 256> table{};
  for (size_t i = 0; i < 256; ++i) {
    uint32_t once = kSubstitution[i], twice = doubled(kSubstitution[i]);
    table[i] = twice | once << 8 | once << 16 | (twice ^ once) << 24;
  }
  return table;
}();

using Columns = std::array<uint32_t, 4>;

Columns in_little_endian(Columns columns) {
  if constexpr (std::endian::native == std::endian::big) {
    for (uint32_t& column : columns) column = byte_swapped(column);
  }
  return columns;
}

Columns columns_of(Block block) { return in_little_endian(std::bit_cast<Columns>(block)); }
Block joined_columns(Columns columns) { return std::bit_cast<Block>(in_little_endian(columns)); }

}  // namespace

Aes::Aes(Block key) {
  round_keys_[0] = key;
  Columns words = columns_of(key);
  uint8_t constant = 1;
  for (int round = 1; round <= kRounds; ++round, constant = doubled(constant)) {
    uint32_t previous = constant, rotated = std::rotr(words[3], 8);
    for (int shift = 0; shift < 32; shift += 8) {
      previous ^= uint32_t(kSubstitution[rotated >> shift & 0xFF]) << shift;
    }
    for (uint32_t& word : words) previous = word ^= previous;
    round_keys_[round] = joined_columns(words);
  }
}

Block Aes::encrypt_portably(Block block) const {
  Columns state = columns_of(block ^ round_keys_[0]);
#pragma GCC unroll 10
  for (int round = 1; round <= kRounds; ++round) {
    Columns next = columns_of(round_keys_[round]);
#pragma GCC unroll 16
    for (int i = 0; i < 16; ++i) {
      int column = i / 4, row = i % 4;
      uint8_t byte = uint8_t(state[(column + row) % 4] >> 8 * row);  // ShiftRows
      uint32_t mixed = round < kRounds ? kMixedColumn[byte] : kSubstitution[byte];
      next[column] ^= std::rotl(mixed, 8 * row);
    }
    state = next;
  }
  return joined_columns(state);
}

}  // namespace fslp
