#include "shape/model.hpp"
#include "shape/phrases.hpp"
#include "shape/range_coder.hpp"

namespace fslp::shape {
namespace {

uint32_t checked_events(std::string_view bytes, uint64_t max_events) {
  if (!bytes.empty() && bytes[0] != kGrammarCodec && bytes[0] != kPhraseCodec) {
    throw Error("the archive's shape uses codec " + std::to_string(uint8_t(bytes[0])) +
                ", which needs a newer version of fslp");
  }
  uint32_t events = declared_events(bytes);
  if (events > std::min<uint64_t>(max_events, kMaxEvents)) damaged("is larger than its block");
  return events;
}

// The minimal dag as rules.
Grammar rules_of(std::span<const Event> events) {
  Dag dag;
  dag.add(events);
  Grammar rules;
  HashMap<uint64_t, uint32_t> atoms;
  std::vector<uint32_t> inner_rules, row;
  auto add_row = [&](std::span<const uint32_t> trees) {
    for (uint32_t tree : trees) {
      uint32_t tag = tree & 3;
      Op op = tag == Dag::kLeaf ? Op::Leaf : tag == Dag::kOpen ? Op::Open : Op::Close;
      row.push_back(tag == Dag::kInner ? inner_rules[tree >> 2] : atoms.get(tree, [&] {
        return add(rules, {op, tree >> 2});
      }));
    }
    return pop_row(row, 0, [&](Rule rule) { return add(rules, rule); });
  };
  for (uint32_t inner = 0; inner < dag.size(); ++inner) {
    uint32_t children = add_row(dag.children(inner));
    inner_rules.push_back(add(rules, {Op::Node, dag.label(inner), children}));
  }
  if (uint32_t start = add_row(dag.top()); start != rules.size() - 1) add(rules, rules[start]);
  return rules;
}

}  // namespace

std::string header(char codec, uint32_t events) {
  std::string bytes{codec};
  for (size_t i = 1; i < kHeaderSize; ++i, events >>= 8) bytes.push_back(char(events));
  return bytes;
}

uint32_t declared_events(std::string_view bytes) {
  if (bytes.size() < kHeaderSize) damaged("ends too early");
  uint32_t events = 0;
  for (size_t i = kHeaderSize - 1; i > 0; --i) events = events << 8 | uint8_t(bytes[i]);
  return events;
}

std::string encode(const Grammar& grammar) {
  std::string bytes = header(kGrammarCodec, count_events(grammar));
  RangeEncoder coder(bytes);
  Model model(coder, kMaxLabels);
  for (const Item& item : flatten(grammar)) model.code(item);
  coder.finish();
  return bytes;
}

Grammar decode(std::string_view bytes, uint32_t labels, uint64_t max_events) {
  uint32_t events = checked_events(bytes, max_events);
  if (!is_grammar(bytes)) return rules_of(decode_events(bytes, labels, max_events));
  RangeDecoder coder(bytes.substr(kHeaderSize));
  Model model(coder, std::min(labels, kMaxLabels));
  Assembler assembler(events);
  while (!assembler.done()) assembler.take(model.code({}));
  coder.finish();
  if (assembler.events() != events) damaged("is smaller than its declared size");
  return assembler.finish();
}

Large<Event> decode_events(std::string_view bytes, uint32_t labels, uint64_t max_events) {
  uint32_t events = checked_events(bytes, max_events);
  if (is_grammar(bytes)) return expand(decode(bytes, labels, max_events));
  return decode_phrases(bytes.substr(kHeaderSize), labels, events);
}

}  // namespace fslp::shape
