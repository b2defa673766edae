#include "formats/xml/reader.hpp"

#include <utility>
#include <vector>

#include "formats/buffered_reader.hpp"
#include "formats/unescape.hpp"
#include "formats/xml/attributes.hpp"
#include "formats/xml/doctype.hpp"

namespace fslp {
namespace {

// The bytes at which the scan of each kind of token stops to take a closer look.
enum XmlStop { kInName, kInText, kInValue, kInSpace };
constexpr ByteSet kXmlStops[] = {
    ByteSet([](int c) { return !is_ascii_name_part(c); }),
    ByteSet([](int c) { return !c || c == '<' || c == '&' || c == ']' || c == '\r'; }),
    ByteSet([](int c) { return c < ' ' || c == '<' || c == '&' || c == '"' || c == '\''; }),
    ByteSet([](int c) { return !is_space(char(c)); }),
};

// The scan_ functions take the start of a token, in the input or in an entity, and return its end.
class XmlReader final : public BufferedReader {
 public:
  XmlReader(Sink& sink, bool strict)
      : BufferedReader(sink, Characters::Xml, kXmlStops), strict_(strict) {
    element_.kind = Kind::Element;
    element_.named = attribute_.named = true;
    text_.kind = Kind::Text;
  }

  const std::string* lookup(std::string_view prefix) const override {
    const std::string* uri = namespaces_.lookup(prefix);
    if (uri) dtd_.charge_uri(*uri);
    return uri;
  }

  void declare_entity(std::string_view name, std::string_view text) override {
    external_subset_.emplace_back(name, text);
  }

 private:
  void scan() override {
    try {
      while (next_ < pause_) {
        node_start_ = depth() ? next_ : skip_space(next_);
        if (node_start_ == end_) return check_end();
        next_ = depth() ? scan_content(node_start_) : scan_outside_root(node_start_);
      }
    } catch (const Unexpected& unexpected) {
      if (unexpected.at == end_ && !last_) throw Starved{};
      throw unexpected_at(unexpected.at);
    } catch (const SyntaxError& error) {
      // A sink may throw one of these too, about a text of its own.
      throw fault_at(error.at >= next_ && error.at <= end_ ? error.at : node_start_, error.what());
    } catch (const Error& error) {
      throw fault_at(node_start_, error.what());
    }
  }

  void check_end() {
    if (!last_) throw Starved{};
    if (depth()) throw Error("the input ends before </" + std::string(open_name()) + ">");
    if (!has_root_) throw Error("the input has no root element");
  }

  Error unexpected_at(const char* p) {
    if (p == end_) return fault_at(node_start_, "the input ends inside a tag or other markup");
    if (*p == '<')
      return fault_at(p, "'<' cannot stand here; the character itself is written &lt;");
    std::string shown = is_space(*p) ? "white space" : "'" + std::string(p, utf8_length(p)) + "'";
    return fault_at(p, "not well-formed: unexpected " + shown);
  }

  Error fault_at(const char* p, std::string cause) {
    if (looks_like_html_) {
      cause +=
          "; this looks like HTML, which is not XML: convert it first, such as with xmllint --html "
          "--xmlout";
    }
    return error_at(p, cause);
  }

  // White space may come before the XML declaration, as templates often leave it.
  [[gnu::noinline]] const char* scan_outside_root(const char* p) {
    if (!has_started_) {
      bool has_declaration = take_xml_declaration(p, declaration_);
      has_started_ = true;
      dtd_ = new_dtd(false);
      if (has_declaration) return p;
    }
    if (*p != '<' || (p[1] == '!' && p[2] == '[')) {
      throw Error(has_root_ ? "text after the root element" : "text before the root element");
    }
    if (p[1] == '!' && p[2] != '-' && !has_root_ && !has_doctype_) return scan_doctype(p);
    if (is_ascii_name_start(p[1]) || p[1] & 0x80 || p[1] == ':') {
      const char* name = p + 1;
      looks_like_html_ |= equals_ignoring_case(take_name(name), "html");
      if (has_root_) throw Error("a second root element; XML allows only one");
    }
    return scan_content(p);
  }

