// XML. Expat judges every byte, but the events are cut from the input here: expat's own lack the
// spelling, and drop a reference to an undeclared entity from an attribute without a word.
//
// Expat is given whole tokens, after their events. So it never scans a long token twice, and never
// meets entities that nest deeply enough to overflow its stack.
#include <strings.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "formats/buffered_reader.hpp"
#include "formats/dtd.hpp"
#include "formats/expat.hpp"
#include "formats/namespaces.hpp"
#include "formats/unescape.hpp"
#include "formats/xml_syntax.hpp"

namespace fslp {
namespace {

constexpr std::string_view kInvalidToken = "not well-formed (invalid token)";  // expat's words

class XmlReader final : public BufferedReader {
 public:
  using BufferedReader::BufferedReader;

  const std::string* lookup(std::string_view prefix) const override {
    return namespaces_.lookup(prefix);
  }

 private:
  struct Attribute {
    std::string_view name, raw, value;
    bool plain;  // raw is the value
    bool needs_dtd;
    bool spelled;
  };

  void scan() override {
    const char* token = next_;
    try {
      for (;; next_ = token) {
        if (name_ends_.empty()) token = skip_space(token);
        if (!started_ && token != end_) start_at(token);
        if (token == end_ && last_) break;
        node_start_ = token;
        scan_token(token);
      }
    } catch (const Unexpected& unexpected) {
      if (end_ - unexpected.at < 4 && !last_) throw Starved{};  // or within a character
      // The references in a broken text have not been vetted, so expat must not follow them.
      bool unvetted = has_doctype_ && rooted_ && (*next_ != '<' || next_[2] == '[');
      check_to(unvetted ? next_ : std::min(unexpected.at + 1, end_),
               !unvetted && unexpected.at == end_);
      throw fault_at(unexpected.at, std::string(kInvalidToken));
    } catch (const BadReference& error) {
      check_to(next_, false);
      throw explained(error_at(error.at, error.what()));
    } catch (const Error& error) {
      check_to(next_, false);  // an earlier fault comes first
      throw explained(error_at(node_start_, error.what()));
    }
    next_ = end_;
    if (!name_ends_.empty()) {
      throw explained(error_at(end_, "the input ends before </" + std::string(open_name()) + ">"));
    }
  }

  void scanned() override { check_to(next_, last_); }

  // Expat does not see leading white space, which templates often leave before the declaration.
  void start_at(const char* p) {
    Error place = error_at(p, "");
    lines_skipped_ = place.line - 1;
    columns_skipped_ = place.column - 1;
    checked_ = offset(p);
    started_ = true;
  }

  void check_to(const char* to, bool last) {
    if (!started_) checked_ = offset(to);
    if (offset(to) < checked_) return;
    const char* from = to - (offset(to) - checked_);
    checked_ = offset(to);
    try {
      expat_.check(between(from, to), last);
    } catch (Error& error) {
      if (error.line == 1) error.column += columns_skipped_;
      error.line += lines_skipped_;
      const char* place = find_place(from, to, error.line, error.column);
      if (place < to) throw fault_at(place, error.what());
      throw explained(error);
    }
    // Expat waits for the rest of a last character, and by then its start has left the window.
    for (const char* p = to - std::min<ptrdiff_t>(to - from, 3); p < to; ++p) {
      if (uint8_t(*p) >= 0xC0 && !utf8_length(p)) throw encoding_error_at(p);
    }
  }

