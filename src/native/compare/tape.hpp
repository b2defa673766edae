// A normalized forest, written down in one pass with the digest of every inner node, so that a diff
// can visit just the parts that differ, also of an input that cannot be read twice.
//
// Nodes stand in postorder, each as body, name, original value, fields and the length of the
// fields. The body is a leaf's value or an inner node's children. A node is known by the offset of
// its end, and is read from there backwards. All lengths are relative, so a subtree's bytes can
// move to another tape.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <unordered_map>
#include <vector>

#include "compare/spool.hpp"
#include "core/function_ref.hpp"
#include "core/text.hpp"
#include "digest/keyed.hpp"
#include "laws/plist.hpp"

namespace fslp {

using Ref = uint64_t;

// A node as it is read from a tape. Its views last until the next call on that tape.
struct Entry : Item {
  Entry() {}  // an implicit one would clear the padding too, with a slow instruction

  Ref ref = 0;
  uint64_t start = 0, body_end = 0;
  uint64_t leaves = 1;  // below it, without blanks, and at least 1
  uint64_t width = 0;   // at least the number of its children
  bool drops_blanks = false;
  Digest digest = 0;  // of an inner node
  Ref holder = 0;     // the spliced node that it stands in, if any
};

// The first node of a tape that is in one XML namespace.
struct FirstUse {
  std::string space, prefix, name;
  uint64_t offset;  // of the node's first byte
};

// The namespaces that a tape's nodes name by number, each as its prefix, a colon and its URI.
using Spaces = std::unordered_map<uint64_t, std::string>;

// What travels from one tape to another.
struct Subtrees {
  Spool bytes;
  Spaces spaces;
  Digest sum_of_leaves = 0;
};

class Tape final : public Tree {
 public:
  explicit Tape(Wide key) : key_(key), fold_(key) {}

  void open(const Item& item) override;
  void leaf(const Item& item) override;
  void close(bool drop_blanks) override;
  void omit(const Item& item) override;  // stands as a spliced node with nothing in it

  // Returns a tape that reads the same finished forest, for another thread.
  std::unique_ptr<Tape> share() const;

  Spool& spool() { return spool_; }

  Ref end() const { return spool_.size(); }
  Entry load(Ref ref);
  Digest digest_of(const Entry& entry) {
    if (has_children(entry.kind)) return entry.digest;
    return aliases_.empty() ? fold_.of_leaf(entry) : fold_.of_leaf(aliased(entry));
  }

  // In document order. The empty namespace is listed only if it is that of the root element.
  const std::vector<FirstUse>& namespaces() const { return namespaces_; }
  // Returns a copy whose digests are those that it would have with the namespaces replaced, so that
  // its subtrees cancel against those of a later version of the vocabulary. Names stay as they are.
  using Aliases = std::map<std::string, std::string, std::less<>>;
  std::unique_ptr<Tape> with_aliases(Aliases aliases);
  std::string_view alias_of_space(const Item& item) const;

  // Visits, last first, the children that count under a node's laws, and then its attributes.
  // `passed` is shown the dropped blanks, repeats and spliced nodes, and the attribute that ties a
  // property list's value to its key, which is in the digest but not in the input.
  using Visit = FunctionRef<void(const Entry&)>;
  void for_children(Ref parent, Visit visit, Visit passed);
  void for_children(Ref parent, Visit visit);

  // Gives `tree` the subtree at `root`, with only the marks in `kept`, and those in `added`.
  void send(Ref root, Marks kept, Marks added, Tree& tree);
  Digest digest_ignoring_order();
  // Equal on two tapes whose forests differ only in order, unless repeats were dropped.
  Digest sum_of_leaves() const { return sum_of_leaves_; }

  bool has_spaces() const { return !spaces_.empty(); }

  // For a tape of records, which has no node above them until put_top_over_all().
  Subtrees subtrees() const { return {spool_.share(), spaces_, sum_of_leaves_}; }
  void paste(Subtrees& subtrees);
  void put_top_over_all(Marks marks);

  std::function<void()> poll = [] {};  // called now and then during long work; may throw

 private:
  // What is written of a node besides its item.
  struct Extent {
    uint64_t start, space;
    uint64_t leaves = 0, width = 0;
    Digest digest = 0;
  };
  struct Frame {
    Item item;
    Extent extent;
    size_t name, name_size;  // in `names_`, where the original value follows the name
  };

  Item aliased(Item item) const { return item.space = alias_of_space(item), item; }
  uint64_t number_of_space(const Item& item) {
    return item.space.empty() ? 0 : number_of_qualified(item);
  }
  uint64_t number_of_qualified(const Item& item);
  void write(const Item& item, const Extent& extent);
  Entry decode(Ref ref);

  Wide key_;
  KeyedFold fold_;
  Spool spool_;
  std::vector<Frame> frames_;
  std::string names_;  // of the open nodes
  Spaces spaces_;
  std::array<const Spaces::value_type*, 4> recent_spaces_{};  // the latest first
  std::vector<FirstUse> namespaces_;
  Aliases aliases_;
  Digest sum_of_leaves_ = 0;
  uint32_t loads_ = 0;
};

// The two tapes of a comparison. Index 0 is the old one.
struct Tapes {
  Tape &old, &fresh;
  Tape& operator[](bool is_new) const { return is_new ? fresh : old; }
};

}  // namespace fslp
