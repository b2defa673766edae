#include "archive/read/selection.hpp"

#include "archive/read/stored_values.hpp"
#include "formats/unescape.hpp"

namespace fslp::archive {
namespace {

class Selector {
 public:
  Selector(const Block& block, const Selection& selection)
      : block_(block), selection_(selection), stored_(block), path_(block.start()) {}

  Values run() {
    std::vector<uint8_t> stored_counts;
    for (Traits traits : block_.traits()) stored_counts.push_back(uint8_t(traits.stored_values()));
    for (Event event : block_.events()) {
      if (event.step() != Step::Close) {
        const Label& label = block_.labels()[event.label()];
        is_selected(event.label()) ? take(label) : stored_.skip(stored_counts[event.label()]);
        blanks_ += label.traits.is_spelled();
      }
      path_.pass(event);
    }
    return std::move(values_);
  }

 private:
  bool is_selected(uint32_t label) const {
    return selection_.labels.at(label) &&
           selection_.parents.at(std::min<size_t>(path_.parent(), block_.labels().size()));
  }

  void take(const Label& label) {
    Traits traits = label.traits;
    if (selection_.keys) {
      if (traits.is_keyed()) add(Kind::String, stored_.take().text);
      return stored_.skip(traits.stored_values() - traits.is_keyed());
    }
    stored_.skip(traits.is_keyed());
    bool resolved = traits.is_resolved() && !selection_.raw;
    if (traits.is_spelled()) {
      add(Kind::Text, block_.blanks().value(blanks_));
    } else if (traits.is_literal()) {
      resolved ? append(label.resolved) : add(traits.kind(), indented(label));
    } else if (resolved) {
      stored_.skip(1);
      append(stored_.take().text);
    } else if (traits.has_value()) {
      add(traits.kind(), stored_.take().text);
      stored_.skip(traits.is_resolved());
    }
  }

  std::string_view indented(const Label& label) {
    uint64_t indent = label.indent(path_.depth());
    if ((literal_bytes_ += label.raw.size() + indent) > block_.text_size()) {
      damaged("a block unfolds beyond its size");
    }
    return indent ? std::string_view(literal_ = label.raw_at(path_.depth())) : label.raw;
  }

  void add(Kind kind, std::string_view raw) {
    append(selection_.raw ? raw : unescape(kind, raw, scratch_));
  }

  void append(std::string_view value) {
    values_.data.append(value);
    if (values_.data.size() > INT32_MAX) damaged("a block unfolds beyond its size");
    values_.ends.push_back(uint32_t(values_.data.size()));
  }

  const Block& block_;
  const Selection& selection_;
  StoredValues stored_;
  OpenNodes path_;
  uint32_t blanks_ = 0;  // the spelled ones so far
  uint64_t literal_bytes_ = 0;
  Values values_;
  std::string literal_, scratch_;
};

}  // namespace

Values select_values(const Block& block, const Selection& selection) {
  block.column_map();  // refuses labels that are misused
  return Selector(block, selection).run();
}

}  // namespace fslp::archive