  // Expat's causes are few and terse. The input at the place often tells more.
  Error fault_at(const char* p, std::string cause) {
    if (!utf8_length(p)) return encoding_error_at(p);
    std::string_view rest = between(p, end_);
    if (p == end_ || cause.starts_with("unclosed")) {
      cause = "the input ends inside a tag or other markup";
    } else if (uint8_t(*p) < ' ' && !is_space(*p)) {
      cause = "XML does not allow the control character with code " + std::to_string(*p) +
              "; remove it";
    } else if (cause == "undefined entity") {
      cause +=
          "; declare it in the DOCTYPE, or write the character itself or its number, such as "
          "&#160; for &nbsp;";
    } else if (cause == kInvalidToken && *p == '<') {
      cause = "'<' cannot stand here; the character itself is written &lt;";
    } else if (cause == kInvalidToken) {
      cause = "not well-formed: unexpected '" + std::string(rest.substr(0, utf8_length(p))) + "'";
    }
    return explained(error_at(p, cause));
  }

  Error explained(const Error& error) const {
    if (!html_) return error;
    return Error(error.what() + std::string("; this looks like HTML, which is not XML: convert it "
                                            "first, such as with xmllint --html --xmlout"),
                 error.line, error.column);
  }

  void scan_token(const char*& p) {
    if (*p != '<') return scan_text(p);
    if (p[1] == '/') return scan_end_tag(p);
    if (p[1] == '?') return scan_instruction(p);
    if (p[1] != '!') return scan_start_tag(p);
    if (p[2] == '[') return scan_text(p);
    if (take(p, "<!--")) return report_literal(Kind::Comment, {}, take_until<'-'>(p, "-->"));
    if (!rooted_ && !last_ && end_ - p < 14) throw Starved{};
    html_ |= !rooted_ && !strncasecmp(p, "<!doctype html", 14);
    if (rooted_ || has_doctype_ || !take(p, "<!DOCTYPE")) throw Unexpected{p + 2};
    dtd_ = Dtd(standalone_);
    dtd_.set_input_size(offset(p));
    dtd_.read(p);
    has_doctype_ = true;
  }

  void scan_text(const char*& p) {
    if (name_ends_.empty()) {
      if (!*p) throw Unexpected{p};
      if (end_ - p < 4 && !last_) throw Starved{};
      throw Error(rooted_ ? "text after the root element" : "text before the root element");
    }
    const char* start = p;
    bool plain = true;
    for (;; plain = false) {
      p = find_stop<Also::Zero, '<', '&', '\r'>(p);
      if (*p == '<') {
        if ((p[1] && p[1] != '!') || !take(p, "<![CDATA[")) break;
        take_until<']'>(p, "]]>");
      } else if (*p) {
        ++p;
      } else if (in_entity_ || (p == end_ && last_)) {
        break;
      } else {
        throw Unexpected{p};
      }
    }
    if (p == start) throw Unexpected{p + 2};
    std::string_view raw = between(start, p);
    if (plain && !in_entity_) return report(Kind::Text, {}, raw, raw, false);

    bool expanded = false;
    auto expander = [&](std::string_view name) {
      bool known = dtd_.expand_in_content(name, [&](std::string_view text) { scan_entity(text); });
      expanded |= known;
      return known;
    };
    if (!in_entity_) {
      text_interrupted_ = false;
      dtd_.set_input_size(offset(p));
    }
    append_xml(raw, XmlContext::Text, !in_entity_, std::ref(expander), text_);
    if (in_entity_ || text_.empty()) return;
    report(Kind::Text, {}, text_interrupted_ ? std::string_view() : raw, text_, expanded);
    text_.clear();
  }

  void scan_entity(std::string_view text) {
    size_t outer_floor = std::exchange(floor_, name_ends_.size());
    bool outer = std::exchange(in_entity_, true);
    for (const char* p = text.data(); *p;) {
      if (*p == '<' && !(p[1] == '!' && p[2] == '[')) {
        if (!text_.empty()) report(Kind::Text, {}, {}, text_, true);
        text_.clear();
        text_interrupted_ = true;
      }
      scan_token(p);
    }
    if (name_ends_.size() != floor_) throw Unexpected{text.data()};
    floor_ = outer_floor;
    in_entity_ = outer;
  }

