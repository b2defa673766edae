// How the normalizer takes the shortcuts of an archive.
//
// A repeated run of siblings is evaluated once for each state that it occurs in. The tree
// remembers the children that a run adds. The normalizer remembers what else it does: the text that
// it leaves held back, and what it shows about the parent's white space.
#include <bit>

#include "laws/normalizer.hpp"

namespace fslp {

// In the cases that are left out, a run's effect depends on more than the key holds.
bool Normalizer::allows_runs() const {
  return !placed_ && tag_.empty() && !frames_.back().is_associative() && !plist_keys_.in_dict();
}

std::optional<Normalizer::Carry> Normalizer::carry() {
  constexpr size_t kLongestCarried = 256;
  std::string_view text = text_.since(0);
  if (text.size() > kLongestCarried) return {};
  uint32_t number = carried_numbers_.number(text.empty() ? 0 : hash_of(text), [&](uint32_t known) {
    return same_text(carried_texts_[known], text);
  });
  if (number == carried_texts_.size()) carried_texts_.emplace_back(text);
  return Carry{number, ChildFlags(frames_.back().children & kWords)};
}

Normalizer::RunKey Normalizer::key_of(uint64_t id, Carry before) const {
  const Frame& parent = frames_.back();
  uint64_t state = std::bit_cast<uintptr_t>(parent.state);
  uint32_t flags = (parent.marks & kSet) << 2 | uint32_t(parent.preserve) << 1 | bool(before.words);
  return {uint32_t(id),          uint32_t(id >> 32), uint32_t(state),
          uint32_t(state >> 32), before.text,        flags};
}

bool Normalizer::replay(uint64_t id) {
  if (skipped_) return true;
  std::optional<Carry> before = allows_runs() ? carry() : std::nullopt;
  const Effect* effect = before ? effects_.find(key_of(id, *before)) : nullptr;
  if (!effect) return false;
  tree_.replay(effect->run);
  frames_.back().children |= effect->tags | effect->after.words;
  text_.truncate(0);
  text_.append(carried_texts_[effect->after.text]);
  text_item_.source = nullptr;
  return true;
}

bool Normalizer::begin_run(uint64_t id) {
  std::optional<Carry> before = !skipped_ && allows_runs() ? carry() : std::nullopt;
  if (!before || !tree_.begin_run()) return false;
  ChildFlags& children = frames_.back().children;
  recordings_.push_back({key_of(id, *before), qname_count_, ChildFlags(children & kTags)});
  children &= ChildFlags(~kTags);
  return true;
}

void Normalizer::end_run() {
  Recording recording = recordings_.back();
  recordings_.pop_back();
  std::optional<uint32_t> run = tree_.end_run();
  std::optional<Carry> after = carry();
  // A qualified name depends on the prefixes in scope, which may be others next time.
  if (run && after && qname_count_ == recording.qname_count) {
    effects_[recording.key] = {*run, *after, ChildFlags(frames_.back().children & kTags)};
  }
  frames_.back().children |= recording.tags_before;
}

void Normalizer::forget_runs() {
  effects_.clear();
  carried_numbers_.clear();
  carried_texts_.clear();
  tree_.forget_runs();
}

std::optional<PlainLaws> Normalizer::plain_laws() const {
  const State& start = *frames_.front().state;
  bool is_plain = !placed_ && whitespace_ == Whitespace::Indent && start.stuck && !start.marks;
  if (!is_plain || !tree_.node_hash()) return {};
  return PlainLaws{tree_.node_hash(), everywhere_ != 0, comments_};
}

}  // namespace fslp