  const char* scan_doctype(const char* p) {
    constexpr std::string_view kHtml = "<!doctype html";
    std::string_view start = between(p, end_).substr(0, kHtml.size());
    if (start.size() < kHtml.size() && !last_) throw Starved{};
    looks_like_html_ = equals_ignoring_case(start, kHtml);
    if (!take(p, "<!DOCTYPE")) throw Unexpected{p + 2};
    dtd_ = new_dtd(true);
    dtd_.set_input_size(offset(p));
    read_doctype(p, dtd_);
    has_doctype_ = true;
    for (auto& [name, text] : external_subset_) {
      Dtd::Entity entity;
      entity.padded_text = std::move(text);
      dtd_.declare_entity(name, false, std::move(entity));
    }
    if (!strict_ && dtd_.has_external_declarations()) namespaces_.allow_unbound_prefixes();
    return p;
  }

  Dtd new_dtd(bool has_doctype) const {
    Dtd::Leniency leniency;
    if (!strict_ && !has_doctype) leniency.html_entities = find_html_entity;
    leniency.control_references = !strict_ && declaration_.is_version_1_1;
    return Dtd(declaration_.standalone, leniency);
  }

  [[gnu::always_inline]] const char* scan_content(const char* p) {
    if (*p != '<') return scan_text(p);
    if (p[1] == '/') return scan_end_tag(p);
    return p[1] == '!' || p[1] == '?' ? scan_other_markup(p) : scan_start_tag(p);
  }

  [[gnu::noinline]] const char* scan_other_markup(const char* p) {
    if (take(p, "<?")) {
      auto [target, data] = take_instruction(p);
      report_literal(Kind::Instruction, target, data);
    } else if (take(p, "<!--")) {
      report_literal(Kind::Comment, {}, take_comment(p));
    } else {
      if (p[2] != '[') throw Unexpected{p + 2};
      return scan_escaped_text(p);
    }
    return p;
  }

  [[gnu::always_inline]] const char* scan_text(const char* start) {
    const char* end = find(kInText, start);
    bool is_plain = *end == '<' && end[1] && (end[1] != '!' || end[2] == '-');
    if (!is_plain || in_entity()) return scan_escaped_text(start);
    std::string_view text = between(start, end);
    text_.value = text;
    spell(text_, text, false);
    sink_.leaf(text_);
    return end;
  }

  const char* end_of_text(const char* p) const {
    for (;;) {
      p = find(kInText, p);
      if (*p == '<') {
        if (!take(p, "<![CDATA[")) return p;
        take_until(p, "]]>");
      } else if (*p == ']' && p[1] == ']' && p[2] == '>') {
        throw SyntaxError("']]>' in text must be written ]]&gt;", p);
      } else if (*p) {
        ++p;
      } else {
        if (!in_entity() && !last_) throw Starved{};
        return p;
      }
    }
  }

  // Text with references, CDATA sections or carriage returns, or the text of an entity. For a
  // validator, the strict dialect shows CDATA sections and references that give no characters.
  [[gnu::noinline]] const char* scan_escaped_text(const char* start) {
    const char* end = end_of_text(start);
    if (end == start) throw Unexpected{start + 2};
    std::string_view raw = between(start, end);
    bool needs_dtd = strict_ && raw.find_first_of("&<") != raw.npos;
    auto expander = [&](std::string_view name) {
      auto use = [this](Dtd::Entity& entity) { scan_entity(entity); };
      bool known = dtd_.expand_in_content(name, use, characters_);
      needs_dtd |= known;
      return known;
    };
    if (!in_entity()) {
      text_is_interrupted_ = false;
      dtd_.set_input_size(offset(end));
    }
    append_xml(raw, strict_ ? XmlContext::TextWithSections : XmlContext::Text, !in_entity(),
               std::ref(expander), characters_);
    if (in_entity()) {
      // An entity's text is reported with what follows it, but an end tag would hide an empty one.
      if (strict_ && characters_.empty() && end[0] == '<' && end[1] == '/') {
        report_characters({}, true);
      }
      return end;
    }
    if (text_is_interrupted_) {
      flush_characters();
    } else if (!characters_.empty() || strict_) {
      report_characters(raw, needs_dtd);
    }
    return end;
  }

