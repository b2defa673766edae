#include "formats/unescape.hpp"

#include "core/error.hpp"
#include "core/text.hpp"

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

uint32_t character_reference(std::string_view digits) {
  const char* start = digits.data() - 2;
  int base = digits.starts_with('x') ? 16 : 10;
  uint32_t code = 0;
  for (char c : digits.substr(base == 16)) {
    int digit = hex_digit(c);
    if (digit < 0 || digit >= base || code > 0x10FFFF)
      throw BadReference("bad character reference", start);
    code = code * uint32_t(base) + uint32_t(digit);
  }
  bool allowed = code < 0x20 ? is_space(char(code))
                             : code < 0xD800 || (code >= 0xE000 && code < 0xFFFE) ||
                                   (code >= 0x10000 && code <= 0x10FFFF);
  if (!allowed) throw BadReference("reference to a character that XML 1.0 does not allow", start);
  return code;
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
    append_utf8(character_reference(name.substr(1)), out);
  } else if (context == XmlContext::EntityValue) {
    out.append("&").append(name).append(";");
  } else if (char c = predefined_entity(name)) {
    out.push_back(c);
  } else if (!expand || !expand(name)) {
    out.append(kUnresolved).append(name).append(";");
  }
}

bool is_special(char c) { return c == '&' || c == '<' || uint8_t(c) < ' '; }

}  // namespace

void append_xml(std::string_view raw, XmlContext context, bool from_input,
                const EntityExpander& expand, std::string& out) {
  for (size_t i = 0; i < raw.size();) {
    size_t start = i;
    while (i < raw.size() && !is_special(raw[i])) ++i;
    out.append(raw.substr(start, i - start));
    if (i == raw.size()) break;
    char c = raw[i++];
    if (c == '&' && context != XmlContext::Literal) {
      size_t end = raw.find_first_of("; \t\r\n&<", i);
      if (end == npos || end == i || raw[end] != ';') {
        throw BadReference("'&' starts no reference here; the character itself is written &amp;",
                           &raw[i - 1]);
      }
      append_reference(raw.substr(i, end - i), context, expand, out);
      i = end + 1;
    } else if (c == '<' && context == XmlContext::Attribute) {
      throw Error("'<' in an attribute value must be written &lt;");
    } else if (c == '<' && context == XmlContext::Text) {
      size_t end = raw.substr(i).starts_with("![CDATA[") ? raw.find("]]>", i) : npos;
      if (end == npos) throw Error("'<' in text must be written &lt;");
      append_xml(raw.substr(i + 8, end - i - 8), XmlContext::Literal, from_input, {}, out);
      i = end + 3;
    } else {
      if (c == '\r' && from_input) {
        c = '\n';
        i += i < raw.size() && raw[i] == '\n';
      }
      out.push_back(context == XmlContext::Attribute ? ' ' : c);
    }
  }
}

std::string_view unescape(Kind kind, std::string_view raw, std::string& scratch) {
  if (kind >= Kind::Object) {
    if (raw.find('\\') == npos) return raw;
    scratch.clear();
    append_json(raw, scratch);
    return scratch;
  }
  bool attribute = kind == Kind::Attribute || kind == Kind::Namespace;
  bool plain = true;
  for (char c : raw)
    plain &= !((c == '&') | (c == '<') | (c == '\r') | (attribute & (uint8_t(c) < ' ')));
  if (plain) return raw;
  scratch.clear();
  XmlContext context = attribute            ? XmlContext::Attribute
                       : kind == Kind::Text ? XmlContext::Text
                                            : XmlContext::Literal;
  append_xml(raw, context, true, {}, scratch);
  return scratch;
}

}  // namespace fslp
