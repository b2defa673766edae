// The digest that is the same on every machine and in every release.
// docs/specifications/stable-digest.md defines it.
#pragma once

#include <span>
#include <vector>

#include "core/hash_table.hpp"
#include "core/sha256.hpp"
#include "digest/listing.hpp"

namespace fslp {

// An Algebra for ListingFold. Short leaves recur so often that it keeps the latest of their
// digests.
class StableHash {
 public:
  using Value = Sha256;

  Value make(std::string_view start, std::string_view rest, Marks) {
    if (!rest.empty() || start.size() > ShortMessage::kLongest) return sha256(start, rest);
    if (cache_.empty() && ++uncached_ < kCacheSize) return sha256(ShortMessage(start));
    cache_.resize(kCacheSize);
    ShortMessage message(start);
    Cached& cached = cache_[slot_of(message)];
    if (!(cached.message == message)) cached = {message, sha256(message)};
    return cached.digest;
  }

  // Hashes many leaves at once, which lets the processor overlap their rounds.
  void make_leaves(std::span<const std::string_view> encodings, Value* digests);

  void sort_children(std::span<Value> digests) const { sort(digests, threads); }
  static void sort(std::span<Value> digests, size_t thread_count = 1);

  size_t threads = 1;  // for sorting a long list

 private:
  static constexpr int kCacheBits = 12;
  static constexpr size_t kCacheSize = 1 << kCacheBits;
  struct Cached {
    ShortMessage message;  // all zero at first, which no padded message is
    Sha256 digest;
  };

  static size_t slot_of(const ShortMessage& message) {
    const Block* quarters = message.quarters;
    Block folded = (quarters[0] ^ quarters[2]) + (quarters[1] ^ quarters[3]);
    auto words = std::bit_cast<std::array<uint64_t, 2>>(folded);
    return mix(mix(0, words[0]), words[1]) >> (64 - kCacheBits);
  }

  std::vector<Cached> cache_;  // not made for a small document
  size_t uncached_ = 0;
  std::vector<size_t> misses_;
};

class StableFold final : public ListingFold<StableHash> {
 public:
  StableFold() : ListingFold(hash) {}
  StableFold(const StableFold&) = delete;

  StableHash hash;
};

}  // namespace fslp