  void scan_entity(Dtd::Entity& entity) {
    if (!entity.index) {
      entity.index = std::make_unique<TextIndex>();
      entity.index->build(entity.text(), kXmlStops);
    }
    size_t outer_floor = std::exchange(floor_, depth());
    const TextIndex* outer_text = std::exchange(scanned_, entity.index.get());
    for (const char* p = entity.text().data(); *p; p = scan_content(p)) {
      if (*p == '<' && !(p[1] == '!' && p[2] == '[')) {
        flush_characters();
        text_is_interrupted_ = true;
      }
    }
    if (depth() != floor_) throw Unexpected{entity.text().data()};
    floor_ = outer_floor;
    scanned_ = outer_text;
  }

  [[gnu::always_inline]] const char* scan_end_tag(const char* tag) {
    const char* name = tag + 2;
    std::string_view expected = depth() > floor_ ? open_name() : std::string_view();
    bool is_usual = !expected.empty() && size_t(scanned_->end() - name) > expected.size() &&
                    name[expected.size()] == '>' && same_text({name, expected.size()}, expected);
    const char* end = is_usual ? name + expected.size() + 1 : scan_unusual_end_tag(name);
    open_names_.truncate(name_starts_.back());
    name_starts_.pop_back();
    report_close(end);
    return end;
  }

  [[gnu::noinline]] const char* scan_unusual_end_tag(const char* p) {
    std::string name(take_name(p));
    expect(p = skip_space(p), '>');
    if (depth() == floor_) throw Error("</" + name + "> closes nothing");
    if (name != open_name()) {
      throw Error("mismatched tag: </" + name + "> where </" + std::string(open_name()) +
                  "> is expected");
    }
    return p;
  }

  [[gnu::noinline, gnu::flatten]] const char* scan_start_tag(const char* tag) {
    const char* p = tag + 1;
    QName name = scan_name(p);
    attributes_.clear();
    while (is_space(*p)) {
      p = is_space(p[1]) ? find(kInSpace, p) : p + 1;
      if (*p != '>' && *p != '/') p = scan_attribute(p);
    }
    bool is_empty = *p == '/';
    expect(p += is_empty, '>');

    has_root_ = true;
    if (!in_entity()) dtd_.set_input_size(offset(p));
    attributes_.resolve_values(name.written, dtd_);
    if (attributes_.has_declarations()) bind_namespaces();
    attributes_.check_unique(namespaces_, tag);
    namespaces_.resolve(name, element_);
    dtd_.charge_uri(element_.space);
    const char* name_end = name.written.data() + name.written.size();
    in_entity() ? leave_unspelled(element_) : spell(element_, between(name_end, name_end), false);
    sink_.open(element_);
    report_attributes();
    if (is_empty) {
      report_close(p);
    } else {
      name_starts_.push_back(open_names_.size());
      open_names_.append(name.written);
    }
    return p;
  }

  [[gnu::always_inline]] QName scan_name(const char*& p) {
    const char *start = p, *local = p;
    // Of the ASCII bytes in names, just those above the digits can start one.
    auto scan_part = [&] { return (p = find(kInName, local)) > local && *local > '9'; };
    bool is_usual = scan_part();
    if (is_usual && *p == ':') {
      local = p + 1;
      is_usual = scan_part() && *p != ':';
    }
    if (is_usual && !(*p & 0x80)) [[likely]]
      return {between(start, p), size_t(local - start)};
    QName name = scan_unusual_name(start);
    p = start + name.written.size();
    return name;
  }

  [[gnu::noinline]] static QName scan_unusual_name(const char* p) {
    if (p[-1] == '<' && (is_space(*p) || is_digit(*p) || *p == '=')) {
      throw Error("'<' starts no tag here; the character itself is written &lt;");
    }
    return QName::split(take_name(p));
  }

