#include "queries/printing.hpp"

#include <cstdio>
#include <map>

namespace fslp::query {
namespace {

constexpr std::string_view kSchemaInstance = "http://www.w3.org/2001/XMLSchema-instance";

class XmlPrinter {
 public:
  XmlPrinter(Table& table, bool one_line, std::string& out)
      : table_(table), one_line_(one_line), out_(out) {}

  void print(uint32_t top) {
    top_ = top;
    size_t after_name = out_.size() + 1;
    for (uint32_t node = top; node < table_.end(top);) {
      if (table_.kind(node) == Kind::Element) {
        node = start_tag(node, after_name);
      } else {
        leaf(node++);
      }
      for (; !open_.empty() && table_.end(open_.back()) == node; open_.pop_back()) {
        out_ += "</";
        name(open_.back());
        out_ += '>';
      }
    }
    if (inherited_.empty()) return;
    std::string rest = out_.substr(after_name);
    out_.resize(after_name);
    for (auto [prefix, space] : inherited_) {
      out_ += ' ';
      declaration(prefix, space);
    }
    out_ += rest;
  }

 private:
  // Returns the node after the element's attributes.
  uint32_t start_tag(uint32_t element, size_t& after_name) {
    out_ += '<';
    name(element);
    if (element == top_) after_name = out_.size();
    uint32_t node = element + 1, end = table_.end(element);
    for (; node < end && table_.is(node, mask_of(Kind::Attribute, Kind::Namespace)); ++node) {
      out_ += ' ';
      leaf(node);
      if (table_.kind(node) == Kind::Namespace) {
        uint32_t& until = declared_until_[table_.spelling(table_.label(node).name)];
        until = std::max(until, end);
      }
    }
    for (uint32_t named = element; named < node; ++named) note_prefixes(named);
    out_ += node == end ? "/>" : ">";
    if (node < end) open_.push_back(element);
    return node;
  }

  bool is_undeclared(std::string_view prefix, uint32_t node) const {
    auto found = declared_until_.find(prefix);
    return prefix != "xml" && (found == declared_until_.end() || found->second <= node);
  }

  // A prefix that is not declared within the match means the same wherever it is used there.
  void note_prefixes(uint32_t node) {
    Table::Label label = table_.label(node);
    std::string_view prefix = table_.spelling(label.prefix), space = table_.spelling(label.space);
    if (label.kind == Kind::Namespace || space.empty()) return;
    if (is_undeclared(prefix, node)) inherited_.emplace(prefix, space);
    if (label.kind != Kind::Attribute || space != kSchemaInstance) return;
    if (table_.spelling(label.name) != "type") return;
    std::string_view type = table_.value(node);
    type.remove_prefix(std::min(type.size(), type.find_first_not_of(" \t\r\n")));
    prefix = type.substr(0, type.find(':') == type.npos ? 0 : type.find(':'));
    if (is_undeclared(prefix, node) && !inherited_.contains(prefix)) inherit(prefix);
  }

  void inherit(std::string_view prefix) {
    for (uint32_t above = table_.parent(top_); above; above = table_.parent(above)) {
      for (uint32_t node = above + 1; table_.is(node, mask_of(Kind::Attribute, Kind::Namespace));
           ++node) {
        const Table::Label& label = table_.label(node);
        if (label.kind == Kind::Namespace && table_.spelling(label.name) == prefix) {
          inherited_.emplace(prefix, table_.value(node));
          return;
        }
      }
    }
  }

  void leaf(uint32_t node) {
    std::string_view value = table_.value(node);
    switch (table_.kind(node)) {
      case Kind::Attribute:
        name(node);
        return quoted(value);
      case Kind::Namespace:
        return declaration(table_.spelling(table_.label(node).name), value);
      case Kind::Comment:
        out_.append("<!--").append(value).append("-->");
        return;
      case Kind::Instruction:
        out_ += "<?";
        name(node);
        out_.append(value.empty() ? "" : " ").append(value).append("?>");
        return;
      default:
        return escaped(value, false);
    }
  }

