#include "compare/tape.hpp"

#include <algorithm>
#include <set>

#include "compare/hashing.hpp"

namespace fslp {
namespace {

// The first field holds the kind and these flags.
constexpr unsigned kNamed = 16, kSpaced = 32, kBlankOrDrops = 64, kSpliced = 128;
constexpr size_t kMostFieldBytes = 1 + 8 * 10 + 8 + sizeof(Digest) + 1;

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
  aliases_.empty() ? fold_.open(item) : fold_.open(aliased(item));
  if (frames_.size() == 1 && item.kind == Kind::Element && item.space.empty()) {
    namespaces_.push_back({"", "", std::string(item.name), spool_.size()});
  }
  frames_.push_back(
      {item, {spool_.size(), number_of_space(item)}, names_.size(), item.name.size()});
  names_.append(item.name);
  if (!item.original.empty()) names_.append(item.original);
}

void Tape::leaf(const Item& item) {
  aliases_.empty() ? fold_.leaf(item) : fold_.leaf(aliased(item));
  // White space after other text is not flagged as blank, and these sums must not depend on order.
  bool blank = item.blank || (item.kind == Kind::Text && is_blank(item.value));
  if (!blank) sum_of_leaves_ += quick_hash(hash_of_value(item), item.name);
  if (!frames_.empty()) {
    frames_.back().extent.leaves += !blank;
    ++frames_.back().extent.width;
  }
  Extent extent{spool_.size(), number_of_space(item)};
  spool_.append(item.value);
  write(item, extent);
}

void Tape::close(bool drop_blanks) {
  fold_.close(drop_blanks);
  auto& [item, extent, name, name_size] = frames_.back();
  item.name = std::string_view(names_).substr(name, name_size);
  item.original = std::string_view(names_).substr(name + name_size);
  item.blank = drop_blanks;  // the two share a flag
  extent.digest = fold_.latest();
  extent.leaves = std::max<uint64_t>(extent.leaves, 1);
  write(item, extent);
  if (frames_.size() > 1) {
    Extent& parent = frames_[frames_.size() - 2].extent;
    parent.leaves += extent.leaves;
    parent.width += item.spliced ? extent.width : 1;
  }
  names_.erase(name);
  frames_.pop_back();
}

void Tape::omit(const Item& item) {
  Item omitted = item;
  omitted.spliced = true;
  write(omitted, {spool_.size(), 0, 1});
}

// The number comes from the prefix, the URI and the key, so that tapes with one key agree on it.
uint64_t Tape::number_of_qualified(const Item& item) {
  for (const auto* recent : recent_spaces_) {
    if (!recent) break;
    std::string_view known = recent->second;
    if (known.size() == item.prefix.size() + 1 + item.space.size() && known.ends_with(item.space) &&
        known.starts_with(item.prefix) && known.find(':') == item.prefix.size()) {
      return recent->first;
    }
  }
  std::string joined = std::string(item.prefix).append(":").append(item.space);
  auto [found, is_new] = spaces_.try_emplace(uint64_t(siphash(key_, joined)) | 1, joined);
  if (is_new && is_markup(item.kind) && !is_plist_key_attribute(item)) {
    namespaces_.push_back(
        {std::string(item.space), std::string(item.prefix), std::string(item.name), spool_.size()});
  }
  std::shift_right(recent_spaces_.begin(), recent_spaces_.end(), 1);
  recent_spaces_[0] = &*found;
  return found->first;
}

inline void Tape::write(const Item& item, const Extent& extent) {
  uint64_t body = spool_.size() - extent.start;
  spool_.append(item.name);
  spool_.append(item.original);
  spool_.append_at_most<kMostFieldBytes>([&](char* const fields) {
    char* p = fields;
    *p++ = char(unsigned(item.kind) | item.named * kNamed | bool(extent.space) * kSpaced |
                item.blank * kBlankOrDrops | item.spliced * kSpliced);
    p = put_varint(body, p);
    p = put_varint(2 * item.name.size() + !item.original.empty(), p);
    if (!item.original.empty()) p = put_varint(item.original.size(), p);
    p = put_varint(item.marks, p);
    p = put_varint(item.line, p);
    p = put_varint(item.ordinal, p);
    if (extent.space) p = put_raw(extent.space, p);
    if (has_children(item.kind)) {
      p = put_raw(extent.digest, put_varint(extent.width, put_varint(extent.leaves, p)));
    }
    *p = char(p - fields);
    return p + 1;
  });
}

std::unique_ptr<Tape> Tape::share() const {
  auto other = std::make_unique<Tape>(key_);
  other->spool_ = spool_.share();
  other->spaces_ = spaces_, other->aliases_ = aliases_;
  return other;
}

[[gnu::always_inline]] inline Entry Tape::decode(Ref ref) {
  if (++loads_ % 65536 == 0) poll();
  size_t fields = uint8_t(spool_.read(ref - 1, 1)[0]);
  const char* p = spool_.read(ref - 1 - fields, fields).data();
  uint8_t tag = uint8_t(*p++);
  Kind kind = Kind(tag & 15);
  bool inner = has_children(kind), flag = tag & kBlankOrDrops;
  uint64_t body = take_varint(p), name = take_varint(p);
  uint64_t original = name % 2 ? take_varint(p) : 0;
  name /= 2;
  Marks marks = Marks(take_varint(p));
  uint64_t line = take_varint(p), ordinal = take_varint(p), leaves = 1, width = 0;
  std::string_view prefix, space;
  if (tag & kSpaced) {
    std::string_view joined = spaces_.at(take_raw<uint64_t>(p));
    prefix = joined.substr(0, joined.find(':')), space = joined.substr(prefix.size() + 1);
  }
  Digest digest = 0;
  if (inner) leaves = take_varint(p), width = take_varint(p), digest = take_raw<Digest>(p);
  uint64_t body_end = ref - 1 - fields - original - name, value = inner ? 0 : body;
  const char* text = spool_.read(body_end - value, value + name + original).data();

  // Each member is set here at the end, which spares the time of clearing the whole entry first.
  Entry entry;
  entry.kind = kind, entry.marks = marks, entry.line = line, entry.ordinal = ordinal;
  entry.named = tag & kNamed, entry.spliced = tag & kSpliced;
  entry.blank = flag && !inner, entry.drops_blanks = flag && inner;
  entry.value = {text, value}, entry.name = {text + value, name};
  entry.original = {text + value + name, original}, entry.prefix = prefix, entry.space = space;
  entry.ref = ref, entry.start = body_end - body, entry.body_end = body_end;
  entry.leaves = leaves, entry.width = width, entry.digest = digest;
  return entry;
}

Entry Tape::load(Ref ref) { return decode(ref); }

void Tape::for_children(Ref parent, Visit visit, Visit passed) {
  struct Level {
    uint64_t start;
    bool drops_blanks;
    Ref holder;
  };
  Entry above = load(parent);
  if (!has_children(above.kind)) return;
  Marks marks = above.marks;
  Level level{above.start, above.drops_blanks, 0};
  std::vector<Level> outer;
  std::set<Digest> seen;
  for (Ref next = above.body_end;;) {
    for (; next == level.start; outer.pop_back()) {
      if (outer.empty()) return;
      level = outer.back();
    }
    Entry entry = decode(next);
    entry.holder = level.holder;
    next = entry.spliced ? entry.body_end : entry.start;
    bool counts =
        !entry.spliced && !(entry.blank && level.drops_blanks) && !is_plist_key_attribute(entry);
    if (counts && marks & kIdempotent && entry.kind != Kind::Attribute) {
      Digest digest = digest_of(entry);
      if (!(marks & kUnordered) && !seen.contains(digest)) seen.clear();
      counts = seen.insert(digest).second;
    }
    if (entry.spliced) {
      outer.push_back(level);
      level = {entry.start, entry.drops_blanks, entry.ref};
    }
    counts ? visit(entry) : passed(entry);
  }
}

void Tape::for_children(Ref parent, Visit visit) {
  for_children(parent, visit, [](const Entry&) {});
}

void Tape::send(Ref root, Marks kept, Marks added, Tree& tree) {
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

std::string_view Tape::alias_of_space(const Item& item) const {
  // An attribute without a prefix is in no namespace, whatever the default one is.
  if (item.kind == Kind::Element || (item.kind == Kind::Attribute && !item.space.empty())) {
    if (auto found = aliases_.find(item.space); found != aliases_.end()) return found->second;
  }
  return item.space;
}

// Unlike send(), this keeps the nodes that do not count, since paths depend on them.
std::unique_ptr<Tape> Tape::with_aliases(Aliases aliases) {
  auto copy = std::make_unique<Tape>(key_);
  copy->aliases_ = std::move(aliases);
  copy->poll = poll;
  std::vector<bool> drops_blanks;  // of the open nodes
  for (std::vector<Ref> stack{end()}; !stack.empty();) {
    Ref ref = stack.back();
    stack.pop_back();
    if (!ref) {
      copy->close(drops_blanks.back());
      drops_blanks.pop_back();
      continue;
    }
    Entry entry = load(ref);
    if (entry.spliced && entry.start == entry.body_end) {
      copy->omit(entry);
    } else if (!has_children(entry.kind)) {
      copy->leaf(entry);
    } else {
      copy->open(entry);
      drops_blanks.push_back(entry.drops_blanks);
      stack.push_back(0);
      for (Ref child = entry.body_end; child != entry.start; child = load(child).start) {
        stack.push_back(child);
      }
    }
  }
  return copy;
}

Digest Tape::digest_ignoring_order() {
  KeyedFold fold(key_);
  send(end(), kIdempotent, kUnordered, fold);
  return fold.latest();
}

void Tape::paste(Subtrees& subtrees) {
  for (uint64_t at = 0; at < subtrees.bytes.size();) {
    std::string_view bytes = subtrees.bytes.read_some(at);
    spool_.append(bytes), at += bytes.size();
  }
  spaces_.insert(subtrees.spaces.begin(), subtrees.spaces.end());
  sum_of_leaves_ += subtrees.sum_of_leaves;
}

void Tape::put_top_over_all(Marks marks) {
  Item top;
  top.marks = marks;
  Extent extent{0, 0, 1};
  for (Ref ref = end(); ref; ++extent.width) {
    Entry root = load(ref);
    ref = root.start;
    extent.digest = plus(extent.digest, digest_of(root));
  }
  write(top, extent);
}

}  // namespace fslp
