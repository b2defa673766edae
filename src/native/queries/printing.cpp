#include "queries/printing.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "formats/json/text.hpp"
#include "formats/tags.hpp"
#include "laws/qnames.hpp"

namespace fslp::query {
namespace {

constexpr std::array<bool, 256> kMayNeedEscape = [] {
  std::array<bool, 256> flags{};
  for (char c : {'&', '<', '>', '"', '\t', '\n', '\r', kUnresolved[0]}) flags[uint8_t(c)] = true;
  return flags;
}();

class XmlPrinter {
 public:
  XmlPrinter(const Table& table, Location location, bool one_line, std::string& out)
      : table_(table), location_(location), one_line_(one_line), out_(out) {}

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
    for (; node < end && table_.is(node, kInStartTag); ++node) {
      out_ += ' ';
      leaf(node);
      if (table_.kind(node) == Kind::Namespace) {
        uint32_t& until = declared_until_[table_.label(node).name];
        until = std::max(until, end);
      }
    }
    QNameAttributes qnames(table_.label(element).space);
    for (uint32_t named = element; named < node; ++named) note_prefixes(named, qnames);
    out_ += node == end ? "/>" : ">";
    if (node < end) open_.push_back(element);
    return node;
  }

  bool is_undeclared(std::string_view prefix, uint32_t node) const {
    auto found = declared_until_.find(prefix);
    return prefix != "xml" && (found == declared_until_.end() || found->second <= node);
  }

  // A prefix that is not declared within the match means the same wherever it is used there.
  void note_prefixes(uint32_t node, const QNameAttributes& qnames) {
    const Label& label = table_.label(node);
    if (label.kind == Kind::Namespace) return;
    if (!label.space.empty() && is_undeclared(label.prefix, node)) {
      inherited_.emplace(label.prefix, label.space);
    }
    if (label.kind != Kind::Attribute || !qnames.has(label.space, label.name)) return;
    // The value is a list of qualified names, which have prefixes of their own.
    constexpr std::string_view kSpace = " \t\r\n";
    std::string_view rest = table_.value(node);
    for (size_t start; (start = rest.find_first_not_of(kSpace)) != rest.npos;) {
      std::string_view word = rest.substr(start, rest.find_first_of(kSpace, start) - start);
      rest.remove_prefix(start + word.size());
      std::string_view prefix = word.substr(0, word.find(':') == word.npos ? 0 : word.find(':'));
      if (is_undeclared(prefix, node) && !inherited_.contains(prefix)) inherit(prefix);
    }
  }

  void inherit(std::string_view prefix) {
    const Table& around = location_.table;
    for (uint32_t above = around.parent(location_.node); above; above = around.parent(above)) {
      for (uint32_t node = above + 1; around.is(node, kInStartTag); ++node) {
        if (around.kind(node) == Kind::Namespace && around.label(node).name == prefix) {
          inherited_.emplace(prefix, around.value(node));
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
        return declaration(table_.label(node).name, value);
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
    const Label& label = table_.label(node);
    if (!label.prefix.empty()) out_.append(label.prefix) += ':';
    out_ += label.name;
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

  // Returns how a character is written, or nothing if it stands for itself.
  std::string_view escape_of(char c, bool in_quotes) const {
    switch (c) {
      case '&':
        return "&amp;";
      case '<':
        return "&lt;";
      case '>':
        return "&gt;";
      case '\r':
        return "&#13;";
      case '\n':
        return in_quotes || one_line_ ? "&#10;" : "";
      case '\t':
        return in_quotes ? "&#9;" : "";
      case '"':
        return in_quotes ? "&quot;" : "";
      default:
        return "";
    }
  }

  void escaped(std::string_view text, bool in_quotes) {
    size_t written = 0;
    for (size_t i = 0; i < text.size(); ++i) {
      if (!kMayNeedEscape[uint8_t(text[i])]) continue;
      // Without its DTD, a reference that was not resolved is well-formed only as text.
      bool is_unresolved = text.substr(i).starts_with(kUnresolved);
      std::string_view escape = escape_of(is_unresolved ? '&' : text[i], in_quotes);
      if (escape.empty()) continue;
      out_.append(text.substr(written, i - written)).append(escape);
      written = i + (is_unresolved ? kUnresolved.size() : 1);
    }
    out_.append(text.substr(written));
  }

  const Table& table_;
  Location location_;
  bool one_line_;
  std::string& out_;
  uint32_t top_ = 0;
  std::vector<uint32_t> open_;
  std::map<std::string_view, uint32_t> declared_until_;
  std::map<std::string_view, std::string_view> inherited_;
};

// JSON's escapes can spell half of a surrogate pair, which is not UTF-8.
bool is_surrogate_at(std::string_view text, size_t i) {
  return uint8_t(text[i]) == 0xED && i + 2 < text.size() && uint8_t(text[i + 1]) >= 0xA0;
}

void print_key(std::string_view key, std::string& out) {
  if (is_typed_key(key)) {
    out.append(key_text(key)).append(": ");
  } else {
    append_json_string(key, out);
    out += ':';
  }
}

}  // namespace

void print_bare(std::string_view text, std::string& out) {
  for (size_t i = 0; i < text.size(); ++i) {
    if (is_surrogate_at(text, i)) {
      out += "\xEF\xBF\xBD";
      i += 2;
    } else {
      out += text[i];
    }
  }
}

void print_xml(const Table& table, uint32_t top, Location location, bool one_line,
               std::string& out) {
  XmlPrinter(table, location, one_line, out).print(top);
}

void print_json(const Table& table, uint32_t top, std::string& out) {
  std::vector<uint32_t> open;
  for (uint32_t node = top; node < table.end(top);) {
    const Label& label = table.label(node);
    if (node != top) {
      if (node != table.parent(node) + 1) out += ',';
      if (label.named) print_key(label.name, out);
    }
    if (!label.space.empty()) out.append(label.space) += ' ';  // the value's tag
    switch (Kind kind = label.kind) {
      case Kind::Object:
      case Kind::Array:
        out += kind == Kind::Object ? '{' : '[';
        open.push_back(node);
        break;
      case Kind::String:
        append_json_string(table.value(node), out);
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