  void scan_instruction(const char*& p) {
    p += 2;
    std::string_view target = take_name(p);
    p = skip_space(p);
    std::string_view data = take_until<'?'>(p, "?>");
    if (target != "xml") return report_literal(Kind::Instruction, target, data);
    standalone_ = data.find("yes", data.find("standalone")) != data.npos;
  }

  void scan_end_tag(const char*& p) {
    p += 2;
    std::string_view name = take_name(p);
    p = skip_space(p);
    expect(p, '>');
    if (name_ends_.size() == floor_) throw Error("</" + std::string(name) + "> closes nothing");
    if (name != open_name()) {
      throw Error("mismatched tag: </" + std::string(name) + "> where </" +
                  std::string(open_name()) + "> is expected");
    }
    name_ends_.pop_back();
    open_names_.resize(open_names_.size() - name.size());
    report_close(p);
  }

  void scan_start_tag(const char*& p) {
    if (is_space(p[1]) || is_digit(p[1]) || p[1] == '=') {
      throw Error("'<' starts no tag here; the character itself is written &lt;");
    }
    std::string_view name = take_name(++p);
    if (!rooted_) html_ |= name.size() == 4 && !strncasecmp(name.data(), "html", 4);
    attributes_.clear();
    while (*(p = skip_space(p)) != '>' && *p != '/') scan_attribute(p);
    bool empty = take(p, "/");
    expect(p, '>');
    if (rooted_ && name_ends_.empty()) throw Error("a second root element; XML allows only one");
    rooted_ = true;
    if (!in_entity_) dtd_.set_input_size(offset(p));

    resolve_values(dtd_.attributes_of(name));
    for (const Attribute& attribute : attributes_) {
      if (!is_declaration(attribute.name)) continue;
      namespaces_.bind(declared_prefix(attribute.name), attribute.value, name_ends_.size());
    }
    node_.kind = Kind::Element;
    node_.named = true;
    node_.value = {};
    namespaces_.resolve(name, node_);
    spell(in_entity_ ? std::string_view() : name.substr(name.size()), false);
    sink_.open(node_);
    report_attributes();
    if (empty) return report_close(p);
    open_names_.append(name);
    name_ends_.push_back(open_names_.size());
  }

  void scan_attribute(const char*& p) {
    std::string_view name = take_name(p);
    p = skip_space(p);
    expect(p, '=');
    p = skip_space(p);
    char quote = *p;
    if (!is_quote(quote) && quote)
      throw Error("the value of '" + std::string(name) + "' needs quotes");
    if (!quote) throw Unexpected{p};
    const char* start = ++p;
    bool plain = true;
    for (; *(p = find_stop<Also::Control, '"', '\'', '&', '<'>(p)) != quote; ++p) {
      if (!*p || *p == '<') throw Unexpected{p};
      plain &= is_quote(*p);
    }
    std::string_view raw = between(start, p++);
    attributes_.push_back({name, raw, raw, plain, false, !in_entity_});
  }

  // Turns the attributes as written into their values, and adds the defaults.
  void resolve_values(const Dtd::AttributeList* list) {
    if (values_.size() < attributes_.size()) values_.resize(attributes_.size());
    if (list && given_in_.size() < list->declared.size()) given_in_.resize(list->declared.size());
    ++tags_;
    for (size_t i = 0; i < attributes_.size(); ++i) {
      Attribute& attribute = attributes_[i];
      bool tokens = false;
      if (list) {
        if (auto found = list->index.find(attribute.name); found != list->index.end()) {
          tokens = list->declared[found->second].tokens;
          given_in_[found->second] = tags_;
        }
      }
      if (attribute.plain && !tokens) continue;
      values_[i].clear();
      attribute.needs_dtd = dtd_.append_attribute(attribute.raw, !in_entity_, tokens, values_[i]);
      attribute.value = values_[i];
    }
    if (!list) return;
    for (size_t i : list->with_fallback) {
      if (given_in_[i] == tags_) continue;
      const Dtd::Attribute& declared = list->declared[i];
      dtd_.charge(declared.name.size() + declared.fallback->size());
      attributes_.push_back({declared.name, {}, *declared.fallback, false, true, false});
    }
  }

