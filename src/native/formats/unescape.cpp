#include "formats/unescape.hpp"

#include "core/error.hpp"
#include "core/text.hpp"
#include "formats/xml/syntax.hpp"

namespace fslp {
namespace {

constexpr size_t npos = std::string_view::npos;

// The code unit of the escape \uXXXX that starts `text`, or -1.
int code_unit(std::string_view text) {
  if (text.size() < 6 || !text.starts_with("\\u")) return -1;
  int unit = 0;
  for (char c : text.substr(2, 4)) {
    if (hex_digit(c) < 0) return -1;
    unit = unit * 16 + hex_digit(c);
  }
  return unit;
}

void append_json(std::string_view raw, std::string& out) {
  for (size_t at; (at = raw.find('\\')) != npos;) {
    out.append(raw.substr(0, at));
    raw.remove_prefix(at);
    if (int code = code_unit(raw); code >= 0) {
      raw.remove_prefix(6);
      if (int low = code_unit(raw); code >> 10 == 0x36 && low >> 10 == 0x37) {
        code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        raw.remove_prefix(6);
      }
      append_utf8(uint32_t(code), out);
      continue;
    }
    size_t which = raw.size() < 2 ? npos : std::string_view("\"\\/bfnrt").find(raw[1]);
    if (which == npos) throw Error("unknown escape");
    out.push_back("\"\\/\b\f\n\r\t"[which]);
    raw.remove_prefix(2);
  }
  out.append(raw);
}

SyntaxError forbidden_character(std::string_view reference) {
  return SyntaxError("reference to a character that XML 1.0 does not allow", reference.data() - 1);
}

SyntaxError stray_ampersand(const char* at) {
  return SyntaxError("'&' starts no reference here; the character itself is written &amp;", at);
}

char predefined_entity(std::string_view name) {
  if (name == "lt") return '<';
  if (name == "gt") return '>';
  if (name == "amp") return '&';
  if (name == "quot") return '"';
  return name == "apos" ? '\'' : '\0';
}

void append_reference(std::string_view name, XmlContext context, const EntityExpander& expand,
                      std::string& out) {
  if (name.starts_with('#')) {
    uint32_t code = referenced_character(name);
    if (is_xml_character(code)) return append_utf8(code, out);
    if (!expand || !expand(name)) throw forbidden_character(name);
    return;
  }
  char predefined = predefined_entity(name);
  if (!predefined && !is_name(name)) throw stray_ampersand(name.data() - 1);
  if (context == XmlContext::EntityValue) {
    out.append("&").append(name).append(";");
  } else if (predefined) {
    out.push_back(predefined);
  } else if (!expand || !expand(name)) {
    out.append(kUnresolved).append(name).append(";");
  }
}

// The offset of the next byte that may not stand for itself.
size_t find_special(std::string_view raw, size_t at, XmlContext context) {
  if (context == XmlContext::Literal) return std::min(raw.find('\r', at), raw.size());
  uint8_t lowest_plain = context == XmlContext::Attribute ? ' ' : 0;
  for (; raw.size() - at >= sizeof(Block); at += sizeof(Block)) {
    auto bytes = load<Block>(raw.data() + at);
    if (any((bytes == '&') | (bytes == '<') | (bytes == '\r') | (bytes < lowest_plain))) break;
  }
  auto is_special = [=](uint8_t c) {
    return c == '&' || c == '<' || c == '\r' || c < lowest_plain;
  };
  while (at < raw.size() && !is_special(uint8_t(raw[at]))) ++at;
  return at;
}

}  // namespace

uint32_t referenced_character(std::string_view reference) {
  int base = reference.starts_with("#x") ? 16 : 10;
  uint32_t code = 0;
  for (char c : reference.substr(base == 16 ? 2 : 1)) {
    int digit = hex_digit(c);
    if (digit < 0 || digit >= base || code > 0x10FFFF) {
      throw SyntaxError("bad character reference", reference.data() - 1);
    }
    code = code * uint32_t(base) + uint32_t(digit);
  }
  if (!code || (code >= ' ' && !is_xml_character(code))) throw forbidden_character(reference);
  return code;
}

void append_xml(std::string_view raw, XmlContext context, bool from_input,
                const EntityExpander& expand, std::string& out) {
  for (size_t i = 0; i < raw.size();) {
    size_t start = i;
    i = find_special(raw, i, context);
    out.append(raw.substr(start, i - start));
    if (i == raw.size()) break;
    char c = raw[i++];
    if (c == '&') {
      size_t end = raw.find(';', i);
      if (end == npos) throw stray_ampersand(&raw[i - 1]);
      append_reference(raw.substr(i, end - i), context, expand, out);
      i = end + 1;
    } else if (c == '<' && context == XmlContext::Attribute) {
      throw Error("'<' in an attribute value must be written &lt;");
    } else if (c == '<' &&
               (context == XmlContext::Text || context == XmlContext::TextWithSections)) {
      size_t end = raw.substr(i).starts_with("![CDATA[") ? raw.find("]]>", i) : npos;
      if (end == npos) throw Error("'<' in text must be written &lt;");
      std::string_view section = context == XmlContext::Text ? raw.substr(i + 8, end - i - 8)
                                                             : raw.substr(i - 1, end - i + 4);
      append_xml(section, XmlContext::Literal, from_input, {}, out);
      i = end + 3;
    } else {
      if (c == '\r' && from_input) {
        c = '\n';
        i += i < raw.size() && raw[i] == '\n';
      }
      out.push_back(context == XmlContext::Attribute && is_space(c) ? ' ' : c);
    }
  }
}

std::string_view unescape(Kind kind, std::string_view raw, std::string& scratch) {
  if (is_value(kind)) {
    if (raw.find('\\') == npos) return raw;
    scratch.clear();
    append_json(raw, scratch);
    return scratch;
  }
  bool attribute = kind == Kind::Attribute || kind == Kind::Namespace;
  XmlContext context = attribute            ? XmlContext::Attribute
                       : kind == Kind::Text ? XmlContext::Text
                                            : XmlContext::Literal;
  if (find_special(raw, 0, context) == raw.size()) return raw;
  scratch.clear();
  append_xml(raw, context, true, {}, scratch);
  return scratch;
}

}  // namespace fslp
