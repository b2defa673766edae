// The binary arithmetic coder that the mixing and the block-sorting codec share. A probability is
// that of a 1, in 65536ths. docs/specifications/format-mixing.md defines the bytes.
#pragma once

#include "archive/bytes.hpp"

namespace fslp::archive {

// An interval that narrows with each bit, and sheds its top byte once that is settled.
class Interval {
 public:
  uint32_t split(int probability) const {
    return low_ + uint32_t(uint64_t(high_ - low_) * probability >> 16);
  }

  template <class Shed>
  void narrow(uint32_t split, int bit, Shed shed) {
    high_ = bit ? split : high_;
    low_ = bit ? low_ : split + 1;
    for (; (low_ ^ high_) >> 24 == 0; low_ <<= 8, high_ = high_ << 8 | 255) shed(low_ >> 24);
  }

  // This byte, followed by three zeros, lies in the interval.
  uint8_t last_byte() const { return uint8_t(high_ >> 24); }

 private:
  uint32_t low_ = 0, high_ = UINT32_MAX;
};

// Both directions have the same `code`, so that a model is written once. It takes the bit to write,
// which a decoder ignores, and returns the bit that was coded.
class BitEncoder {
 public:
  int code(int probability, int bit) {
    interval_.narrow(interval_.split(probability), bit,
                     [&](uint32_t top) { bytes_.push_back(char(top)); });
    return bit;
  }

  std::string finish() { return std::move(bytes_) + char(interval_.last_byte()); }

 private:
  Interval interval_;
  std::string bytes_;
};

class BitDecoder {
 public:
  explicit BitDecoder(std::string_view bytes) : bytes_(bytes) {
    for (int i = 0; i < 4; ++i) shift();
  }

  int code(int probability, int /*bit*/) {
    uint32_t split = interval_.split(probability);
    int bit = window_ <= split;
    interval_.narrow(split, bit, [&](uint32_t) { shift(); });
    return bit;
  }

  void finish() const {
    if (!at_end()) damaged("a chunk unfolds beyond its size");
  }

 private:
  bool at_end() const { return read_ == bytes_.size() + 3; }

  void shift() {
    if (at_end()) damaged("a chunk is shorter than its size");
    window_ = window_ << 8 | (read_ < bytes_.size() ? uint8_t(bytes_[read_]) : 0);
    ++read_;
  }

  std::string_view bytes_;
  size_t read_ = 0;
  uint32_t window_ = 0;
  Interval interval_;
};

}  // namespace fslp::archive
