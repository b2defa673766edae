#include "archive/write/relabeling.hpp"

namespace fslp::archive {
namespace {

constexpr size_t kSmallAlphabet = 256;  // this many keys are labels, however rare
constexpr uint32_t kSmallObject = 32;
constexpr uint32_t kRareKey = 24;

constexpr uint32_t kFewestConstant = 16;  // a value that is seen less often is not worth a label
constexpr size_t kRepeats = 16;           // how much smaller a repetitive block's dag must be
constexpr size_t kFewestRepetitive = 1 << 12, kMostLiterals = 1 << 16;

class Relabeler {
 public:
  explicit Relabeler(RawBlock& block) : block_(block) {
    for (std::string_view text : block.labels.all()) labels_.push_back(parse_label(text));
  }

  void run() {
    if (make_all_literal()) return;
    std::vector<bool> in_map = find_map_members(), is_constant = find_constants();
    std::vector<uint32_t> named(labels_.size(), kAbsent), keyed = named;
    std::string values;
    values.reserve(block_.values.size());
    for_each_node([&](size_t i, uint32_t label, std::string_view own_values) {
      uint32_t& number = (in_map[i] ? keyed : named)[label];
      if (number == kAbsent) number = add_label(label, in_map[i], is_constant[label], own_values);
      block_.events[i] = Event::of(block_.events[i].step(), number);
      if (in_map[i]) put_string(values, labels_[label].name);
      if (!is_constant[label]) values.append(own_values);
    });
    block_.values = std::move(values);
    finish();
  }

 private:
  // Calls `visit` with the index, the label and the values of each node, each value with its NUL.
  template <class Visit>
  void for_each_node(Visit visit) const {
    const char* next = block_.values.data();
    for (size_t i = 0; i < block_.events.size(); ++i) {
      Event event = block_.events[i];
      if (event.step() == Step::Close) continue;
      const char* first = next;
      for (int left = labels_[event.label()].traits.stored_values(); left--;) {
        next += std::strlen(next) + 1;
      }
      visit(i, event.label(), std::string_view(first, size_t(next - first)));
    }
  }

  uint32_t add_label(uint32_t label, bool keyed, bool literal, std::string_view values) {
    std::string text(block_.labels.all()[label]);
    if (keyed) text = {char(uint8_t(labels_[label].traits.kind()) | Traits::kHidden), 0};
    if (literal && !values.empty()) {
      text.back() = char(Form::Literal);
      text.append(values);
    }
    return new_labels_(text);
  }

  void finish() {
    for (uint32_t& label : block_.start.ancestors) label = add_label(label, false, false, {});
    block_.labels = std::move(new_labels_);
  }

  // For each label, whether it has just one value, and many times.
  std::vector<bool> find_constants() const {
    struct Seen {
      std::string_view first;
      uint32_t count = 0;
      bool varies = false;
    };
    std::vector<Seen> seen(labels_.size());
    for_each_node([&](size_t, uint32_t label, std::string_view values) {
      Seen& own = seen[label];
      if (!own.count++) own.first = values;
      own.varies = own.varies || own.first != values;
    });
    std::vector<bool> is_constant;
    for (const Seen& own : seen) is_constant.push_back(!own.varies && own.count >= kFewestConstant);
    return is_constant;
  }

  // Does nothing, and returns false, unless the block is repetitive.
  bool make_all_literal() {
    size_t count = block_.events.size(), most = std::min(count / kRepeats, kMostLiterals);
    if (count < kFewestRepetitive) return false;
    std::vector<std::pair<uint32_t, std::string_view>> distinct;
    HashIndex index;
    std::vector<Event> events = block_.events;
    for_each_node([&](size_t i, uint32_t label, std::string_view values) {
      if (distinct.size() > most) return;
      std::pair own(label, values);
      uint32_t number = index.number(fslp::mix(hash_of(values), label),
                                     [&](uint32_t known) { return distinct[known] == own; });
      if (number == distinct.size()) distinct.push_back(own);
      events[i] = Event::of(events[i].step(), number);
    });
    if (distinct.size() > most || count_dag_edges(events) > count / kRepeats) return false;

    for (auto [label, values] : distinct) add_label(label, false, true, values);
    block_.events = std::move(events);
    block_.values = {};
    finish();
    return true;
  }

  // The longest row does not count: it is the list of the records, in whatever order they come.
  static size_t count_dag_edges(std::span<const Event> events) {
    shape::Dag dag;
    dag.add(events);
    size_t top = dag.top().size(), longest = top;
    for (uint32_t inner = 0; inner < dag.size(); ++inner) {
      longest = std::max(longest, dag.children(inner).size());
    }
    // A row of bare values is no list of records. A column holds it better.
    return longest > events.size() / 3 ? events.size() : top + dag.edges().size() - longest;
  }

  // For each event, whether its key is data and not a field's name. Rare keys are, unless they are
  // among the first few that lead from the root through small objects.
  std::vector<bool> find_map_members() const {
    const std::vector<Event>& events = block_.events;
    Numbering<std::string_view> keys;
    std::vector<uint32_t> key_of;
    for (const Label& label : labels_) {
      key_of.push_back(label.traits.is_json() && label.traits.is_named() ? keys(label.name)
                                                                         : kAbsent);
    }
    std::vector<bool> in_map(events.size());
    if (keys.size() <= kSmallAlphabet || block_.is_table) return in_map;

    std::vector<uint32_t> uses(keys.size()), children(events.size()), open;
    for (uint32_t i = 0; i < events.size(); ++i) {
      if (events[i].step() == Step::Close) {
        if (!open.empty()) open.pop_back();
        continue;
      }
      if (uint32_t key = key_of[events[i].label()]; key != kAbsent) ++uses[key];
      if (!open.empty()) ++children[open.back()];
      if (events[i].step() == Step::Open) open.push_back(i);
    }

    // For each open node, whether only small objects lead to it from the root.
    std::vector<bool> near_root(block_.start.ancestors.size() + 1, !block_.start.depth);
    size_t spare_labels = kSmallAlphabet;
    for (uint32_t i = 0; i < events.size(); ++i) {
      if (events[i].step() == Step::Close) {
        near_root.pop_back();
        continue;
      }
      if (uint32_t key = key_of[events[i].label()]; key != kAbsent && uses[key] < kRareKey) {
        in_map[i] = !near_root.back() || !spare_labels;
        spare_labels -= !in_map[i];
      }
      if (events[i].step() == Step::Open) {
        near_root.push_back(near_root.back() && children[i] <= kSmallObject);
      }
    }
    return in_map;
  }

  RawBlock& block_;
  std::vector<Label> labels_;
  Strings new_labels_;
};

}  // namespace

void relabel(RawBlock& block) { Relabeler(block).run(); }

}  // namespace fslp::archive
