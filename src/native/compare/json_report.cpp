#include "compare/json_report.hpp"

#include <charconv>

#include "canon/writer.hpp"
#include "compare/printing.hpp"

namespace fslp {
namespace {

void append_number(uint64_t number, std::string& text) {
  char digits[20];
  text.append(digits, std::to_chars(digits, digits + sizeof digits, number).ptr);
}

// Appends UTF-8 as Python's json.dumps writes it in ASCII. Unless `is_json` already, quotes,
// backslashes and control characters are escaped too.
void append_escaped(std::string_view raw, bool is_json, std::string& text) {
  auto append_unit = [&](uint32_t unit) {
    text += "\\u";
    for (int shift : {12, 8, 4, 0}) text += "0123456789abcdef"[unit >> shift & 15];
  };
  for (size_t at = 0; at < raw.size();) {
    uint32_t code = decode_utf8(&raw[at]);
    do ++at;
    while (at < raw.size() && is_continuation(raw[at]));
    if (code >= 0x10000) {
      append_unit(0xD800 + ((code - 0x10000) >> 10)), append_unit(0xDC00 + (code & 0x3FF));
    } else if (code >= 0x20 && code < 0x7F && (is_json || (code != '"' && code != '\\'))) {
      text += char(code);
    } else if (size_t known = std::string_view("\"\\\b\f\n\r\t").find(char(code));
               code < 0x7F && known != raw.npos) {
      text += '\\', text += "\"\\bfnrt"[known];
    } else {
      append_unit(code);
    }
  }
}

void append_string(std::string_view raw, std::string& text) {
  text += '"', append_escaped(raw, false, text), text += '"';
}

bool is_identifier(std::string_view name) {
  auto is_letter = [](char c) { return c == '_' || ((c | 32) >= 'a' && (c | 32) <= 'z'); };
  return !name.empty() && is_letter(name[0]) &&
         std::ranges::all_of(name, [&](char c) { return is_letter(c) || (c >= '0' && c <= '9'); });
}

// Whether the text may have a tag, or a key that is no string. See is_plain in formats/tags.py.
bool may_be_tagged(std::string_view json) {
  for (size_t at = 0; at < json.size(); ++at) {
    if (json[at] == '!' || (json[at] == ':' && json[at - 1] != '"')) return true;
    if (json[at] != '"') continue;
    while (json[++at] != '"') at += json[at] == '\\';
  }
  return false;
}

}  // namespace

bool JsonLines::append(const Edit& edit, Move move, std::string& text) {
  if (move != Move::None && move != Move::Reordered && move != Move::Renamed) return false;
  bool is_added = !edit.has(false);
  for (bool is_new : {false, true}) {
    if (edit.has(is_new) && !go_to(edit, is_new)) return false;
  }
  if (!add_names(is_added, key_, record_)) return false;

  size_t start = text.size();
  const char* op = move != Move::None ? "moved"
                   : is_added         ? "added"
                   : edit.has(true)   ? "changed"
                                      : "removed";
  text.append(",\n  {\"op\": \"")
      .append(op)
      .append("\", \"path\": \"")
      .append(ways_[is_added].path) += '"';
  if (!key_.empty()) text.append(", \"key\": ").append(key_);
  if (!record_.empty()) text.append(", \"record\": ").append(record_);
  for (bool is_new : {false, true}) {
    if (move != Move::None || !edit.has(is_new)) continue;
    text.append(is_new ? ", \"new\": " : ", \"old\": ");
    if (!add_value(tapes_[is_new], edit.spot[is_new].ref, text)) return text.resize(start), false;
  }
  if (edit.has(true)) text.append(", \"new_path\": \"").append(ways_[true].path) += '"';
  for (bool is_new : {false, true}) {
    if (!edit.has(is_new)) continue;
    const Way& way = ways_[is_new];
    if (!way.part->file.empty()) {
      text.append(is_new ? ", \"new_file\": " : ", \"old_file\": ").append(way.part->file);
    }
    if (uint64_t line = way.levels.back().line) {
      append_number(line + way.part->lines_before,
                    text.append(is_new ? ", \"new_line\": " : ", \"old_line\": "));
    }
  }
  text += '}';
  return true;
}

// Keeps the levels that the last change shares with this one, and adds the others.
bool JsonLines::go_to(const Edit& edit, bool is_new) {
  Way& way = ways_[is_new];
  lineage_.clear();
  for (const Edit* at = &edit; at->parent; at = at->above(is_new)) lineage_.push_back(at);
  size_t shared = 0;
  for (; shared < way.levels.size() && !lineage_.empty(); ++shared, lineage_.pop_back()) {
    if (way.levels[shared].edit != lineage_.back()) break;
  }
  way.levels.resize(shared);
  way.path.resize(shared ? way.levels.back().path_size : 0);
  for (; !lineage_.empty(); lineage_.pop_back()) {
    uint64_t line = 0;
    bool is_usual = (way.levels.empty() || way.levels.back().is_usual) &&
                    add_step(*lineage_.back(), is_new, line);
    way.levels.push_back({lineage_.back(), way.path.size(), line, is_usual, false, {}, {}});
  }
  return way.levels.back().is_usual;
}

bool JsonLines::add_step(const Edit& edit, bool is_new, uint64_t& line) {
  Way& way = ways_[is_new];
  std::string& path = way.path;
  Spot spot = edit.spot[is_new];
  if (edit.above(is_new)->has_entries || edits_.holder_of(spot.ref, is_new)) return false;
  Entry node = tapes_[is_new].load(spot.ref);
  line = node.line;
  if (way.levels.empty()) {
    way.part = &*std::ranges::lower_bound(parts_[is_new], Ref(spot.ref), {}, &Part::end);
    path = way.part->above;
    if (!way.part->has_step) return true;
  }
  if (is_value(node.kind) && node.named) {
    is_identifier(node.name) ? path.append(".").append(node.name)
                             : path.append(member_step_(node.name));
  } else if (is_value(node.kind)) {
    path += '[', append_number(node.ordinal - 1, path), path += ']';
  } else if (node.kind == Kind::Attribute) {
    if (spot.ambiguous || node.prefix == "xml") return false;
    append_escaped(node.name, false, path.append("/@"));
  } else if (node.kind == Kind::Element || node.kind == Kind::Text) {
    append_escaped(node.kind == Kind::Text ? "text()" : node.name, false, path.append("/"));
    if (spot.ambiguous) path += '[', append_number(node.ordinal, path), path += ']';
  } else {
    return false;
  }
  return true;
}

// The record is the one with a given key, or else the whole document, or else the innermost.
bool JsonLines::add_names(bool is_new, std::string& key, std::string& record) {
  std::vector<Level>& levels = ways_[is_new].levels;
  key.clear(), record.clear();
  for (auto level = levels.rbegin(); level != levels.rend(); ++level) {
    if (!level->is_named && !name_record(*level, is_new)) return false;
    level->is_named = true;
    if (!level->key.empty()) return key = level->key, record = level->record, true;
    if (!level->record.empty() && (record.empty() || level + 1 == levels.rend()))
      record = level->record;
  }
  return true;
}

bool JsonLines::name_record(Level& level, bool is_new) {
  Tape& tape = tapes_[is_new];
  if (options_.given_keys.empty() && (options_.inferred_keys.empty() || !level.edit->is_record))
    return true;
  auto [keying, kind] = list_of(tapes_, *level.edit, is_new);
  auto inferred = options_.inferred_keys.find(kind);
  if (!keying && inferred == options_.inferred_keys.end()) return true;
  const Fields& fields = keying ? options_.given_keys[keying - 1] : inferred->second.fields;
  Ref record = level.edit->spot[is_new].ref;
  std::string values, members;
  for (const std::string& field : fields) {
    Ref node = field.empty() ? record : find_field(tape, record, field);
    node = node ? sole_text_or_self(tape, node) : record;
    if (node == record) return !keying;
    if (!members.empty()) values += ", ", members += ", ";
    append_string(field.empty() ? "text()" : field, members);
    size_t start = values.size();
    if (!add_value(tape, node, values)) return false;
    members.append(": ").append(values, start);
  }
  if (!members.empty()) level.record = "{" + members + "}";
  if (keying) level.key = fields.size() > 1 ? "[" + values + "]" : values;
  return true;
}

bool JsonLines::add_value(Tape& tape, Ref node, std::string& text) {
  Entry entry = tape.load(node);
  Item item = as_written(entry);
  if (item.kind == Kind::Element) return append_string(spelling(tape, node), text), true;
  if (is_markup(item.kind)) {
    // These bytes start the marks of an unresolved entity, and of a resolved QName.
    if (entry.value.find("\xEF\xBF") != entry.value.npos ||
        item.value.find(kUnresolved) != item.value.npos)
      return false;
    return append_string(item.value, text), true;
  }
  Page page;
  has_children(item.kind) ? void(page << spelling(tape, node))
                          : JsonPrinter(false, page).leaf(item);
  if (may_be_tagged(page.text())) return false;
  append_escaped(page.text(), true, text);
  return true;
}

}  // namespace fslp
