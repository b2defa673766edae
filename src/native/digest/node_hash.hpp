// The keyed hash of one node. docs/specifications/keyed-digest.md defines it and bounds its error.
//
// It has the form of LightMAC (Luykx, Preneel, Tischhauser and Yasuda, 2016): the node is cut into
// distinct blocks, all but one are encrypted under an inner key, and the exclusive or of them all
// is encrypted under an outer key. No block waits for another, and the chance of a collision does
// not grow with the length of a text.
#pragma once

#include "core/aes.hpp"
#include "core/number.hpp"
#include "digest/field.hpp"
#include "laws/tree.hpp"

namespace fslp {

class NodeHash {
 public:
  explicit NodeHash(Wide key) : NodeHash(Aes(block_of(key))) {}

  // A secret number that is independent of all digests.
  Digest point() const { return point_; }

  // The part of a node's hash that comes from its kind, name and namespace.
  Block head(const Item& item) const {
    Block pieces{};
    Block sum = start_head(item, [&](Block piece) { pieces ^= encrypt_piece(piece); });
    return sum ^ pieces;
  }

  Digest of_leaf(const Item& item) { return finish(head(item) ^ value_part(item)); }

  // For a caller that reuses the two parts of a leaf's hash. A number must be canonical.
  Digest of_leaf(Block head, Block value_part) const { return finish(head ^ value_part); }
  Block value_part(std::string_view value) const {
    Block sum{};
    if (value.size() > kLastPiece) sum = of_first_pieces(value, kValue, nullptr);
    return sum ^ last_piece(value, kValue);
  }

  [[gnu::always_inline]] Block value_part(const Item& leaf) {
    std::string_view value = leaf.value;
    if (leaf.kind == Kind::Number) value = canonical_number(value, number_);
    Block sum{};
    if (value.size() > kLastPiece)
      sum = of_first_pieces(value, kValue, memo_of(leaf, &Node::value_memo));
    return sum ^ last_piece(value, kValue);
  }

  // The steps of the above, for a caller that does them for many nodes at once. start_head() leaves
  // out up to two pieces, which it passes to `defer`. Each must be encrypted and added to the head.
  template <class Defer>
  [[gnu::always_inline]] Block start_head(const Item& item, Defer defer) const {
    Block sum = kinds_[size_t(item.kind) + kKinds * item.named];
    auto add = [&](std::string_view text, Role role, MemoOf memo) FSLP_INLINE_LAMBDA {
      if (text.size() > kLastPiece) sum ^= of_first_pieces(text, role, memo_of(item, memo));
      defer(last_piece(text, role));
    };
    if (item.named) add(item.name, kName, &Node::name_memo);
    if (!item.space.empty()) add(item.space, kSpace, &Node::space_memo);
    return sum;
  }
  Block encrypt_piece(Block piece) const { return inner_.encrypt(piece); }
  Block encrypt_sum(Block sum) const { return outer_.encrypt(sum); }
  static Digest digest_of(const Block& encrypted) {
    bool is_native = std::endian::native == std::endian::little;
    return (is_native ? load<Wide>(&encrypted) : wide_of(encrypted)) & kPrime;
  }

  // Does the part of of_leaf() that a memo can keep.
  void fill(TextMemo& value) const {
    if (value.text.size() > kLastPiece) sum_of_pieces(value.text, kValue, &value);
  }

 private:
  // The last byte of a block tells what it is a piece of, so that no two of a node's are alike.
  enum Role : uint8_t { kName = 0x00, kSpace = 0x40, kValue = 0x80, kKind = 0xC0 };
  static constexpr uint8_t kNumbered = 0x20;
  static constexpr size_t kNumberedPiece = 11, kLastPiece = 15, kKinds = 16;
  using MemoOf = TextMemo* Node::*;

  explicit NodeHash(const Aes& master)
      : inner_(master.encrypt(block_of(0))),
        outer_(master.encrypt(block_of(1))),
        point_(digest_of(master.encrypt(block_of(2)))) {
    for (size_t i = 0; i < std::size(kinds_); ++i) kinds_[i] = inner_.encrypt(tag(kKind | i));
    owner_ = uint64_t(digest_of(master.encrypt(block_of(3)))) << 8 | 1;
  }

  // A block that is zero but for its last byte. Loading one costs less than making it.
  static Block tag(size_t last_byte) {
    alignas(Block) static constexpr auto kTags = [] {
      std::array<std::array<uint8_t, sizeof(Block)>, 256> tags{};
      for (size_t i = 0; i < tags.size(); ++i) tags[i].back() = uint8_t(i);
      return tags;
    }();
    return std::bit_cast<Block>(kTags[last_byte]);
  }

  static TextMemo* memo_of(const Item& item, MemoOf memo) {
    return item.source ? item.source->*memo : nullptr;
  }

  Digest finish(Block sum) const { return digest_of(encrypt_sum(sum)); }

  static Block last_piece(std::string_view rest, Role role) {
    return load_short(rest) | tag(role | rest.size());
  }

  static size_t count_pieces(std::string_view text) {
    return (text.size() - kLastPiece + kNumberedPiece - 1) / kNumberedPiece;
  }

  // Takes the numbered pieces off the front of a long text, which leaves its last piece.
  [[gnu::always_inline]] Block of_first_pieces(std::string_view& text, Role role,
                                               TextMemo* memo) const {
    Block sum = sum_of_pieces(text, role, memo);
    text.remove_prefix(count_pieces(text) * kNumberedPiece);
    return sum;
  }

  [[gnu::noinline]] Block sum_of_pieces(std::string_view text, Role role, TextMemo* memo) const {
    if (memo && !memo->is_for(text)) memo = nullptr;
    if (memo && memo->owner == (owner_ | role)) return load<Block>(memo->hash);
    Block sum{};
    for (size_t i = 0; i < count_pieces(text); ++i) {
      Block piece = load<Block>(text.data() + i * kNumberedPiece) & first_bytes(kNumberedPiece);
      Block number = block_of(Wide(i) << 8 * kNumberedPiece);
      sum ^= inner_.encrypt(piece | number | tag(role | kNumbered));
    }
    if (memo) {
      memo->owner = owner_ | role;
      std::memcpy(memo->hash, &sum, sizeof sum);
    }
    return sum;
  }

  Aes inner_, outer_;
  Block kinds_[2 * kKinds];
  Digest point_;
  uint64_t owner_;  // with a role, marks the memos that were filled under this key
  std::string number_;
};

}  // namespace fslp
