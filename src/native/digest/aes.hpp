// Encryption of single blocks with AES-128, as FIPS 197 defines it.
#pragma once

#include <array>

#include "core/bytes.hpp"
#include "core/cpu.hpp"

namespace fslp {

class Aes {
 public:
  explicit Aes(Block key);

  Block encrypt(Block block) const {
#ifdef FSLP_X86
    // Intrinsics could be inlined only into functions that are compiled for these instructions.
    if (has_instructions_) [[likely]] {
      block ^= round_keys_[0];
#pragma GCC unroll 9
      for (int round = 1; round < kRounds; ++round) {
        asm volatile("aesenc %1, %0" : "+x"(block) : "m"(round_keys_[round]));
      }
      asm volatile("aesenclast %1, %0" : "+x"(block) : "m"(round_keys_[kRounds]));
      return block;
    }
#endif
    return encrypt_portably(block);
  }

 private:
  static constexpr int kRounds = 10;

  [[gnu::pure]] Block encrypt_portably(Block block) const;

  Block round_keys_[kRounds + 1];
  [[maybe_unused]] bool has_instructions_ = kCpu.aes;
};

}  // namespace fslp