  void name(uint32_t node) {
    const Table::Label& label = table_.label(node);
    if (label.prefix) out_.append(table_.spelling(label.prefix)) += ':';
    out_ += table_.spelling(label.name);
  }

  void declaration(std::string_view prefix, std::string_view space) {
    out_.append(prefix.empty() ? "xmlns" : "xmlns:").append(prefix);
    quoted(space);
  }

  void quoted(std::string_view value) {
    out_ += "=\"";
    escaped(value, true);
    out_ += '"';
  }

  void escaped(std::string_view text, bool in_quotes) {
    for (size_t i = 0; i < text.size(); ++i) {
      char c = text[i];
      // Without its DTD, a reference that was not resolved is well-formed only as text.
      if (c == kUnresolved[0] && text.substr(i).starts_with(kUnresolved)) {
        c = '&';
        i += kUnresolved.size() - 1;
      }
      const char* escape = c == '&'                                ? "&amp;"
                           : c == '<'                              ? "&lt;"
                           : c == '>'                              ? "&gt;"
                           : c == '\r'                             ? "&#13;"
                           : c == '\n' && (in_quotes || one_line_) ? "&#10;"
                           : c == '\t' && in_quotes                ? "&#9;"
                           : c == '"' && in_quotes                 ? "&quot;"
                                                                   : nullptr;
      escape ? out_ += escape : out_ += c;
    }
  }

  Table& table_;
  bool one_line_;
  std::string& out_;
  uint32_t top_ = 0;
  Nodes open_;
  std::map<std::string_view, uint32_t> declared_until_;
  std::map<std::string_view, std::string_view> inherited_;
};

void print_string(std::string_view text, std::string& out) {
  constexpr std::string_view kShort = "\"\\\b\f\n\r\t", kLetters = "\"\\bfnrt";
  out += '"';
  for (size_t i = 0; i < text.size(); ++i) {
    unsigned code = uint8_t(text[i]);
    if (code == 0xED && i + 2 < text.size() && uint8_t(text[i + 1]) >= 0xA0) {  // a lone surrogate
      code = 0xD000 | (text[i + 1] & 0x3F) << 6 | (text[i + 2] & 0x3F);
      i += 2;
    } else if (code >= 0x20 && code != '"' && code != '\\') {
      out += text[i];
      continue;
    } else if (size_t at = kShort.find(text[i]); at != kShort.npos) {
      (out += '\\') += kLetters[at];
      continue;
    }
    char escape[8];
    out.append(escape, size_t(std::snprintf(escape, sizeof escape, "\\u%04x", code)));
  }
  out += '"';
}

}  // namespace

void print_xml(Table& table, uint32_t top, bool one_line, std::string& out) {
  XmlPrinter(table, one_line, out).print(top);
}

void print_json(Table& table, uint32_t top, std::string& out) {
  Nodes open;
  for (uint32_t node = top; node < table.end(top);) {
    if (node != top) {
      if (node != table.parent(node) + 1) out += ',';
      if (uint32_t key = table.label(node).name; key != kNone) {
        print_string(table.spelling(key), out);
        out += ':';
      }
    }
    switch (Kind kind = table.kind(node)) {
      case Kind::Object:
      case Kind::Array:
        out += kind == Kind::Object ? '{' : '[';
        open.push_back(node);
        break;
      case Kind::String:
        print_string(table.value(node), out);
        break;
      case Kind::Number:
        out += table.value(node);
        break;
      default:
        out += kind == Kind::True ? "true" : kind == Kind::False ? "false" : "null";
    }
    for (++node; !open.empty() && table.end(open.back()) == node; open.pop_back()) {
      out += table.kind(open.back()) == Kind::Object ? '}' : ']';
    }
  }
}

}  // namespace fslp::query
