// Merkle digests under a random key, in memory that does not grow with the number of children.
// docs/manual/equality.md gives the chance of a collision.
#pragma once

#include <array>
#include <vector>

#include "digest/encoding.hpp"
#include "digest/listing.hpp"
#include "digest/siphash.hpp"

namespace fslp {

// Digests are residues modulo the prime 2^127 - 1.
using Digest = Wide;
inline constexpr Wide kPrime = (Wide(1) << 127) - 1;

inline Digest reduced(Wide x) {
  x = (x & kPrime) + (x >> 127);
  return x >= kPrime ? x - kPrime : x;
}
inline Digest plus(Digest a, Digest b) { return reduced(a + b); }
inline Digest minus(Digest a, Digest b) { return reduced(a + (kPrime - b)); }
inline Digest times(Digest a, Digest b) {
  uint64_t a0 = uint64_t(a), a1 = uint64_t(a >> 64), b0 = uint64_t(b), b1 = uint64_t(b >> 64);
  Wide bottom = Wide(a0) * b0, middle = Wide(a0) * b1 + Wide(a1) * b0;
  Wide low = bottom + (middle << 64), high = Wide(a1) * b1 + (middle >> 64) + (low < bottom);
  return plus(reduced(low), reduced(high << 1));  // 2^128 is 2
}

class KeyedFold final : public Tree {
 public:
  using Value = Digest;

  // No node's encoding is empty, so the point is independent of all digests.
  explicit KeyedFold(Wide key) : key_(key), point_(reduced(siphash(key, {}))) {}

  void open(const Item& item) override;
  void leaf(const Item& item) override;
  void close(bool drop_blanks) override;

  // The digest of the node that was completed last, unless that was spliced.
  Digest latest() const { return latest_; }
  Digest of_leaf(const Item& item);

 private:
  // A run of children: their sum where order is free, else a polynomial in the point.
  struct Run {
    Digest value = 0;
    Digest last = 0;
    Digest top = 1;  // the power of the point at the first child; kept for spliced nodes only
    bool empty = true;
  };
  struct Frame {
    Frame(size_t start, Marks laws, bool is_spliced)
        : head(start), marks(laws), spliced(is_spliced) {}
    Run with_blanks, without_blanks;
    Digest attributes = 0;
    size_t head;
    Marks marks;  // of the node that the children end up in
    bool spliced;
    bool has_blanks = false;  // until then only `without_blanks` is kept
  };

  Digest hash_from(size_t start);
  void add(const Run& run, bool blank);
  void add_one(Digest digest, bool blank);
  void extend(Run& run, const Run& more, const Frame& frame) const;

  Wide key_;
  Digest point_, latest_ = 0;
  Encoder encoder_;
  std::vector<Frame> frames_;
  ChildLists<Digest> sets_;
  std::array<std::pair<std::string, Digest>, 64> indents_;  // the latest blank of each length
};

}  // namespace fslp
