#include "digest/stable.hpp"

#include <numeric>
#include <utility>

#include "core/threads.hpp"

namespace fslp {
namespace {

constexpr size_t kFew = 64;

uint64_t first_word(const Sha256& digest) {
  return byte_swapped(load_little_endian(digest.data()));
}

bool less(const Sha256& a, const Sha256& b) {
  return first_word(a) != first_word(b) ? first_word(a) < first_word(b) : a < b;
}

// Comparisons of digests are coin tosses, so a sort that branches on them is slow. This one counts
// for each digest those whose first bits are smaller. `known` leading bytes are alike in all.
void sort_few(std::span<Sha256> digests, size_t known) {
  int32_t keys[kFew + 3];
  Sha256 unsorted[kFew];
  size_t count = digests.size();
  for (size_t i = 0; i < count; ++i) {
    unsorted[i] = digests[i];
    // The position in the lowest bits makes the keys distinct.
    keys[i] = int32_t((first_word(digests[i]) << 8 * known >> 33 & -kFew) | i);
  }
  std::fill_n(keys + count, 3, INT32_MAX);
  for (size_t i = 0; i < count; ++i) {
    FourIntegers smaller{};
    for (size_t j = 0; j < count; j += 4) smaller -= load<FourIntegers>(keys + j) < keys[i];
    digests[size_t(smaller[0] + smaller[1] + smaller[2] + smaller[3])] = unsorted[i];
  }
  if (!std::ranges::is_sorted(digests, less)) std::ranges::sort(digests, less);
}

// A radix sort in place, from the first byte on. Only equal digests stay together for long.
void sort_from(std::span<Sha256> digests, size_t byte, size_t threads) {
  constexpr size_t kMostPasses = 4;
  if (digests.size() <= kFew) return sort_few(digests, byte);
  if (std::ranges::is_sorted(digests, less)) return;
  if (byte == kMostPasses) return void(std::ranges::sort(digests, less));

  std::array<size_t, 257> starts{};
  for (const Sha256& digest : digests) ++starts[digest[byte] + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::array<size_t, 257> filled = starts;
  // Each swap puts one digest into its bucket. Sweeping on, and not following the digest that was
  // displaced, lets the cache misses overlap.
  for (size_t left = digests.size(); left;) {
    for (size_t bucket = 0; bucket < 256; ++bucket) {
      for (size_t i = filled[bucket]; i < starts[bucket + 1]; ++i, --left) {
        Sha256 digest = digests[i];
        digests[i] = std::exchange(digests[filled[digest[byte]]++], digest);
      }
    }
  }
  on_threads(threads, [&](size_t thread) {
    for (size_t bucket = thread; bucket < 256; bucket += threads) {
      size_t count = starts[bucket + 1] - starts[bucket];
      if (count > 1) sort_from(digests.subspan(starts[bucket], count), byte + 1, 1);
    }
  });
}

}  // namespace

void StableHash::make_leaves(std::span<const std::string_view> encodings, Value* digests) {
  cache_.resize(kCacheSize);
  // Whether the cache has a leaf is a coin toss, so the misses are listed without a branch.
  misses_.resize(encodings.size());
  size_t miss_count = 0;
  for (size_t i = 0; i < encodings.size(); ++i) {
    if (encodings[i].size() > ShortMessage::kLongest) {
      digests[i] = sha256(encodings[i]);
      continue;
    }
    ShortMessage message(encodings[i]);
    const Cached& cached = cache_[slot_of(message)];
    digests[i] = cached.digest;
    misses_[miss_count] = i;
    miss_count += !(cached.message == message);
  }
  for (size_t i : std::span(misses_).first(miss_count)) {
    ShortMessage message(encodings[i]);
    digests[i] = sha256(message);
    cache_[slot_of(message)] = {message, digests[i]};
  }
}

void StableHash::sort(std::span<Value> digests, size_t thread_count) {
  constexpr size_t kFewestForEachThread = 1 << 14;
  if (digests.size() <= kFew) return sort_few(digests, 0);
  sort_from(digests, 0, std::clamp<size_t>(digests.size() / kFewestForEachThread, 1, thread_count));
}

}  // namespace fslp
