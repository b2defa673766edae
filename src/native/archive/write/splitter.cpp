#include "archive/write/splitter.hpp"

#include <utility>

namespace fslp::archive {
namespace {

constexpr size_t npos = std::string_view::npos;
constexpr size_t kEventWeight = 6;
constexpr size_t kLongestPiece = size_t(1) << 29;  // keeps every size in a block below 2^31
constexpr std::string_view kSpace = " \t\r\n";

bool is_white(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return uint8_t(c) <= ' '; });
}

bool is_blank(const Node& node) {
  if (node.kind != Kind::Text) return false;
  if (node.needs_dtd) return is_white(node.value);
  return is_white(node.raw) && (node.lead.empty() || uint8_t(node.lead.back()) > ' ');
}

void check_length(size_t size) {
  if (size > kLongestPiece) throw Error("an archive cannot hold one value of over 512 MiB");
}

// A table may hold NULs, which would end a value. No UTF-8 has the byte that stands for them.
std::string_view without_nuls(std::string_view text, std::string& scratch) {
  if (text.find('\0') == npos) return text;
  std::ranges::replace(scratch.assign(text), '\0', '\xFF');
  return scratch;
}

}  // namespace

// A table is read from its text, so a cell's label only has to keep its column apart.
const Node& Splitter::of_table(const Node& node) {
  cells_ = node.named ? cells_ + 1 : 0;
  stored_.kind = node.kind;
  stored_.named = node.named;
  stored_.name = name_ = std::to_string(cells_);
  stored_.lead = without_nuls(node.lead, lead_);
  stored_.raw = without_nuls(node.raw, raw_);
  return stored_;
}

void Splitter::open(const Node& node) {
  add(Step::Open, is_table_ ? of_table(node) : node);
  open_starts_.push_back(open_labels_.size());
  open_labels_.append(label_);
}

void Splitter::add(Step step, const Node& node) {
  make_room();
  size_t size = node.lead.size() + node.raw_name.size() + node.gap.size() + node.raw.size();
  check_length(std::max(size, node.value.size() + node.name.size() + node.space.size()));
  block_->text_size += size;

  line_ += count_line_ends(node.lead) + count_line_ends(node.gap);
  if (is_markup(node.kind) || is_table_) line_ += count_line_ends(node.raw);

  write_label(node, is_blank(node));
  Traits traits{uint8_t(label_[0])};
  if (traits.is_spelled()) {
    write_blank_form(node.raw);
  } else {
    label_.push_back(char(Form::Plain));
  }
  block_->events.push_back(Event::of(step, block_->labels(label_)));
  if (!traits.is_json()) {
    add_xml_spelling(node.lead, label_);
  } else if (learn_unit(node.lead); node.named && !is_table_) {
    add_spelling(node.lead, &node.raw_name, node.gap);
  } else {
    add_spelling(joined_.assign(node.lead).append(node.gap), nullptr, {});
  }
  if (!traits.stores_value()) return;
  if (!traits.is_json() && node.value.data() != node.raw.data()) {
    block_->unresolved |= node.value.find(kUnresolved) != npos;
  }
  put_string(block_->values, node.raw);
  if (traits.is_resolved()) put_string(block_->values, node.value);
}

void Splitter::close(std::string_view lead) {
  make_room();
  if (is_table_) lead = without_nuls(lead, lead_);
  check_length(lead.size());
  block_->text_size += lead.size();
  line_ += count_line_ends(lead);
  block_->events.push_back(Event::of(Step::Close));
  std::string_view label = std::string_view(open_labels_).substr(open_starts_.back());
  if (Traits{uint8_t(label[0])}.is_json()) {
    add_spelling(lead, nullptr, {});
  } else {
    add_xml_spelling(lead, label);
  }
  open_labels_.resize(open_starts_.back());
  open_starts_.pop_back();
  if (open_starts_.size() == inherited_from_) inherit();
}

void Splitter::finish(std::string_view lead) {
  check_length(lead.size());
  block_->text_size += lead.size();
  block_->tail = without_nuls(lead, lead_);
  end_block();
}

