#include "shape/dag.hpp"

#include <algorithm>

namespace fslp::shape {

void Dag::add(std::span<const Event> events) {
  for (Event event : events) {
    if (event.step() == Step::Leaf) {
      pending_.push_back(event.label() << 2 | kLeaf);
    } else if (event.step() == Step::Open) {
      open_.push_back({event.label(), uint32_t(pending_.size())});
    } else {
      close();
    }
  }
}

void Dag::close() {
  if (open_.empty()) return pending_.push_back(kClose);
  Unclosed node = open_.back();
  open_.pop_back();
  auto row = std::span(pending_).subspan(node.first);
  uint64_t hash = mix(1, node.label);
  for (uint32_t child : row) hash = mix(hash, child);
  uint32_t inner = numbers_.number(hash, [&](uint32_t known) {
    return label(known) == node.label && std::ranges::equal(row, children(known));
  });
  if (inner == inner_.size()) {
    inner_.push_back({node.label, uint32_t(children_.size()), uint32_t(row.size())});
    children_.insert(children_.end(), row.begin(), row.end());
  }
  pending_.resize(node.first);
  pending_.push_back(inner << 2 | kInner);
}

std::vector<uint32_t> Dag::top() const {
  std::vector<uint32_t> trees;
  trees.reserve(pending_.size() + open_.size());
  auto done = pending_.begin();
  for (Unclosed node : open_) {
    trees.insert(trees.end(), done, pending_.begin() + node.first);
    trees.push_back(node.label << 2 | kOpen);
    done = pending_.begin() + node.first;
  }
  trees.insert(trees.end(), done, pending_.end());
  return trees;
}

}  // namespace fslp::shape
