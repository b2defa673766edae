#include "archive/deltas/patcher.hpp"

#include <utility>

#include "archive/deltas/changes.hpp"

namespace fslp::deltas {

using archive::damaged;

Patcher::Patcher(const Spool& base, uint32_t syntax, archive::Poll poll)
    : base_(base, syntax, std::move(poll)) {
  open_.emplace_back(base_.roots(), "");
}

const std::vector<uint32_t>& Patcher::follow(std::string_view edit_bytes,
                                             std::string_view rank_bytes, uint64_t size) {
  missing_ = size;
  pieces_.clear();
  columns_.clear();
  column_numbers_.clear();
  next_piece_ = next_value_ = 0;
  archive::ByteReader edits(edit_bytes);
  RankReader ranks(rank_bytes);
  while (edits.left()) {
    if (open_.empty()) damaged("an edit follows the last");
    uint64_t edit = edits.varint();
    for (uint64_t copies = edit / kOps; copies--;) copy(open_.back().children()[take_next(ranks)]);
    act(Op(edit % kOps), edits, ranks);
  }
  ranks.expect_end();
  return columns_;
}

void Patcher::act(Op op, archive::ByteReader& edits, RankReader& ranks) {
  Siblings& list = open_.back();
  switch (op) {
    case kEnd:
      while (list.cursor < list.left()) copy(list.children()[take(list.cursor)]);
      open_.pop_back();
      break;
    case kEnter: {
      if (open_.size() == kDeepestEdit) damaged("its edits go too deep");
      Range node = list.children()[take_next(ranks)];
      Children children = base_.children(node);
      open_.emplace_back(std::move(children), base_.name(node));
      break;
    }
    case kChange: {
      uint32_t index = take_next(ranks);
      Range child = list.children()[index];
      if (child.size() > kLongestChanged) damaged("a change does not fit its node");
      pieces_.push_back({child, kChange});
      columns_.push_back(1 + column_numbers_(list.column_key(index, base_.name(child))));
      break;
    }
    case kInsert:
    case kGap:
      pieces_.push_back({{}, kInsert});
      columns_.push_back(0);
      list.written += op == kInsert;
      has_gap_ |= op == kGap;
      break;
    case kMove: {
      uint64_t cursor = list.cursor + unzigzag(edits.varint());
      if (cursor > list.left()) damaged("an edit leaves its list");
      list.cursor = uint32_t(cursor);
      break;
    }
    case kFetch: {
      uint64_t start = fetched_ += unzigzag(edits.varint());
      for (uint64_t nodes = edits.varint() + 1; nodes--;) {
        if (fetched_ >= base_.size()) damaged("an edit leaves its base");
        fetched_ = base_.node({fetched_, base_.size()}).end;
      }
      copy({start, fetched_});
      ++list.written;
      break;
    }
    default:
      list.is_shuffled = !list.is_shuffled;
      list.cursor = 0;
  }
}

uint32_t Patcher::take_next(RankReader& ranks) {
  Siblings& list = open_.back();
  if (list.cursor >= list.left()) damaged("an edit leaves its list");
  return take(list.is_shuffled ? ranks.take(list.left()) : list.cursor);
}

uint32_t Patcher::take(uint32_t rank) {
  Siblings& list = open_.back();
  uint32_t index = list.take(rank);
  if (!std::exchange(has_gap_, false)) copy(list.usual_gap(index));
  ++list.written;
  return index;
}

void Patcher::copy(Range range) {
  spend(range.size());
  if (!pieces_.empty() && pieces_.back().op == kFetch && pieces_.back().old.end == range.start) {
    pieces_.back().old.end = range.end;
  } else if (range.size()) {
    pieces_.push_back({range, kFetch});
  }
}

void Patcher::spend(uint64_t size) {
  if (size > missing_) damaged("its edits unfold beyond their size");
  missing_ -= size;
}

void Patcher::set_values(std::string values, bool is_sorted) {
  value_bytes_ = std::move(values);
  values_.resize(columns_.size());
  archive::ByteReader reader(value_bytes_);
  if (is_sorted) {
    for (uint32_t index : in_order_of_columns(columns_)) values_[index] = reader.string();
  } else {
    for (std::string_view& value : values_) value = reader.string();
  }
  reader.expect_end();
}

std::string Patcher::next(size_t size) {
  std::string out;
  while (out.size() < size && next_piece_ < pieces_.size()) {
    auto& [old, op] = pieces_[next_piece_];
    size_t before = out.size();
    if (op == kFetch) {
      out.append(base_.some({old.start, std::min(old.end, old.start + size - before)}));
      old.start += out.size() - before;
      next_piece_ += !old.size();
      continue;
    }
    std::string_view value = values_.at(next_value_++);
    if (op == kChange) {
      size_t name = base_.name(old).size();
      apply_change(base_.view(old), name, value, out);
    } else {
      out.append(value);
    }
    spend(out.size() - before);
    ++next_piece_;
  }
  if (out.empty() && missing_) damaged("its edits are shorter than their size");
  return out;
}

void Patcher::finish() const {
  if (!open_.empty()) damaged("its edits end too early");
}

}  // namespace fslp::deltas
