#include "compare/listing.hpp"

#include <algorithm>

#include "core/hash_table.hpp"

namespace fslp {
namespace {

// The children of an element that changed its namespace do so with it, which is not listed.
Move rename_of(Tapes tapes, const Edit& edit) {
  Entry old = tapes.old.load(edit.spot[0].ref), fresh = tapes.fresh.load(edit.spot[1].ref);
  if (old.name != fresh.name) return Move::Renamed;
  if (old.space == tapes.old.load(edit.parent->spot[0].ref).space &&
      fresh.space == tapes.fresh.load(edit.parent->spot[1].ref).space) {
    return Move::None;
  }
  return old.prefix == fresh.prefix ? Move::Namespace : Move::Renamed;
}

}  // namespace

Listing::Listing(Tapes tapes, Edit& top) {
  std::vector<Edit*> reordered;
  auto list = [&](Edit& edit, Move move) { edits.push_back(&edit), moves.push_back(move); };
  for (std::vector<std::span<Edit>> stack{top.children()}; !stack.empty();) {
    if (stack.back().empty()) {
      stack.pop_back();
      continue;
    }
    Edit& edit = stack.back().front();
    stack.back() = stack.back().subspan(1);
    if (edit.op == Op::Wrapper) {
      if (edit.parent->op != Op::Wrapper)
        list(edit, edit.has(true) ? Move::Wrapped : Move::Unwrapped);
    } else if (edit.is_renamed) {
      if (Move move = rename_of(tapes, edit); move != Move::None) list(edit, move);
    } else if (edit.is_reordered) {
      reordered.push_back(&edit);
    }
    if (edit.is_relocated) {
      if (edit.op == Op::Removed) list(edit, Move::Relocated);
    } else if (edit.is_inner() && !edit.is_rewritten) {
      stack.push_back(edit.children());
    } else if (edit.op != Op::Kept && !edit.is_implied) {
      list(edit, Move::None);
    }
  }
  for (Edit* edit : reordered) list(*edit, Move::Reordered);
}

std::vector<uint64_t> Listing::likenesses() const {
  std::vector<uint64_t> column(edits.size());
  for (size_t n = 0; n < edits.size(); ++n) {
    const Edit& edit = *edits[n];
    uint64_t path = moves[n] == Move::Reordered ? edit.parent->path : edit.path;
    if (edit.op == Op::Wrapper) {
      std::vector<Edit*> content = content_of_wrapper(edit);
      path = content.size() == 1 ? content[0]->path : content[0]->parent->path;
    }
    column[n] = mix(path, moves[n] == Move::None ? 8 + uint64_t(edit.op) : uint64_t(moves[n]));
  }
  return column;
}

std::vector<uint64_t> Listing::contents(Tapes tapes) const {
  std::vector<uint64_t> column(edits.size());
  for (size_t n = 0; n < edits.size(); ++n) {
    const Edit& edit = *edits[n];
    auto of_both = [&](auto hash) {
      uint64_t old = mix(1, hash(tapes.old.load(edit.spot[0].ref)));
      return mix(old, hash(tapes.fresh.load(edit.spot[1].ref)));
    };
    switch (moves[n]) {
      case Move::None:
        column[n] = edit.is_inner() ? of_both([](const Entry& e) { return uint64_t(e.digest); })
                                    : edit.content;
        break;
      case Move::Renamed:
      case Move::Namespace:
        column[n] = of_both([](const Entry& e) { return mix(hash_of(e.name), hash_of(e.space)); });
        break;
      case Move::Reordered:
        column[n] = reinterpret_cast<uintptr_t>(edit.parent);
        break;
      case Move::Relocated:
        column[n] = reinterpret_cast<uintptr_t>(&edit);
        break;
      default:
        break;
    }
  }
  return column;
}

std::vector<uint64_t> Listing::lines(Tape& tape, bool is_new) const {
  std::vector<uint64_t> found;
  auto add = [&](const Edit* edit) {
    if (edit->has(is_new)) found.push_back(tape.load(edit->spot[is_new].ref).line);
  };
  for (const Edit* edit : edits) {
    add(edit->is_relocated && is_new ? edit->partner : edit);
    if (edit->op != Op::Wrapper) continue;
    Edit* first = content_of_wrapper(*edit)[0];
    add(first), add(first->above(is_new));
  }
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

std::vector<Edit*> content_of_wrapper(const Edit& wrapper) {
  const Edit* innermost = &wrapper;
  while (innermost->first_child->op == Op::Wrapper) innermost = innermost->first_child;
  std::vector<Edit*> content;
  for (Edit& child : innermost->children()) {
    if (child.has(false) && child.has(true)) content.push_back(&child);
  }
  return content;
}

std::pair<std::vector<std::vector<uint32_t>>, std::vector<uint32_t>> partition(
    std::span<const uint32_t> numbers, std::string_view column, size_t least) {
  struct Count {
    uint32_t members = 0, group = kAbsent;
  };
  HashMap<uint64_t, Count> counts;
  std::vector<uint32_t> values, rest;
  values.reserve(numbers.size());
  for (uint32_t number : numbers) {
    uint64_t value = load<uint64_t>(column.substr(sizeof(uint64_t) * number).data());
    ++counts.value(values.emplace_back(counts.number(value))).members;
  }
  std::vector<std::vector<uint32_t>> groups;
  for (size_t i = 0; i < numbers.size(); ++i) {
    Count& count = counts.value(values[i]);
    if (count.members >= least && count.group == kAbsent) {
      count.group = uint32_t(groups.size());
      groups.emplace_back().reserve(count.members);
    }
    (count.members < least ? rest : groups[count.group]).push_back(numbers[i]);
  }
  return {std::move(groups), std::move(rest)};
}

}  // namespace fslp
