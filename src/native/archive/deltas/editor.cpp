#include "archive/deltas/editor.hpp"

#include <cmath>
#include <utility>

#include "archive/deltas/changes.hpp"
#include "archive/deltas/pairing.hpp"
#include "archive/deltas/sources.hpp"

namespace fslp::deltas {
namespace {

using archive::put_varint;

constexpr uint64_t kLongToken = 1 << 11;  // bytes; a longer one is edited word by word
constexpr size_t kChildWeight = 4;        // what a taken child counts towards a part's capacity

// Whether naming each child by its rank takes fewer bits than moving to those that do not follow.
bool is_better_shuffled(std::span<const uint32_t> partners, uint32_t count) {
  double moving = 0, naming = 16;
  uint32_t expected = 0;
  for (uint32_t partner : partners) {
    if (partner == kAbsent) continue;
    if (partner != expected) moving += 5 + 1.2 * std::log2(std::abs(double(partner) - expected));
    naming += std::log2(count--);
    expected = partner + 1;
  }
  return naming < moving;
}

class Editor {
 public:
  Editor(const Spool& base, const Spool& text, uint32_t syntax, size_t capacity,
         const archive::Poll& poll, const std::function<void(const Part&)>& pass_on)
      : base_(base, syntax, poll),
        text_(text, syntax, poll),
        capacity_(capacity),
        pass_on_(pass_on) {}

  void run() {
    edit({base_.roots(), ""}, text_.roots(), 1);
    if (!part_.edits.empty()) pass_on_(part_);
  }

 private:
  // Calls itself for a changed child, but never deeper than kDeepestEdit.
  void edit(Siblings list, const Children& now, size_t depth) {
    const Children& old = list.children();
    auto [partners, are_equal] = pair_children(base_, old, text_, now);
    bool shuffles = is_better_shuffled(partners, old.size());
    uint64_t done = now.whole.start;
    for (uint32_t i = 0; i < now.size(); ++i) {
      uint32_t j = partners[i];
      if (j == kAbsent) continue;
      bool enters = !are_equal[i] && depth < kDeepestEdit && now.level != Level::Words &&
                    is_worth_entering(old[j], now[i]);
      bool changes = !are_equal[i] && !enters;
      if (changes && std::max(old[j].size(), now[i].size()) > kLongestChanged) continue;

      insert(list, {done, now.gap(i).start});
      done = now[i].end;
      // The tokens that open and close a node keep their places.
      bool is_bracket = now.level == Level::Nodes && (i == 0 || i + 1 == now.size());
      take(list, j, now.gap(i), shuffles && !is_bracket);
      if (enters) {
        put(kEnter);
        Children inner = base_.children(old[j]);
        edit({std::move(inner), base_.name(old[j])}, text_.children(now[i]), depth + 1);
        continue;
      }
      part_.size += now[i].size();
      if (changes) {
        change(list, j, now[i]);
      } else if (++copies_; is_full()) {
        put(kMove, {0});
      }
    }
    insert(list, {done, now.whole.end});
    if (list.is_shuffled) toggle(list);
    move(list, list.left());
    copies_ = 0;  // the end of a list copies them anyway
    put(kEnd);
  }

  bool is_worth_entering(Range old, Range now) {
    bool is_token = base_.is_token(old);
    if (is_token != text_.is_token(now)) return false;
    if (!is_token || text_.is_table() || old.size() > kLongToken) return true;
    return base_.name(old).starts_with('<') && base_.word(old).end < old.end;  // it has attributes
  }

  // Brings the reader to the point where the next edit takes this child, after this gap.
  void take(Siblings& list, uint32_t index, Range gap, bool by_rank) {
    if (list.is_shuffled != by_rank) toggle(list);
    uint32_t rank = list.rank_of(index);
    if (!by_rank) move(list, rank);
    if (base_.hash(list.usual_gap(index)) == text_.hash(gap)) {
      part_.size += gap.size();
    } else {
      put_text(kGap, gap);
    }
    if (by_rank) part_.ranks.put(rank, list.left());
    list.take(rank);
    ++list.written;
    ++taken_;
  }

  void toggle(Siblings& list) {
    put(kShuffle);
    list.is_shuffled = !list.is_shuffled;
    list.cursor = 0;
  }

  void move(Siblings& list, uint32_t rank) {
    if (rank != list.cursor) put(kMove, {zigzag(int64_t(rank) - list.cursor)});
    list.cursor = rank;
  }

  void change(const Siblings& list, uint32_t index, Range now) {
    Range old = list.children()[index];
    std::string_view name = base_.name(old);
    uint32_t column = columns_.number(list.column_key(index, name));
    archive::put_string(part_.values, describe_change(base_.view(old), text_.view(now), name.size(),
                                                      columns_.value(column)));
    part_.columns.push_back(1 + column);
    put(kChange);
  }

  // Adds children that have no partner. They may be, or hold, nodes from elsewhere in the base.
  void insert(Siblings& list, Range range) {
    auto insert_up_to = [&](uint64_t end) {
      for (; range.start < end; ++list.written) {
        Range piece{range.start, std::min(end, range.start + capacity_)};
        put_text(kInsert, piece);
        range.start = piece.end;
      }
    };
    if (list.children().level != Level::Words) {
      for (auto [now, old_start, nodes] : finder_.find(text_, range)) {
        insert_up_to(now.start);
        part_.size += now.size();
        put(kFetch, {zigzag(int64_t(old_start - fetched_)), nodes - 1});
        ++list.written;
        fetched_ = old_start + now.size();
        range.start = now.end;
      }
    }
    insert_up_to(range.end);
  }

  void put_text(Op op, Range range) {
    archive::put_string(part_.values, text_.view(range));
    part_.columns.push_back(0);
    part_.size += range.size();
    put(op);
  }

  void put(Op op, std::initializer_list<uint64_t> arguments = {}) {
    put_varint(part_.edits, std::exchange(copies_, 0) * kOps + op);
    for (uint64_t argument : arguments) put_varint(part_.edits, argument);
    if (!is_full()) return;
    pass_on_(std::exchange(part_, {}));
    columns_.clear();
    taken_ = 0;
  }

  bool is_full() const {
    return part_.edits.size() + part_.values.size() + kChildWeight * taken_ >= capacity_;
  }

  Scanner base_, text_;
  NodeFinder finder_{base_};
  size_t capacity_;
  const std::function<void(const Part&)>& pass_on_;
  Part part_;
  HashMap<std::string, bool> columns_;  // whether their numbers lack trailing zeros
  uint64_t copies_ = 0;                 // that the next edit starts with
  uint64_t taken_ = 0, fetched_ = 0;
};

}  // namespace

std::string Part::values_by_column() const {
  std::vector<std::string_view> each;
  archive::for_each_value(values, [&](std::string_view value) { each.push_back(value); });
  std::string sorted;
  for (uint32_t index : in_order_of_columns(columns)) archive::put_string(sorted, each[index]);
  return sorted;
}

void find_edits(const Spool& base, const Spool& text, uint32_t syntax, size_t capacity,
                const archive::Poll& poll, const std::function<void(const Part&)>& pass_on) {
  Editor(base, text, syntax, capacity, poll, pass_on).run();
}

}  // namespace fslp::deltas
