#include "formats/dtd.hpp"

#include "core/error.hpp"
#include "formats/expat.hpp"
#include "formats/unescape.hpp"
#include "formats/xml_syntax.hpp"

namespace fslp {
namespace {

constexpr int kDeepestEntity = 100;           // bounds the recursion here and in expat
constexpr size_t kMostDeclarations = 10'000;  // expat goes through them all at each start tag

// Steps over the rest of a declaration, to its '>' or to `other`.
void skip_to_end(const char*& p, char other = '>') {
  while (*p != '>' && *p != other) {
    if (!*p) throw Unexpected{p};
    is_quote(*p) ? void(take_quoted(p)) : void(++p);
  }
}

std::string_view take_spaced_name(const char*& p) {
  p = skip_space(p);
  std::string_view name = take_name(p);
  p = skip_space(p);
  return name;
}

}  // namespace

void Dtd::read(const char*& p) {
  skip_to_end(p, '[');
  if (*p == '[') {
    read_declarations(++p, true);
    expect(p, ']');
    p = skip_space(p);
  }
  expect(p, '>');
}

void Dtd::read_declarations(const char*& p, bool from_input) {
  while (*(p = skip_space(p)) && *p != ']') {
    if (take(p, "%")) {
      std::string_view name = take_name(p);
      expect(p, ';');
      expat_follows_ = false;
      expand(parameter_, name, kDeclarations, [&](std::string_view text) {
        const char* inner = text.data();
        read_declarations(inner, false);
        if (*inner) throw Unexpected{inner};
      });
    } else if (take(p, "<!--")) {
      take_until<'-'>(p, "-->");
    } else if (take(p, "<?")) {
      take_until<'?'>(p, "?>");
    } else {
      if (!take(p, "<!")) throw Unexpected{p};
      if (take(p, "ENTITY")) {
        read_entity(p, from_input);
      } else if (take(p, "ATTLIST")) {
        read_attribute_list(p, from_input);
      }
      skip_to_end(p);
      ++p;
    }
  }
}

void Dtd::read_entity(const char*& p, bool from_input) {
  p = skip_space(p);
  bool parameter = take(p, "%");
  std::string_view name = take_spaced_name(p);
  Entity entity{
      {}, expat_follows_ && !parameter ? kContent | kAttribute : 0, !from_input && !parameter};
  if (is_quote(*p)) {
    std::string_view raw = take_quoted(p);
    if (size_t at = raw.find('%'); at != raw.npos) {
      throw BadReference("'%' in an entity's value must be written &#37;", &raw[at]);
    }
    append_xml(raw, XmlContext::EntityValue, from_input, {}, entity.padded);
    entity.padded.append(kPadding, '\0');
  }
  (parameter ? parameter_ : general_).emplace(name, std::move(entity));  // the first one binds
}

void Dtd::read_attribute_list(const char*& p, bool from_input) {
  AttributeList& list = lists_[std::string(take_spaced_name(p))];
  while (*(p = skip_space(p)) != '>') {
    if (++list.declarations > kMostDeclarations) {
      throw Error("the DTD declares more than " + std::to_string(kMostDeclarations) +
                  " attributes for one element");
    }
    Attribute attribute{std::string(take_spaced_name(p)), true, {}};
    if (*p != '(') attribute.tokens = take_spaced_name(p) != "CDATA";
    if (*p == '(') take_until<')'>(p, ")");
    p = skip_space(p);
    if (is_quote(*p) || take_spaced_name(p) == "#FIXED") {
      append_attribute(take_quoted(p), from_input, attribute.tokens, attribute.fallback.emplace());
    }
    if (!list.index.emplace(attribute.name, list.declared.size()).second) continue;
    if (attribute.fallback) list.with_fallback.push_back(list.declared.size());
    lists_matter_ |= attribute.tokens || attribute.fallback;
    list.declared.push_back(std::move(attribute));
  }
}

const Dtd::AttributeList* Dtd::attributes_of(std::string_view element) const {
  if (!lists_matter_) return nullptr;
  auto found = lists_.find(element);
  return found == lists_.end() ? nullptr : &found->second;
}

bool Dtd::append_attribute(std::string_view raw, bool from_input, bool tokens, std::string& out) {
  if (tokens) {
    std::string spaced;
    bool expanded = append_attribute(raw, from_input, false, spaced);
    size_t start = out.size();
    append_collapsed(spaced, [](char c) { return c == ' '; }, out);
    return expanded || out.size() - start != spaced.size();
  }
  bool expanded = false;
  auto expander = [&](std::string_view name) {
    bool known = expand(general_, name, kAttribute,
                        [&](std::string_view text) { append_attribute(text, false, false, out); });
    expanded |= known;
    return known;
  };
  append_xml(raw, XmlContext::Attribute, from_input, std::ref(expander), out);
  return expanded;
}

bool Dtd::expand_in_content(std::string_view name, const TextUser& use) {
  return expand(general_, name, kContent, use);
}

bool Dtd::expand(TextMap<Entity>& entities, std::string_view name, Place place,
                 const TextUser& use) {
  auto found = entities.find(name);
  if (found == entities.end()) return false;
  Entity& entity = found->second;
  auto fault = [&](const std::string& what) {
    return Error("the entity '" + std::string(name) + "' " + what);
  };
  // XML forbids this, and expat would follow a later declaration that has not been vetted.
  if (standalone_ && entity.nested)
    throw fault("comes from a parameter entity, though standalone is 'yes'");
  if (entity.padded.empty()) return false;
  if (entity.open) throw fault("refers to itself");
  if (++nesting_ > kDeepestEntity) {
    throw fault("lies more than " + std::to_string(kDeepestEntity) + " entities deep");
  }
  charge(entity.padded.size());
  std::string_view text(entity.padded.data(), entity.padded.size() - kPadding);
  entity.open = true;
  try {
    use(text);
  } catch (const Unexpected&) {
    throw fault("holds malformed markup");
  } catch (const BadReference& error) {
    throw fault(std::string("holds malformed markup: ") + error.what());
  }
  entity.open = false;
  --nesting_;
  if (!(entity.checked & place)) {
    try {
      check_alone(text, place);
    } catch (const Error& error) {
      throw fault(std::string("holds malformed markup: ") + error.what());
    }
    entity.checked |= place;
  }
  return true;
}

// Text that the document's own expat never sees is checked by another.
void Dtd::check_alone(std::string_view text, Place place) {
  std::string document = "<!DOCTYPE x SYSTEM 'x'";
  if (place == kDeclarations) document.append("[").append(text).append("]><x/>");
  if (place == kContent) document.append("><x>").append(text).append("</x>");
  if (place == kAttribute) {
    document.append("><x a='");
    for (char c : text) document.push_back(c == '\'' ? '"' : c);
    document.append("'/>");
  }
  ExpatCheck().check(document, true);
}

void Dtd::charge(size_t bytes) {
  spent_ += bytes;
  if (spent_ > allowance_) {
    throw Error("entities and attribute defaults expand to more than 100 times the input");
  }
}

}  // namespace fslp