  void report_attributes() {
    qualified_.clear();
    const char* tag = node_start_;
    for (const Attribute& attribute : attributes_) {
      node_start_ = attribute.spelled ? attribute.name.data() : tag;
      if (is_declaration(attribute.name)) {
        node_.kind = Kind::Namespace;
        node_.name = declared_prefix(attribute.name);
        node_.prefix = node_.space = {};
      } else {
        node_.kind = Kind::Attribute;
        namespaces_.resolve(attribute.name, node_);
        if (!node_.prefix.empty()) qualified_.emplace_back(node_.name, node_.space);
      }
      node_.value = attribute.value;
      spell(attribute.spelled ? attribute.raw : std::string_view(), attribute.needs_dtd);
      sink_.leaf(node_);
    }
    node_start_ = tag;
    if (qualified_.size() < 2) return;
    std::sort(qualified_.begin(), qualified_.end());
    if (std::adjacent_find(qualified_.begin(), qualified_.end()) != qualified_.end()) {
      throw Error("duplicate attribute");
    }
  }

  void report_literal(Kind kind, std::string_view name, std::string_view raw) {
    if (in_entity_) return report(kind, name, {}, raw, true);
    report(kind, name, raw, unescape(kind, raw, scratch_), false);
  }

  void report(Kind kind, std::string_view name, std::string_view raw, std::string_view value,
              bool needs_dtd) {
    node_.kind = kind;
    node_.named = kind == Kind::Instruction;
    node_.name = name;
    node_.prefix = node_.space = {};
    node_.value = value;
    spell(raw, needs_dtd);
    sink_.leaf(node_);
  }

  // `raw` points into the input, or is null for a node that the input does not spell in place.
  void spell(std::string_view raw, bool needs_dtd) {
    node_.raw = raw;
    node_.lead = raw.data() ? take_lead(raw.data(), raw.data() + raw.size()) : raw;
    node_.needs_dtd = needs_dtd || !raw.data();
  }

  void report_close(const char* p) {
    sink_.close(in_entity_ ? std::string_view() : take_lead(p, p));
    namespaces_.leave(name_ends_.size());
  }

  std::string_view open_name() const {
    size_t depth = name_ends_.size();
    return std::string_view(open_names_).substr(depth > 1 ? name_ends_[depth - 2] : 0);
  }

  static bool is_declaration(std::string_view name) {
    return name.starts_with("xmlns") && (name.size() == 5 || (name[5] == ':' && name.size() > 6));
  }
  static std::string_view declared_prefix(std::string_view name) {
    return name.substr(std::min<size_t>(name.size(), 6));
  }

  ExpatCheck expat_;
  uint64_t checked_ = 0;  // the offset up to which expat has had the input
  uint64_t lines_skipped_ = 0, columns_skipped_ = 0;
  bool started_ = false, has_doctype_ = false, rooted_ = false, html_ = false, standalone_ = false;

  Dtd dtd_{false};
  bool in_entity_ = false;
  size_t floor_ = 0;               // an entity may not close the elements that are open around it
  std::string text_;               // so far, across the borders of entities
  bool text_interrupted_ = false;  // by markup from an entity

  Namespaces namespaces_;
  std::string open_names_;
  std::vector<size_t> name_ends_;

  std::vector<Attribute> attributes_;
  std::vector<std::string> values_;
  std::vector<uint64_t> given_in_;  // the latest tag that gave each declared attribute
  uint64_t tags_ = 0;
  std::vector<std::pair<std::string_view, std::string_view>> qualified_;

  Node node_;
  std::string scratch_;
};

}  // namespace

std::unique_ptr<Reader> make_xml_reader(Sink& sink) { return std::make_unique<XmlReader>(sink); }

}  // namespace fslp
