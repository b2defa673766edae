#include "compare/wrappers.hpp"

#include "compare/renames.hpp"
#include "core/sorting.hpp"

namespace fslp {
namespace {

constexpr size_t kMostLayers = 3;    // wrappers around one another
constexpr size_t kMostTrials = 3;    // of wrappers around several children, under one parent
constexpr size_t kWidestLayer = 64;  // children of a wrapper around one of them
constexpr size_t kProbe = 32;  // in a long list, this many nodes show whether any is a wrapper

// A wrapper, with its own node and its content among the children of the matching.
struct Candidate {
  Wrapper wrapper;
  Child* outermost;
  Row outside;
};

Layer layer_of(Tape& tape, const Child& node) {
  return {node, std::make_shared<Leftovers>(all_children(tape, node.ref()))};
}

// Whether half of the content is unchanged, and that is a quarter of the wrapper.
bool is_convincing(Tapes tapes, const std::vector<std::array<Child, 2>>& content, double size) {
  double kept = 0, whole = 0;
  for (const auto& [old, fresh] : content) {
    Overlap found = old.digest == fresh.digest ? Overlap{1, 1} : overlap(tapes, &old, &fresh);
    kept += double(std::max(old.leaves, fresh.leaves)) * double(found.shared) / double(found.size);
    whole += std::min(old.leaves, fresh.leaves);
  }
  return 2 * kept >= whole && 4 * kept >= size && kept >= std::min(size, 2.0);
}

// Matches the candidate's children with the nodes outside, as if they were siblings.
std::optional<Candidate> around_several(Matching& matching, const Row& outside, Child* outermost,
                                        bool is_new) {
  Candidate found{{is_new, {}, {}}, outermost, {}};
  std::vector<Layer>& layers = found.wrapper.layers;
  size_t size = outermost->leaves, available = 0;
  for (Child* child : outside) available += child->leaves;
  const Child* node = outermost;
  while (node && layers.size() < kMostLayers && size <= 4 * available + kWidestLayer) {
    const Leftovers& inside = *layers.emplace_back(layer_of(matching.tapes[is_new], *node)).inside;
    size = std::max(size, inside.attributes.size() + 1) - inside.attributes.size();
    Numbering<uint64_t> labels;
    for (const Child& child : inside.children) labels(child.label);
    Row namesakes = only(outside, [&](const Child& c) { return labels.find(c.label) != kAbsent; });
    if (!namesakes.empty()) {
      Large<Child> sides[2];
      sides[is_new] = inside.children;
      for (Child* child : namesakes) sides[!is_new].emplace_back(*child).gap = 0;
      Matching trial(matching.tapes);
      const std::vector<Ref> no_sample;
      trial.start(matching.parent(), sides[0], sides[1], no_sample);
      trial.by_content(), trial.by_position();
      for (Child& old : sides[0]) {
        if (!old.partner) continue;
        found.wrapper.content.push_back({old, *old.partner});
        found.outside.push_back(
            namesakes[size_t((is_new ? &old : old.partner) - sides[!is_new].data())]);
      }
      if (is_convincing(matching.tapes, found.wrapper.content, double(size))) return found;
      found.wrapper.content.clear(), found.outside.clear();
    }
    auto bulky = std::ranges::find_if(inside.children, [&](const Child& child) {
      return 2 * size_t(child.leaves) >= size && has_children(child.kind);
    });
    node = bulky == inside.children.end() ? nullptr : &*bulky;
  }
  return {};
}

// An element keeps its name inside a wrapper, while a JSON value need not. 0 is no possible
// content.
uint64_t core_type(Tape& tape, const Child& child) {
  if (child.kind == Kind::Element) return tape.load(child.ref()).width ? child.label : 0;
  return child.leaves > 1 ? type_of(tape, child) : 0;
}

// Pairs nodes by content with those descendants of the candidates that hold a quarter of them.
std::vector<Candidate> around_one(Tapes tapes, const Row& outside, const Row& candidates,
                                  bool is_new) {
  Tape& tape = tapes[is_new];
  Unpaired rest;
  rest[!is_new] = only(outside, [&](const Child& c) { return core_type(tapes[!is_new], c); });
  if (rest[!is_new].empty()) return {};
  std::vector<Child> cores;
  std::vector<Candidate> around;  // each of the cores
  for (Child* outermost : candidates) {
    std::vector<std::pair<Child, std::vector<Layer>>> pending{{*outermost, {}}};
    while (!pending.empty()) {
      auto [node, layers] = std::move(pending.back());
      pending.pop_back();
      if (tape.load(node.ref()).width > kWidestLayer || layers.size() == kMostLayers) continue;
      for (const Child& child : layers.emplace_back(layer_of(tape, node)).inside->children) {
        if (4 * uint64_t(child.leaves) < outermost->leaves || !core_type(tape, child)) continue;
        cores.push_back(child);
        around.push_back({{is_new, layers, {}}, outermost, {}});
        pending.emplace_back(child, layers);
      }
    }
  }
  for (Child& core : cores) rest[is_new].push_back(&core);
  std::map<Child*, Candidate> found;
  rest.in_groups([&](const Child& child, bool side) { return core_type(tapes[side], child); },
                 [&](const Row& old, const Row& fresh) {
                   for (auto [a, b] : similar(tapes, old, fresh, {}, true)) {
                     Candidate& candidate = around[size_t((is_new ? b : a) - cores.data())];
                     candidate.wrapper.content = {{*a, *b}};
                     candidate.wrapper.content[0][0].is_moved = false;
                     candidate.outside = {is_new ? a : b};
                     found.try_emplace(candidate.outermost, candidate);
                   }
                 });
  std::vector<Candidate> wrappers;
  for (auto& [outermost, candidate] : found) wrappers.push_back(std::move(candidate));
  return wrappers;
}

}  // namespace

void find_wrappers(Matching& matching, Wrappers& found) {
  Unpaired& rest = matching.rest;
  auto take = [&](Candidate& candidate) {
    for (Child* child : candidate.outside) child->is_wrapped = true;
    join(candidate.outside[0], candidate.outermost);
    Child* old = candidate.wrapper.is_new ? candidate.outside[0] : candidate.outermost;
    found.emplace(old, std::move(candidate.wrapper));
  };
  // A member may have kept its name, and have become an array around the object that it was.
  for (Child& old : matching.children(false)) {
    Child* fresh = old.partner;
    if (!fresh || old.kind == fresh->kind) continue;
    if (!has_children(old.kind) || !has_children(fresh->kind)) continue;
    auto wrappers = around_one(matching.tapes, {&old}, {fresh}, true);
    if (wrappers.empty()) wrappers = around_one(matching.tapes, {fresh}, {&old}, false);
    for (Candidate& candidate : wrappers) take(candidate);
  }

  for (bool is_new : {true, false}) {
    if (!rest.has_both()) return;
    auto outside = [&] {
      return only(rest[!is_new], [](const Child& c) { return !c.is_partial; });
    };
    auto candidates = [&] {
      return only(rest[is_new],
                  [](const Child& c) { return !c.is_partial && has_children(c.kind); });
    };
    Row largest = candidates();
    if (largest.empty()) continue;
    sort_stably(largest, [](Child* a, Child* b) { return a->leaves > b->leaves; });
    largest.resize(std::min(largest.size(), kMostTrials));
    for (Child* outermost : largest) {
      if (auto candidate = around_several(matching, outside(), outermost, is_new)) take(*candidate);
      rest.drop_paired();
    }
    Row all = candidates(), probe;
    for (size_t i = 0; i < all.size(); i += all.size() / kProbe + 1) probe.push_back(all[i]);
    if (probe != all && around_one(matching.tapes, outside(), probe, is_new).empty()) continue;
    for (Candidate& candidate : around_one(matching.tapes, outside(), all, is_new)) take(candidate);
    rest.drop_paired();
  }
}

}  // namespace fslp
