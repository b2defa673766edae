#include "archive/read/text_writer.hpp"

namespace fslp::archive {

TextWriter::TextWriter(const Block& block, bool prolog_only)
    : block_(block),
      table_(block.spelling()),
      spellings_(table_, block.events(), block.traits()),
      stored_(block),
      path_(block.start()),
      prolog_only_(prolog_only) {
  block.column_map();  // refuses labels that are misused
}

inline char* TextWriter::reserve(size_t used, uint64_t more) {
  if (written_ + used + more > block_.text_size()) damaged("a block unfolds beyond its size");
  if (used + more + kSlack > buffer_.size()) buffer_.resize(used + more + kSlack + used / 2);
  return buffer_.data() + used;
}

std::string_view TextWriter::next(size_t size, std::vector<size_t>* node_starts) {
  const Large<Event>& events = block_.events();
  size_t used = 0;
  for (; event_ < events.size() && used < size && !ended_; ++event_) {
    Event event = events[event_];
    const Spelling& spelling = spellings_.next(event_, path_);
    bool closes = event.step() == Step::Close;
    if (closes && path_.parent() == kTop) damaged("a node is closed that is not open");
    const Label& label = block_.labels()[closes ? path_.parent() : event.label()];
    std::string_view name = label.name, value = kEmpty;
    uint64_t value_indent = 0;
    if (!closes) {
      if (label.traits.is_keyed()) name = stored_.take().text;
      if (label.traits.stores_value()) {
        value = stored_.take().text;
        stored_.skip(label.traits.is_resolved());
      } else {
        value = label.raw;
        value_indent = label.indent(path_.depth());
      }
      ended_ = prolog_only_ && label.traits.is_inner();
    }
    if (!(spelling.flags & kNames)) name = kEmpty;

    uint64_t indent = spellings_.indent(spelling, path_);
    char* to = reserve(used, spelling.line.size() + indent + spelling.before.size() + name.size() +
                                 spelling.after.size() + value.size() + value_indent);
    if (spelling.flags & kIndents) {
      to = std::fill_n(put_text(to, spelling.line), indent, table_.unit.data()[0]);
    }
    to = put_text(to, spelling.before);
    if (node_starts) {
      std::string_view lead(buffer_.data() + used, size_t(to - buffer_.data()) - used);
      bool is_spelled = !closes && label.traits.is_spelled();
      node_starts->push_back(used +
                             (is_spelled ? lead.find_last_not_of(" \t\r\n") + 1 : lead.size()));
    }
    to = put_text(put_text(put_text(to, name), spelling.after), value);
    if (value_indent) to = std::fill_n(to, value_indent, label.unit[0]);
    used = size_t(to - buffer_.data());
    path_.pass(event);
  }
  if (event_ == events.size() && !ended_) {
    put_text(reserve(used, table_.tail.size()), table_.tail);
    used += table_.tail.size();
    if (written_ + used != block_.text_size()) damaged("a block is shorter than its size");
    ended_ = true;
  }
  written_ += used;
  return {buffer_.data(), used};
}

Large<uint32_t> count_lines(const Block& block) {
  constexpr size_t kPiece = 1 << 16;
  Large<uint32_t> lines;
  lines.reserve(block.event_count() + 1);
  TextWriter writer(block, false);
  uint64_t line = 0;
  std::vector<size_t> node_starts;
  for (std::string_view piece = " "; !piece.empty(); node_starts.clear()) {
    piece = writer.next(kPiece, &node_starts);
    size_t counted = 0;
    for (size_t start : node_starts) {
      line += count_line_ends(piece.substr(counted, start - counted));
      counted = start;
      lines.push_back(uint32_t(line));
    }
    line += count_line_ends(piece.substr(counted));
  }

  // An attribute's default is not written anywhere. It counts as standing where its element does.
  StoredValues stored(block);
  uint32_t element_line = 0;
  for (size_t i = 0; i < block.event_count(); ++i) {
    Event event = block.events()[i];
    if (event.step() == Step::Close) continue;
    const Label& label = block.labels()[event.label()];
    if (event.step() == Step::Open) element_line = lines[i];
    if (!label.traits.is_in_tag() || !label.traits.is_resolved()) {
      stored.skip(label.traits.stored_values());
      continue;
    }
    if ((label.traits.is_literal() ? label.raw : stored.take().text).empty())
      lines[i] = element_line;
    stored.skip(!label.traits.is_literal());
  }
  lines.push_back(uint32_t(line));
  return lines;
}

}  // namespace fslp::archive