void Splitter::write_label(const Node& node, bool blank) {
  bool json = is_value(node.kind);
  bool resolved = node.needs_dtd && !json && node.kind != Kind::Element;
  label_.assign(1, char(uint8_t(node.kind) | (node.named ? Traits::kNamed : 0) |
                        (blank ? Traits::kHidden : 0) | (resolved ? Traits::kResolved : 0) |
                        (node.space.empty() ? 0 : Traits::kSpaced)));
  if (node.named) {
    if (node.kind == Kind::Namespace) label_.append(node.name.empty() ? "xmlns" : "xmlns:");
    if (!node.prefix.empty()) label_.append(node.prefix).push_back(':');
    put_string(label_, json && !is_table_ ? node.raw_name : node.name);
  }
  if (!node.space.empty()) put_string(label_, node.space);
}

// A blank is a literal. One that ends with the usual indentation has the same label at any depth.
void Splitter::write_blank_form(std::string_view raw) {
  learn_unit(raw);
  size_t line = raw.rfind('\n') + 1, width = raw.size() - line;
  size_t usual = open_starts_.size() * unit_.size();
  bool indents = line && usual && raw.find_first_not_of(unit_[0], line) == npos &&
                 (width == usual || width + unit_.size() == usual);
  label_.push_back(char(indents ? Form::Indented : Form::Literal));
  put_string(label_, indents ? raw.substr(0, line) : raw);
  if (!indents) return;
  put_string(label_, unit_);
  label_.push_back(width < usual);
}

void Splitter::add_xml_spelling(std::string_view lead, std::string_view label) {
  if (label[0] & Traits::kNamed) {
    std::string_view name(label.data() + 1);
    if (size_t at = lead.rfind(name); at != npos) {
      return add_spelling(lead.substr(0, at), &name, lead.substr(at + name.size()));
    }
  }
  add_spelling(lead, nullptr, {});
}

void Splitter::add_spelling(std::string_view before, const std::string_view* name,
                            std::string_view after) {
  spelling_.assign(1, char(name ? kNames : 0));
  if (size_t line = before.rfind('\n'); line++ != npos) {
    size_t width = indent_level(open_starts_.size()) * unit_.size();
    std::string_view indent = before.substr(line, width);
    bool fits = indent.size() == width && (!width || indent.find_first_not_of(unit_[0]) == npos);
    // The unit may yet be learned, and would then apply to this spelling too.
    if (fits && (!unit_.empty() || open_starts_.size() <= 1)) {
      spelling_[0] |= kIndents;
      put_string(spelling_, before.substr(0, line));
      before.remove_prefix(line + width);
    }
  }
  put_string(spelling_, before);
  if (name) put_string(spelling_, after);
  block_->spelled.push_back(block_->spellings(spelling_));
}

// The first indented line sets the unit. A poor choice costs only a few bytes.
void Splitter::learn_unit(std::string_view text) {
  size_t depth = open_starts_.size();
  if (!unit_.empty() || !depth) return;
  size_t line = text.rfind('\n');
  if (line == npos || ++line == text.size() || kSpace.find(text[line]) == npos) return;
  size_t width = std::min(text.find_first_not_of(text[line], line), text.size()) - line;
  if (width % depth == 0 && width / depth <= kLongestUnit) unit_.assign(width / depth, text[line]);
}

// Tells the block of the innermost open node, which an earlier block opened.
void Splitter::inherit() {
  if (open_starts_.empty()) return;
  inherited_from_ = open_starts_.size() - 1;
  std::string_view label = std::string_view(open_labels_).substr(open_starts_.back());
  block_->start.ancestors.push_back(block_->labels(label));
}

void Splitter::make_room() {
  const RawBlock& block = *block_;
  size_t weight = block.events.size() * kEventWeight + block.values.size() + block.labels.weight() +
                  block.spellings.weight();
  bool full = weight >= capacity_ || block.text_size >= 2 * capacity_ ||
              block.events.size() == kMaxBlockEvents;
  if (!full || block.events.empty()) return;
  end_block();
  block_->start.depth = open_starts_.size();
  block_->first_line = line_;
  inherited_from_ = 0;
  inherit();
}

void Splitter::end_block() {
  std::reverse(block_->start.ancestors.begin(), block_->start.ancestors.end());
  block_->unit = unit_;
  block_->is_table = is_table_;
  finished_.push_back(std::exchange(block_, std::make_unique<RawBlock>()));
}

}  // namespace fslp::archive
