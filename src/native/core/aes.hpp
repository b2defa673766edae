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
    // Intrinsics could be inlined only into functions that are compiled for these instructions.
#ifdef FSLP_X86
    if (has_instructions_) [[likely]] {
      block ^= round_keys_[0];
#pragma GCC unroll 9
      for (int round = 1; round < kRounds; ++round) {
        asm volatile("aesenc %1, %0" : "+x"(block) : "m"(round_keys_[round]));
      }
      asm volatile("aesenclast %1, %0" : "+x"(block) : "m"(round_keys_[kRounds]));
      return block;
    }
#elif defined(FSLP_ARM)
    if (has_instructions_) [[likely]] {
#pragma GCC unroll 9
      for (int round = 0; round < kRounds - 1; ++round) {
        asm volatile(".arch_extension aes\n aese %0.16b, %1.16b\n aesmc %0.16b, %0.16b"
                     : "+w"(block)
                     : "w"(round_keys_[round]));
      }
      asm volatile(".arch_extension aes\n aese %0.16b, %1.16b"
                   : "+w"(block)
                   : "w"(round_keys_[kRounds - 1]));
      return block ^ round_keys_[kRounds];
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
