#include "archive/block.hpp"

#include "formats/unescape.hpp"

namespace fslp::archive {
namespace {

std::string with_slack(std::string_view bytes) {
  std::string copy;
  copy.reserve(bytes.size() + kSlack);
  copy.append(bytes).append(kSlack, 0);
  return copy;
}

std::string_view without_slack(std::string_view bytes) {
  if (bytes.empty()) throw std::logic_error("a part of the block has not been loaded");
  return bytes.substr(0, bytes.size() - kSlack);
}

// Most pieces are short, and a copy of a fixed size is two instructions.
char* put(char* to, std::string_view text) {
  if (text.size() <= kSlack) {
    std::memcpy(to, text.data(), kSlack);
  } else {
    std::memcpy(to, text.data(), text.size());
  }
  return to + text.size();
}

constexpr char kNothing[kSlack] = {};
constexpr std::string_view kEmpty(kNothing, 0);

bool is_possible(Traits traits) {
  constexpr uint8_t kNamed = Traits::kNamed, kHidden = Traits::kHidden;
  constexpr uint8_t kResolved = Traits::kResolved, kSpaced = Traits::kSpaced;
  auto is = [&](uint8_t always, uint8_t perhaps) {
    return (traits.bits & 0xF0 & ~perhaps) == always;
  };
  switch (traits.kind()) {
    case Kind::Element:
      return is(kNamed, kSpaced);
    case Kind::Attribute:
      return is(kNamed, kSpaced | kResolved);
    case Kind::Namespace:
    case Kind::Instruction:
      return is(kNamed, kResolved);
    case Kind::Text:
      return is(0, kHidden | kResolved);
    case Kind::Comment:
      return is(0, kResolved);
    default:
      return traits.kind() <= Kind::Null && (is(0, kNamed) || is(kHidden, 0));
  }
}

}  // namespace

Block::Block(std::string_view outline, std::string_view shape, uint32_t events, uint32_t streams,
             uint64_t text_size)
    : outline_(with_slack(outline)), shape_(shape), event_count_(events), text_size_(text_size) {
  if (events > kMaxBlockEvents) damaged("a block has too many events");
  Scanner in(without_slack(outline_));
  // A label belongs to an event or to an ancestor, and each ancestor but one has an event.
  for (uint32_t count = in.below(std::min<uint64_t>(in.left(), events + 2)); count--;) {
    Traits traits{in.byte()};
    if (!is_possible(traits)) damaged("a label is of no known kind");
    std::string_view name = traits.bits & Traits::kNamed ? in.string() : kEmpty;
    labels_.push_back({name, traits.bits & Traits::kSpaced ? in.string() : kEmpty});
    traits_.push_back(traits);
  }
  start_.depth = in.varint();
  for (uint32_t count = in.below(std::min<uint64_t>(start_.depth, events + 1) + 1); count--;) {
    start_.ancestors.push_back(in.below(labels_.size()));
  }
  if (start_.depth && start_.ancestors.empty()) damaged("a block has no parent");
  while (in.left()) {
    if (stream_of_.size() >= 2 * size_t(events)) damaged("a block has too many columns");
    stream_of_.push_back(in.below(streams));
  }
  if (streams > stream_of_.size()) damaged("a stream has no column");
  texts_.resize(streams);
}

const Large<Event>& Block::events() {
  if (!events_) {
    auto events = shape::expand(shape::decode(shape_, uint32_t(labels_.size()), event_count_));
    if (events.size() != event_count_) damaged("a shape has the wrong size");
    events_ = std::move(events);
  }
  return *events_;
}

const Routing& Block::route() {
  if (!routing_) {
    Routing routing = archive::route(events(), traits_, start_);
    if (routing.columns.size() != stream_of_.size()) damaged("the columns do not fit the shape");
    counts_.assign(texts_.size(), 0);
    for (uint32_t column : routing.order) ++counts_[stream_of_[column]];
    routing_ = std::move(routing);
  }
  return *routing_;
}

std::vector<uint32_t> Block::columns_in(uint32_t stream) {
  std::vector<uint32_t> columns;
  for (uint32_t column : route().order) {
    if (stream_of_[column] == stream) columns.push_back(column);
  }
  return columns;
}

// The count is checked here so that no loop over the values has to.
void Block::load(uint32_t stream, Layout layout, std::string_view bytes, uint32_t size,
                 std::optional<uint32_t> guide) {
  route();
  std::string text = to_text(layout, bytes, counts_.at(stream), size);
  if (size_t(std::count(text.begin(), text.end(), 0)) != counts_[stream] || !text.ends_with('\0')) {
    damaged("a stream does not fit the shape");
  }
  texts_[stream] = guide ? unguided(text, stream, *guide) : std::move(text.append(kSlack, 0));
}

std::string Block::unguided(std::string_view sorted, uint32_t stream, uint32_t guide) const {
  std::vector<uint32_t> seen(counts_[stream] + 1), starts = {0};
  uint32_t count = 0, *next = seen.data();
  for (uint32_t column : routing_->order) {
    *next = count;
    next += stream_of_[column] == stream;
    count += stream_of_[column] == guide;
  }
  seen.pop_back();
  for_each_value(sorted, [&](auto value) { starts.push_back(starts.back() + value.size() + 1); });
  std::string text(sorted.size() + kSlack, 0);
  char* to = text.data();
  for (uint32_t rank : guided_ranks(without_slack(texts_.at(guide)), std::move(seen))) {
    to = std::copy(sorted.data() + starts[rank], sorted.data() + starts[rank + 1], to);
  }
  return text;
}

void Block::load_spelling(std::string_view bytes) {
  if (table_) return;
  spelling_ = with_slack(bytes);
  Scanner in(without_slack(spelling_));
  SpellingTable table;
  table.unit = in.string();
  if (table.unit.size() > kLongestUnit) damaged("the indentation is too wide");
  table.tail = in.string();
  for (uint32_t count = in.below(std::min<uint64_t>(in.left(), event_count_ + 1)); count--;) {
    Spelling& spelling = table.all.emplace_back();
    spelling.flags = in.byte();
    if (spelling.flags > (kIndents | kNames)) damaged("a spelling is of no known kind");
    spelling.line = spelling.flags & kIndents ? in.string() : kEmpty;
    spelling.before = in.string();
    spelling.after = spelling.flags & kNames ? in.string() : kEmpty;
  }
  table.gaps = in.sized();
  table.truths = in.take(in.left());
  table_ = std::move(table);
}

bool Block::selects(const Selection& selection, uint32_t parent, uint32_t label) const {
  return selection.labels.at(label) &&
         selection.parents.at(std::min<size_t>(parent, labels_.size()));
}

std::vector<uint8_t> Block::selected_columns(const Selection& selection) {
  std::vector<uint8_t> selected;
  for (const Column& column : route().columns) {
    bool stored = traits_[column.label].is_resolved() && !selection.raw;
    Role role = selection.keys ? Role::Key : stored ? Role::Resolved : Role::Raw;
    selected.push_back(column.role == role && selects(selection, column.parent, column.label));
  }
  return selected;
}

std::vector<uint32_t> Block::streams_for(const Selection& selection) {
  std::vector<uint8_t> selected = selected_columns(selection);
  Numbering<uint32_t> streams;
  for (size_t column = 0; column < selected.size(); ++column) {
    if (selected[column]) streams(stream_of_[column]);
  }
  return streams.keys();
}

std::vector<const char*> Block::cursors() const {
  std::vector<const char*> cursors;
  for (const std::string& text : texts_) cursors.push_back(text.empty() ? nullptr : text.data());
  return cursors;
}

Values Block::values(const Selection& selection) {
  std::vector<uint8_t> selected = selected_columns(selection);
  std::vector<const char*> next(texts_.size());
  for (uint32_t stream : streams_for(selection))
    next[stream] = without_slack(texts_[stream]).data();

  Values values;
  std::string scratch;
  auto add = [&](Kind kind, bool as_is, std::string_view raw) {
    values.data.append(as_is ? raw : unescape(kind, raw, scratch));
    if (values.data.size() > INT32_MAX) damaged("a block unfolds beyond its size");
    values.ends.push_back(uint32_t(values.data.size()));
  };
  auto pass_value = [&](uint32_t number) {
    const char*& cursor = next[stream_of_[number]];
    if (!cursor) return;
    std::string_view raw(cursor);
    cursor += raw.size() + 1;
    if (!selected[number]) return;
    const Column& column = routing_->columns[number];
    Kind kind = selection.keys ? Kind::String : traits_[column.label].kind();
    add(kind, selection.raw || column.role == Role::Resolved, raw);
  };

  bool blanks = false;
  for (size_t label = 0; label < labels_.size(); ++label) {
    blanks |= selection.labels.at(label) && traits_[label].is_spelled() && !selection.keys;
  }
  if (!blanks) {
    for (uint32_t column : routing_->order) pass_value(column);
    return values;
  }

  Spellings spellings(*this);
  Path path(start_);
  const uint32_t* column = routing_->order.data();
  std::string spelled;
  uint64_t total = 0;
  for (size_t i = 0; i < event_count_; path.pass((*events_)[i++])) {
    const Spelling& spelling = spellings.next(i, path);
    Event event = (*events_)[i];
    if (event.step() == Step::Close) continue;
    Traits traits = traits_[event.label()];
    for (int n = traits.is_keyed() + traits.has_value() + traits.is_resolved(); n--;) {
      pass_value(*column++);
    }
    if (!traits.is_spelled() || !selects(selection, path.parent(), event.label())) continue;
    uint64_t indent = spellings.indent(spelling, path);
    total += spelling.line.size() + indent + spelling.before.size();
    if (total > text_size_) damaged("a block unfolds beyond its size");
    spelled.assign(spelling.line).append(indent, table_->unit.data()[0]).append(spelling.before);
    spelled.erase(0, spelled.find_last_not_of(" \t\r\n") + 1);
    add(Kind::Text, selection.raw, spelled);
  }
  return values;
}

Spellings::Spellings(Block& block)
    : table(block.spelling()),
      speller_(block.events(), block.traits()),
      gaps_(table.gaps),
      truths_(table.truths) {
  count_hits();
}

uint32_t Spellings::correct() {
  uint32_t truth = truths_.below(table.all.size() + 1);
  count_hits();
  return truth ? truth - 1 : speller_.fresh();
}

void Spellings::count_hits() { hits_ = gaps_.left() ? gaps_.varint() : UINT64_MAX; }

Writer::Writer(Block& block, bool prolog)
    : block_(block),
      spellings_(block),
      path_(block.start_),
      cursors_(block.cursors()),
      prolog_(prolog) {
  block.route();
}

inline std::string_view Writer::take_value() {
  const char*& cursor = cursors_[block_.stream_of_[block_.routing_->order[value_++]]];
  if (!cursor) damaged("a value is out of place");
  std::string_view value(cursor);
  cursor += value.size() + 1;
  return value;
}

inline char* Writer::reserve(size_t used, uint64_t more) {
  if (written_ + used + more > block_.text_size_) damaged("a block unfolds beyond its size");
  if (used + more + kSlack > buffer_.size()) buffer_.resize(used + more + kSlack + used / 2);
  return buffer_.data() + used;
}

std::string_view Writer::next(size_t size) {
  const Large<Event>& events = block_.events();
  size_t used = 0;
  for (; event_ < events.size() && used < size && !ended_; ++event_) {
    Event event = events[event_];
    const Spelling& spelling = spellings_.next(event_, path_);
    bool closes = event.step() == Step::Close;
    uint32_t label = closes ? path_.parent() : event.label();
    std::string_view name = block_.labels_[label].name, value = kEmpty;
    if (!closes) {
      Traits traits = block_.traits_[label];
      if (traits.is_keyed()) name = take_value();
      if (traits.has_value()) value = take_value();
      if (traits.is_resolved()) take_value();
      ended_ = prolog_ && traits.is_inner();
    }
    if (!(spelling.flags & kNames)) name = kEmpty;
    uint64_t indent = spellings_.indent(spelling, path_);
    char* to = reserve(used, spelling.line.size() + indent + spelling.before.size() + name.size() +
                                 spelling.after.size() + value.size());
    if (spelling.flags & kIndents) {
      to = std::fill_n(put(to, spelling.line), indent, spellings_.table.unit.data()[0]);
    }
    to = put(put(put(put(to, spelling.before), name), spelling.after), value);
    used = size_t(to - buffer_.data());
    path_.pass(event);
  }
  if (event_ == events.size() && !ended_) {
    put(reserve(used, spellings_.table.tail.size()), spellings_.table.tail);
    used += spellings_.table.tail.size();
    if (written_ + used != block_.text_size_) damaged("a block is shorter than its size");
    ended_ = true;
  }
  written_ += used;
  return {buffer_.data(), used};
}

}  // namespace fslp::archive