  [[gnu::always_inline]] const char* scan_attribute(const char* p) {
    QName name = scan_name(p);
    if (*p != '=') p = skip_space(p);
    expect(p, '=');
    if (*p != '"' && !is_quote(*(p = skip_space(p)))) {
      if (!*p) throw Unexpected{p};
      throw Error("the value of '" + std::string(name.written) + "' needs quotes");
    }
    char quote = *p;
    const char* start = ++p;
    bool is_plain = true;
    for (; *(p = find(kInValue, p)) != quote; ++p) {
      if (!*p || *p == '<') throw Unexpected{p};
      is_plain &= is_quote(*p);
    }
    attributes_.add(name, between(start, p), is_plain, !in_entity());
    return p + 1;
  }

  [[gnu::noinline]] void bind_namespaces() {
    for (const auto& attribute : attributes_.all()) {
      if (!attribute.is_declaration) continue;
      namespaces_.bind(attribute.declared_prefix(), attribute.value, depth());
    }
  }

  void report_attributes() {
    const char* tag = node_start_;
    for (const auto& attribute : attributes_.all()) {
      node_start_ = attribute.in_input ? attribute.name.written.data() : tag;
      if (attribute.is_declaration) {
        attribute_.kind = Kind::Namespace;
        namespaces_.resolve({attribute.declared_prefix()}, attribute_);
      } else {
        attribute_.kind = Kind::Attribute;
        namespaces_.resolve(attribute.name, attribute_);
        dtd_.charge_uri(attribute_.space);
      }
      attribute_.value = attribute.value;
      attribute.in_input ? spell(attribute_, attribute.raw, attribute.needs_dtd)
                         : leave_unspelled(attribute_);
      sink_.leaf(attribute_);
    }
    node_start_ = tag;
  }

  void report_literal(Kind kind, std::string_view name, std::string_view raw) {
    literal_.kind = kind;
    literal_.named = kind == Kind::Instruction;
    literal_.name = name;
    literal_.value = in_entity() ? raw : unescape(kind, raw, scratch_);
    in_entity() ? leave_unspelled(literal_) : spell(literal_, raw, false);
    sink_.leaf(literal_);
  }

  void report_characters(std::string_view raw, bool needs_dtd) {
    text_.value = characters_;
    raw.empty() ? leave_unspelled(text_) : spell(text_, raw, needs_dtd);
    sink_.leaf(text_);
    characters_.clear();
  }

  // Characters next to markup from an entity have no spelling of their own.
  void flush_characters() {
    if (!characters_.empty()) report_characters({}, true);
  }

  void report_close(const char* p) {
    sink_.close(in_entity() ? std::string_view() : take_lead(p, p));
    namespaces_.leave(depth());
  }

  void spell(Node& node, std::string_view raw, bool needs_dtd) {
    node.lead = take_lead(raw.data(), raw.data() + raw.size());
    node.raw = raw;
    node.needs_dtd = needs_dtd;
  }

  static void leave_unspelled(Node& node) {
    node.lead = {}, node.raw = {};
    node.needs_dtd = true;
  }

  const char* find(XmlStop stop, const char* p) const { return scanned_->find(stop, p); }
  bool in_entity() const { return scanned_ != &index_; }
  size_t depth() const { return name_starts_.size(); }
  std::string_view open_name() const { return open_names_.since(name_starts_.back()); }

  bool strict_;
  bool has_started_ = false, has_doctype_ = false, has_root_ = false, looks_like_html_ = false;
  XmlDeclaration declaration_;
  mutable Dtd dtd_;  // A prefix that is looked up counts against its allowance.
  std::vector<std::pair<std::string, std::string>> external_subset_;  // its entities

  const TextIndex* scanned_ = &index_;  // of the window, or of an entity's text
  size_t floor_ = 0;                    // an entity may not close the elements that are around it
  std::string characters_;              // of the current text, across the borders of entities
  bool text_is_interrupted_ = false;    // by markup from an entity

  Namespaces namespaces_;
  ByteStack open_names_;
  std::vector<size_t> name_starts_;
  TagAttributes attributes_;

  Node element_, attribute_, text_, literal_;  // one for each kind, so that few fields change
  std::string scratch_;
};

}  // namespace

std::unique_ptr<Reader> make_xml_reader(Sink& sink, Format format) {
  return std::make_unique<XmlReader>(sink, format == Format::StrictXml);
}

}  // namespace fslp
