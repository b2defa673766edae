#include "compare/tape.hpp"

#include "equality/plist.hpp"
namespace fslp {
namespace {

// The first field holds the kind and these flags.
constexpr unsigned kNamed = 16, kSpaced = 32, kBlankOrDrops = 64, kSpliced = 128;
constexpr size_t kMostFields = 1 + 7 * 10 + 8 + sizeof(Digest) + 1;

template <class Number>
char* put_raw(Number number, char* p) {
  std::memcpy(p, &number, sizeof number);
  return p + sizeof number;
}

template <class Number>
Number take_raw(const char*& p) {
  Number number;
  std::memcpy(&number, p, sizeof number);
  p += sizeof number;
  return number;
}

}  // namespace

void Tape::open(const Item& item) {
  fold_.open(item);
  Frame& frame = frames_.emplace_back(Frame{{item}, names_.size(), number_of(item.space)});
  frame.entry.start = spool_.size();
  frame.entry.leaves = 0;
  names_.append(item.name);
}

void Tape::leaf(const Item& item) {
  fold_.leaf(item);
  // White space after other text is not flagged as blank, and these sums must not depend on order.
  bool blank = item.blank || (item.kind == Kind::Text && is_blank(item.value));
  if (!blank) sum_of_leaves_ += fold_.latest();
  if (!frames_.empty()) {
    frames_.back().entry.leaves += !blank;
    ++frames_.back().entry.width;
  }
  Entry entry{item};
  entry.start = spool_.size();
  spool_.append(item.value);
  write(entry, number_of(item.space));
}

void Tape::close(bool drop_blanks) {
  fold_.close(drop_blanks);
  auto& [entry, name, space] = frames_.back();
  entry.name = std::string_view(names_).substr(name);
  entry.drops_blanks = drop_blanks;
  entry.digest = fold_.latest();
  entry.leaves = std::max<uint64_t>(entry.leaves, 1);
  write(entry, space);
  if (frames_.size() > 1) {
    Entry& parent = frames_[frames_.size() - 2].entry;
    parent.leaves += entry.leaves;
    parent.width += entry.spliced ? entry.width : 1;
  }
  names_.resize(name);
  frames_.pop_back();
}

void Tape::omit(const Item& item) {
  Entry entry{item};
  entry.spliced = true;
  entry.start = spool_.size();
  write(entry, 0);
}

// The number comes from the URI and the key, so that tapes with one key agree on it.
uint64_t Tape::number_of(std::string_view space) {
  if (space.empty()) return 0;
  if (!latest_space_ || latest_space_->second != space) {
    latest_space_ = &*spaces_.try_emplace(uint64_t(siphash(key_, space)) | 1, space).first;
  }
  return latest_space_->first;
}

inline void Tape::write(const Entry& entry, uint64_t space) {
  char fields[kMostFields], *p = fields;
  *p++ = char(unsigned(entry.kind) | entry.named * kNamed | bool(space) * kSpaced |
              (entry.blank || entry.drops_blanks) * kBlankOrDrops | entry.spliced * kSpliced);
  p = put_varint(spool_.size() - entry.start, p);
  p = put_varint(entry.name.size(), p);
  p = put_varint(entry.marks, p);
  p = put_varint(entry.line, p);
  p = put_varint(entry.ordinal, p);
  if (space) p = put_raw(space, p);
  if (has_children(entry.kind)) {
    p = put_raw(entry.digest, put_varint(entry.width, put_varint(entry.leaves, p)));
  }
  *p = char(p - fields);
  spool_.append(entry.name);
  spool_.append(between(fields, p + 1));
}

Entry Tape::load(Ref ref) {
  if (++loads_ % 65536 == 0) poll();
  size_t fields = uint8_t(spool_.read(ref - 1, 1)[0]);
  const char* p = spool_.read(ref - 1 - fields, fields).data();
  Entry entry;
  entry.ref = ref;
  uint8_t tag = uint8_t(*p++);
  entry.kind = Kind(tag & 15);
  entry.named = tag & kNamed;
  entry.spliced = tag & kSpliced;
  bool inner = has_children(entry.kind);
  (inner ? entry.drops_blanks : entry.blank) = tag & kBlankOrDrops;
  uint64_t body = take_varint(p), name = take_varint(p);
  entry.marks = Marks(take_varint(p));
  entry.line = take_varint(p);
  entry.ordinal = take_varint(p);
  if (tag & kSpaced) entry.space = spaces_.at(take_raw<uint64_t>(p));
  if (inner) {
    entry.leaves = take_varint(p);
    entry.width = take_varint(p);
    entry.digest = take_raw<Digest>(p);
  }
  entry.body_end = ref - 1 - fields - name;
  entry.start = entry.body_end - body;
  uint64_t value = inner ? 0 : body;
  std::string_view text = spool_.read(entry.body_end - value, value + name);
  entry.value = text.substr(0, value);
  entry.name = text.substr(value);
  return entry;
}

void Tape::replay(Ref root, Marks kept, Marks added, Tree& tree) {
  PlistKeys plist_keys;  // which values have a key attribute depends on the new marks
  for (std::vector<Ref> stack{root}; !stack.empty();) {
    Ref ref = stack.back();
    stack.pop_back();
    if (!ref) {
      tree.close(false);
      plist_keys.closed(false);
      continue;
    }
    Entry entry = load(ref);
    if (is_plist_key_attribute(entry)) continue;
    entry.blank = false;
    entry.marks = (entry.marks & kept) | added;
    if (!has_children(entry.kind)) {
      plist_keys.leaf(entry);
      tree.leaf(entry);
      continue;
    }
    tree.open(entry);
    plist_keys.opened(entry, tree);
    stack.push_back(0);
    for_children(ref, [&](const Entry& child) { stack.push_back(child.ref); });
  }
}

Digest Tape::digest_ignoring_order() {
  KeyedFold fold(key_);
  replay(end(), kIdempotent, kUnordered, fold);
  return fold.latest();
}

void Tape::paste(std::string_view subtrees, const Spaces& spaces) {
  spool_.append(subtrees);
  spaces_.insert(spaces.begin(), spaces.end());
}

void Tape::put_top_over_all(Marks marks) {
  Entry top;
  top.marks = marks;
  for (Ref ref = end(); ref; ++top.width) {
    Entry root = load(ref);
    ref = root.start;
    top.digest = plus(top.digest, digest_of(root));
  }
  write(top, 0);
}

}  // namespace fslp
