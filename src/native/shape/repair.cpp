#include "shape/repair.hpp"

#include <utility>

namespace fslp::shape {
namespace {

using Role = RePair::Role;

constexpr uint32_t kChanged = kNone - 1;  // in place of a digram, for the tokens in changed_
constexpr uint32_t kPollEvery = 1 << 18;

bool is_bracket(Role role) { return role == Role::Enter || role == Role::Leave; }

}  // namespace

RePair::RePair(Grammar& rules, const std::function<void()>& poll)
    : rules_(rules), poll_(poll), hole_(add(rules, {Op::Hole})) {
  append(0, Role::Fence);
}

void RePair::reserve(size_t tokens) {
  tokens_.reserve(tokens_.size() + tokens);
  changed_.reserve(changed_.size() + tokens);
}

void RePair::tick() {
  if (++ticks_ % kPollEvery == 0 && poll_) poll_();
}

uint32_t RePair::append(uint32_t rule, Role role) {
  tick();
  auto at = uint32_t(tokens_.size());
  tokens_.push_back({rule, at - 1, at + 1, kNone, kChanged, role});
  changed_.push_back(at);
  return at;
}

void RePair::enter(uint32_t rule) { entered_.push_back(append(rule, Role::Enter)); }

void RePair::leave() {
  uint32_t enter = entered_.back(), leave = append(tokens_[enter].rule, Role::Leave);
  entered_.pop_back();
  tokens_[enter].partner = leave;
  tokens_[leave].partner = enter;
}

uint32_t RePair::end() { return std::exchange(fence_, append(0, Role::Fence)); }

void RePair::run() {
  count_changed();
  // No new digram is more frequent than the one just replaced, so one sweep down finds them all.
  for (size_t count = queues_.size(); count-- > 2;) {
    while (queues_[count] != kNone) {
      uint32_t id = queues_[count];
      Digram digram = digrams_[id];
      queues_[count] = digram.next;
      if (digram.count < count) {
        enqueue(id);
        continue;
      }
      uint32_t rule = kNone;
      for (uint32_t i = digram.first; i < digram.last; ++i) {
        uint32_t at = occurrences_[i];
        if (tokens_[at].digram != id) continue;
        if (rule == kNone) rule = join(tokens_[at], tokens_[tokens_[at].next]);
        replace(at, rule);
        tick();
      }
      count_changed();
    }
  }
}

uint32_t RePair::rest(uint32_t begin) {
  auto add_rule = [&](Rule rule) { return add(rules_, rule); };
  std::vector<uint32_t> row;
  for (uint32_t at = tokens_[begin].next;; at = tokens_[at].next) {
    const Token& token = tokens_[at];
    if (token.role == Role::Fence) return pop_row(row, 0, add_rule);
    if (token.role == Role::Enter) {
      entered_.push_back(uint32_t(row.size()));
    } else if (token.role == Role::Leave) {
      uint32_t inside = pop_row(row, entered_.back(), add_rule);
      entered_.pop_back();
      row.push_back(fill(token.rule, inside));
    } else {
      row.push_back(token.rule);
    }
  }
}

uint32_t RePair::fill(uint32_t context, uint32_t argument) {
  return add(rules_, {Op::Fill, context, argument});
}

// Whether the token and the next form a digram.
bool RePair::pairs(uint32_t at) const {
  const Token& left = tokens_[at];
  if (left.role == Role::Fence) return false;
  const Token& right = tokens_[left.next];
  if (right.role == Role::Fence) return false;
  if (left.role == Role::Unmatched || right.role == Role::Unmatched) {
    return !is_bracket(left.role) && !is_bracket(right.role);
  }
  if (left.role == Role::Forest || right.role == Role::Forest) return true;
  if (left.role == Role::Leave) return false;
  return right.role == Role::Leave || tokens_[right.partner].next == left.partner;
}

uint32_t RePair::join(const Token& left, const Token& right) {
  if (left.role == Role::Enter) {
    if (right.role == Role::Enter) return fill(left.rule, right.rule);
    if (right.role == Role::Leave) return fill(left.rule, add(rules_, {Op::Empty}));
    return fill(left.rule, add(rules_, {Op::Concat, right.rule, hole_}));
  }
  if (right.role == Role::Leave) {
    return fill(right.rule, add(rules_, {Op::Concat, hole_, left.rule}));
  }
  return add(rules_, {Op::Concat, left.rule, right.rule});
}

void RePair::replace(uint32_t at, uint32_t rule) {
  uint32_t kept = at, gone = tokens_[at].next;
  if (!is_bracket(tokens_[kept].role) && is_bracket(tokens_[gone].role)) std::swap(kept, gone);
  switch (tokens_[gone].role) {
    case Role::Enter:
      remove(tokens_[gone].partner);
      break;
    case Role::Leave:
      tokens_[kept].role = Role::Forest;
      break;
    case Role::Unmatched:
      tokens_[kept].role = Role::Unmatched;
      break;
    default:
      break;
  }
  remove(gone);
  relabel(kept, rule);
  if (is_bracket(tokens_[kept].role)) relabel(tokens_[kept].partner, rule);
}

void RePair::relabel(uint32_t at, uint32_t rule) {
  tokens_[at].rule = rule;
  for (uint32_t start : {tokens_[at].previous, at}) {
    if (tokens_[start].digram == kChanged) continue;
    forget(start);
    tokens_[start].digram = kChanged;
    changed_.push_back(start);
  }
}

// The caller relabels one of its neighbours, which takes care of the digram across the gap.
void RePair::remove(uint32_t at) {
  forget(at);
  const Token& token = tokens_[at];
  tokens_[token.previous].next = token.next;
  tokens_[token.next].previous = token.previous;
}

void RePair::forget(uint32_t at) {
  uint32_t digram = std::exchange(tokens_[at].digram, kNone);
  if (digram < kChanged) --digrams_[digram].count;
}

// Sorts the changed tokens by digram, keeping their order, so that runs are paired from the left.
void RePair::count_changed() {
  tallies_.clear();
  std::erase_if(changed_, [&](uint32_t at) {
    tick();
    Token& left = tokens_[at];
    if (std::exchange(left.digram, kNone) != kChanged || !pairs(at)) return true;
    const Token& right = tokens_[left.next];
    uint32_t roles = uint32_t(left.role) << 3 | uint32_t(right.role);
    left.digram = tallies_.number({left.rule, right.rule, roles});
    ++tallies_.value(left.digram).count;
    return false;
  });
  auto room = uint32_t(occurrences_.size());
  for (uint32_t i = 0; i < tallies_.size(); ++i) {
    Tally& tally = tallies_.value(i);
    if (tally.count < 2) continue;
    tally.digram = uint32_t(digrams_.size());
    digrams_.push_back({tally.count, room, room});
    room += tally.count;
    if (queues_.size() <= tally.count) queues_.resize(tally.count + 1, kNone);
    enqueue(tally.digram);
  }
  occurrences_.resize(room);
  for (uint32_t at : changed_) {
    uint32_t digram = tokens_[at].digram = tallies_.value(tokens_[at].digram).digram;
    if (digram != kNone) occurrences_[digrams_[digram].last++] = at;
  }
  changed_.clear();
}

void RePair::enqueue(uint32_t digram) {
  digrams_[digram].next = std::exchange(queues_[digrams_[digram].count], digram);
}

}  // namespace fslp::shape
