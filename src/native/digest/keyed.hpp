// Merkle digests under a random key, in memory that does not grow with the number of children.
// docs/specifications/keyed-digest.md defines them, and bounds the chance of a collision.
#pragma once

#include <future>
#include <memory>
#include <utility>
#include <vector>

#include "digest/encoding.hpp"
#include "digest/listing.hpp"
#include "digest/node_hash.hpp"
#include "digest/siphash.hpp"

namespace fslp {

class KeyedFold final : public Tree {
 public:
  using Value = Digest;

  explicit KeyedFold(Wide key) : hash_(key) {}

  // Lets another thread encrypt and add up, while the caller goes on reading.
  void use_second_thread() { has_second_thread_ = true; }

  void open(const Item& item) override;
  void leaf(const Item& item) override;
  void close(bool drop_blanks) override;

  const NodeHash* node_hash() const override { return &hash_; }
  void add_digest(Digest digest, uint64_t count) override;
  void fill_memo(TextMemo& text) override { hash_.fill(text); }
  bool begin_run() override;
  std::optional<uint32_t> end_run() override;
  void replay(uint32_t run) override;
  void forget_runs() override { runs_.clear(); }

  // The digest of the node that was completed last, unless that was spliced.
  Digest latest() {
    catch_up();
    return NodeHash::digest_of(latest_);
  }
  // For a row of trees. Asking for latest() after each would keep AES from working on many blocks.
  void keep_roots() { keeps_roots_ = true; }
  std::vector<Digest> take_roots() {
    catch_up();
    return std::exchange(roots_, {});
  }

  Digest of_leaf(const Item& item) { return hash_.of_leaf(item); }

 private:
  // A sequence of children. Its value is the sum of their digests where order is free, and else the
  // polynomial that has them as coefficients, taken at the secret point.
  struct Sequence {
    Digest value = 0;
    uint64_t length = 0;
  };
  // Whether blanks count is known only when their parent closes, so both outcomes are kept.
  struct Children {
    Sequence without_blanks, with_blanks;
    bool has_blanks = false;  // until then `with_blanks` is not kept

    const Sequence& chosen(bool drop_blanks) const {
      return has_blanks && !drop_blanks ? with_blanks : without_blanks;
    }
  };
  struct Frame {
    Frame(Block its_head, Marks its_laws, bool is_spliced)
        : head(its_head), laws(its_laws), spliced(is_spliced) {}
    Block head;
    Digest attributes = 0;
    Children children;
    Marks laws;  // of the node that the children end up in
    bool spliced;
  };
  // Of an open node that is ordered and idempotent: the last digest in each sequence.
  struct LastChild {
    Digest without_blanks = 0, with_blanks = 0;
  };

  // AES takes long but can work on many blocks at once. So items are first queued as steps, with
  // nothing encrypted yet, and a short loop then takes the steps together.
  enum class Action : uint8_t { Open, Close, Child, Blank, Attribute };
  struct Step {
    Block sum;  // of the node's blocks so far
    Action action;
    uint8_t laws;  // of an open
    bool flag;     // an open is spliced, or a close drops blanks
  };
  struct Piece {
    Block block;  // to be encrypted and added to the sum of a step
    Step* step;
  };
  struct Queue {
    explicit Queue(size_t capacity);
    std::unique_ptr<Step[]> steps;
    std::unique_ptr<Piece[]> pieces;
    std::unique_ptr<Step*[]> leaves;
    Step *next_step, *end_of_steps;
    Piece* next_piece;
    Step** next_leaf;
  };
  static constexpr size_t kShortQueue = 128, kLongQueue = 1 << 14;

  Block start_head(const Item& item);
  void queue(Block sum, Action action, Marks laws, bool flag);
  void empty_full_queue();
  void catch_up();
  void take_steps(Queue& queue);
  void open_frame(const Step& step);
  void close_frame(bool drop_blanks);
  void end_root();
  void add_child(Digest digest, bool blank);
  void add_unless_repeated(Digest digest, bool blank);
  void extend(Sequence& sequence, Digest digest, Marks laws) const;
  Digest close_set(bool drop_blanks);
  void close_spliced(bool drop_blanks);
  Sequence joined(const Sequence& first, const Sequence& second, Marks laws) const;
  Children joined(const Children& first, const Children& second, Marks laws) const;

  Queue queue_{kShortQueue};
  bool has_second_thread_ = false, keeps_roots_ = false;
  NodeHash hash_;

  // While `behind_` is valid, the second thread is using the other members from here on.
  std::optional<Queue> handed_over_;
  Block latest_{};
  std::vector<Digest> roots_;
  std::vector<Frame> frames_;  // of the open nodes, and of the runs that are being recorded
  std::vector<LastChild> last_children_;
  ChildLists<Digest> sets_;
  std::vector<Children> runs_;
  std::future<void> behind_;  // last, since its destructor waits for that thread
};

}  // namespace fslp
