// A range coder in integers. Both directions have the same methods, so that a model is written
// once: each method takes the value to write, which a decoder ignores, and returns the value coded.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "shape/rules.hpp"

namespace fslp::shape {

inline constexpr uint64_t kFullRange = uint64_t(1) << 56, kLeastRange = uint64_t(1) << 48;

class RangeEncoder {
 public:
  static constexpr bool kReads = false;

  explicit RangeEncoder(std::string& out) : out_(out) {}

  // `probability` of a 1, out of 65536.
  bool bit(uint32_t probability, bool value) {
    unit_ = range_ >> 16;
    value ? take(0, probability) : take(probability, 65536 - probability);
    return value;
  }

  // Cuts the range into `total` units, at most 2^40. A take() must follow.
  uint64_t divide(uint64_t total) {
    unit_ = range_ / total;
    return 0;
  }

  void take(uint64_t start, uint64_t size) {
    low_ += start * unit_;
    range_ = size * unit_;
    for (; range_ < kLeastRange; range_ <<= 8) shift();
  }

  void finish() {
    low_ += kLeastRange - 1;
    shift();
  }

 private:
  void shift() {
    if (low_ >= kFullRange) {
      for (size_t at = out_.size() - 1; ++out_[at] == 0;) --at;
    }
    out_.push_back(char(low_ >> 48));
    low_ = low_ % kLeastRange << 8;
  }

  std::string& out_;
  uint64_t low_ = 0, range_ = kFullRange, unit_ = 0;
};

class RangeDecoder {
 public:
  static constexpr bool kReads = true;

  explicit RangeDecoder(std::string_view in) : in_(in) {
    for (int i = 0; i < 7; ++i) shift();
  }

  bool bit(uint32_t probability, bool /*value*/) {
    unit_ = range_ >> 16;
    if (code_ >= unit_ << 16) damaged("is not validly coded");
    bool value = code_ < probability * unit_;
    value ? take(0, probability) : take(probability, 65536 - probability);
    return value;
  }

  // Returns the unit that the input points at.
  uint64_t divide(uint64_t total) {
    unit_ = range_ / total;
    uint64_t point = code_ / unit_;
    if (point >= total) damaged("is not validly coded");
    return point;
  }

  void take(uint64_t start, uint64_t size) {
    code_ -= start * unit_;
    range_ = size * unit_;
    for (; range_ < kLeastRange; range_ <<= 8) shift();
  }

  void finish() const {
    if (read_ != in_.size() + kPadding) damaged("is followed by stray bytes");
  }

 private:
  static constexpr size_t kPadding = 6;  // zeros that the encoder leaves out

  void shift() {
    if (read_ == in_.size() + kPadding) damaged("ends too early");
    code_ = code_ << 8 | (read_ < in_.size() ? uint8_t(in_[read_]) : 0);
    ++read_;
  }

  std::string_view in_;
  size_t read_ = 0;
  uint64_t code_ = 0, range_ = kFullRange, unit_ = 0;
};

}  // namespace fslp::shape
