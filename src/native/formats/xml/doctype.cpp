// One function for each production of sections 2.8 to 4.7 of the XML specification.
#include "formats/xml/doctype.hpp"

#include <algorithm>
#include <initializer_list>

#include "core/error.hpp"

namespace fslp {
namespace {

// Steps over white space, and tells whether there was any.
bool take_space(const char*& p) {
  const char* start = p;
  return (p = skip_space(p)) != start;
}

std::string_view take_keyword(const char*& p, std::initializer_list<std::string_view> keywords) {
  std::string_view word = take_name(p);
  if (std::ranges::find(keywords, word) == keywords.end()) throw Unexpected{word.data()};
  return word;
}

// Only a notation may have a public identifier with no system identifier after it.
void read_external_id(const char*& p, bool of_notation) {
  constexpr std::string_view kPublicPunctuation = " \r\n'()+,/:=?;!*#@$%";
  bool is_public = take_keyword(p, {"SYSTEM", "PUBLIC"}) == "PUBLIC";
  expect_space(p);
  std::string_view first = take_quoted(p);
  if (!is_public) return;
  for (const char& c : first) {
    if (is_ascii_name_part(c) || kPublicPunctuation.find(c) != first.npos) continue;
    throw SyntaxError("a public identifier may not hold this character", &c);
  }
  if (of_notation && !is_quote(*skip_space(p))) return;
  expect_space(p);
  take_quoted(p);
}

// The rest of a list such as (a | b | c), after its first item. Tells whether there were more.
bool read_alternatives(const char*& p, std::string_view (*take_item)(const char*&)) {
  bool has_more = false;
  for (; *(p = skip_space(p)) == '|'; has_more = true) take_item(p = skip_space(p + 1));
  expect(p, ')');
  return has_more;
}

void skip_repetition(const char*& p) { p += *p == '?' || *p == '*' || *p == '+'; }

// From after the first '('. Groups nest to any depth, so they are kept on a stack.
void read_element_content(const char*& p) {
  std::string separators(1, '\0');  // for each open group: its ',' or '|', once that is known
  for (;;) {
    for (; *(p = skip_space(p)) == '('; ++p) separators.push_back('\0');
    take_name(p);
    skip_repetition(p);
    while (*(p = skip_space(p)) == ')') {
      skip_repetition(++p);
      separators.pop_back();
      if (separators.empty()) return;
    }
    if (!separators.back()) separators.back() = *p == ',' ? ',' : '|';
    expect(p, separators.back());
  }
}

void read_element(const char*& p) {
  take_name(p);
  expect_space(p);
  if (!take(p, "(")) return void(take_keyword(p, {"EMPTY", "ANY"}));
  if (!take(p = skip_space(p), "#PCDATA")) return read_element_content(p);
  bool has_elements = read_alternatives(p, take_name);
  if (!take(p, "*") && has_elements) throw Unexpected{p};
}

// Returns whether the type is any other than CDATA.
bool read_attribute_type(const char*& p) {
  auto take_item = take_name_token;
  if (*p != '(') {
    std::string_view type = take_keyword(p, {"CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES",
                                             "NMTOKEN", "NMTOKENS", "NOTATION"});
    if (type != "NOTATION") return type != "CDATA";
    expect_space(p);
    take_item = take_name;
  }
  expect(p, '(');
  take_item(p = skip_space(p));
  read_alternatives(p, take_item);
  return true;
}

void read_attribute_list(const char*& p, bool from_input, Dtd& dtd) {
  std::string_view element = take_name(p);
  while (take_space(p) && *p != '>') {
    Dtd::Attribute attribute{std::string(take_name(p)), false, {}};
    expect_space(p);
    attribute.is_tokenized = read_attribute_type(p);
    expect_space(p);
    bool has_default = !take(p, "#");
    if (!has_default && take_keyword(p, {"REQUIRED", "IMPLIED", "FIXED"}) == "FIXED") {
      expect_space(p);
      has_default = true;
    }
    if (has_default) {
      dtd.append_attribute(take_quoted(p), from_input, attribute.is_tokenized,
                           attribute.default_value.emplace());
    }
    dtd.declare_attribute(element, std::move(attribute));
  }
}

void read_entity(const char*& p, bool from_input, Dtd& dtd) {
  bool is_parameter = take(p, "%");
  if (is_parameter) expect_space(p);
  std::string_view name = take_name(p);
  expect_space(p);
  Dtd::Entity entity;
  entity.from_parameter_entity = !from_input;
  if (is_quote(*p)) {
    entity.padded_text = dtd.entity_text(take_quoted(p), from_input);
  } else {
    read_external_id(p, false);
    entity.source = Dtd::Entity::Source::External;
    if (!is_parameter && take_space(p) && take(p, "NDATA")) {
      expect_space(p);
      take_name(p);
      entity.source = Dtd::Entity::Source::Unparsed;
    }
  }
  dtd.declare_entity(name, is_parameter, std::move(entity));
}

void read_notation(const char*& p) {
  take_name(p);
  expect_space(p);
  read_external_id(p, true);
}

// From after "<!".
void read_declaration(const char*& p, bool from_input, Dtd& dtd) {
  std::string_view keyword = take_keyword(p, {"ELEMENT", "ATTLIST", "ENTITY", "NOTATION"});
  expect_space(p);
  if (keyword == "ELEMENT") read_element(p);
  if (keyword == "ATTLIST") read_attribute_list(p, from_input, dtd);
  if (keyword == "ENTITY") read_entity(p, from_input, dtd);
  if (keyword == "NOTATION") read_notation(p);
  expect(p = skip_space(p), '>');
}

// Up to the ']' that ends the subset, or to the end of a parameter entity's text. Declarations
// after an external parameter entity still apply, so that files which differ in them are not equal.
void read_subset(const char*& p, bool from_input, Dtd& dtd) {
  while (*(p = skip_space(p)) != (from_input ? ']' : '\0')) {
    if (take(p, "%")) {
      std::string_view name = take_name(p);
      expect(p, ';');
      dtd.expand_parameter(name, [&](Dtd::Entity& entity) {
        const char* text = entity.text().data();
        read_subset(text, false, dtd);
      });
    } else if (take(p, "<!--")) {
      take_comment(p);
    } else if (take(p, "<?")) {
      take_instruction(p);
    } else {
      expect(p, '<');
      expect(p, '!');
      read_declaration(p, from_input, dtd);
    }
  }
}

}  // namespace

void read_doctype(const char*& p, Dtd& dtd) {
  expect_space(p);
  take_name(p);
  if (take_space(p) && *p != '[' && *p != '>') {
    read_external_id(p, false);
    dtd.allow_undeclared_entities();
    dtd.note_external_declarations();
  }
  if (take(p = skip_space(p), "[")) {
    read_subset(p, true, dtd);
    p = skip_space(p + 1);
  }
  expect(p, '>');
}

}  // namespace fslp
