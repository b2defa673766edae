#include "formats/xml/dtd.hpp"

#include "core/error.hpp"
#include "formats/unescape.hpp"

namespace fslp {
namespace {

constexpr int kDeepestEntity = 100;  // bounds the recursion on entities
constexpr size_t kMostDeclarations = 10'000;
constexpr size_t kCostOfExpansion = 16;  // in bytes, so that empty entities are not free

Error entity_fault(std::string_view name, const std::string& what) {
  return Error("the entity '" + std::string(name) + "' " + what);
}

// The fault of a reference whose name is still where the input has it.
SyntaxError reference_fault(std::string_view name, const std::string& cause) {
  return SyntaxError(cause, name.data() - 1);
}

}  // namespace

void Dtd::declare_entity(std::string_view name, bool is_parameter, Entity entity) {
  entity.padded_text.append(kPadding, '\0');
  (is_parameter ? parameter_ : general_).emplace(name, std::move(entity));
}

void Dtd::declare_attribute(std::string_view element, Attribute attribute) {
  AttributeList& list = lists_[std::string(element)];
  if (++list.declarations > kMostDeclarations) {
    throw Error("the DTD declares more than " + std::to_string(kMostDeclarations) +
                " attributes for one element");
  }
  if (!list.index.emplace(attribute.name, list.declared.size()).second) return;
  if (attribute.default_value) list.with_default.push_back(list.declared.size());
  lists_matter_ |= attribute.is_tokenized || attribute.default_value;
  list.declared.push_back(std::move(attribute));
}

[[gnu::noinline]] const Dtd::AttributeList* Dtd::find_list(std::string_view element) const {
  auto found = lists_.find(element);
  return found == lists_.end() ? nullptr : &found->second;
}

std::string Dtd::entity_text(std::string_view raw, bool from_input) {
  if (size_t at = raw.find('%'); at != raw.npos) {
    throw SyntaxError("'%' in an entity's value must be written &#37;", &raw[at]);
  }
  std::string text;
  auto expander = [&](std::string_view control) { return append_undeclared(control, text); };
  append_xml(raw, XmlContext::EntityValue, from_input, expander, text);
  return text;
}

bool Dtd::append_attribute(std::string_view raw, bool from_input, bool is_tokenized,
                           std::string& out) {
  if (is_tokenized) {
    std::string spaced;
    bool expanded = append_attribute(raw, from_input, false, spaced);
    size_t start = out.size();
    append_collapsed(spaced, [](char c) { return c == ' '; }, out);
    return expanded || out.size() - start != spaced.size();
  }
  bool expanded = false;
  auto expander = [&](std::string_view name) {
    auto use = [&](Entity& entity) { append_attribute(entity.text(), false, false, out); };
    bool known = expand_general(name, true, use, out);
    expanded |= known;
    return known;
  };
  append_xml(raw, XmlContext::Attribute, from_input, std::ref(expander), out);
  return expanded;
}

bool Dtd::expand_in_content(std::string_view name, const EntityUser& use, std::string& out) {
  return expand_general(name, false, use, out);
}

bool Dtd::expand_parameter(std::string_view name, const EntityUser& use) {
  allow_undeclared_entities();
  auto found = parameter_.find(name);
  if (found == parameter_.end() || found->second.source != Entity::Source::Internal) {
    note_external_declarations();
    return false;
  }
  expand(name, found->second, use);
  return true;
}

bool Dtd::expand_general(std::string_view name, bool in_attribute, const EntityUser& use,
                         std::string& out) {
  auto found = general_.find(name);
  if (found == general_.end()) return append_undeclared(name, out);
  Entity& entity = found->second;
  if (standalone_ && entity.from_parameter_entity) {
    throw entity_fault(name, "comes from a parameter entity, though standalone is 'yes'");
  }
  if (entity.source == Entity::Source::Unparsed) {
    throw reference_fault(name, "a reference may not name an unparsed (NDATA) entity");
  }
  if (entity.source == Entity::Source::External) {
    if (in_attribute) throw reference_fault(name, "an attribute may not use an external entity");
    return false;
  }
  expand(name, entity, use);
  return true;
}

bool Dtd::append_undeclared(std::string_view name, std::string& out) {
  if (name.starts_with('#')) {
    if (leniency_.control_references) append_utf8(referenced_character(name), out);
    return leniency_.control_references;
  }
  if (allows_undeclared_) return false;
  auto known = html_entities_.find(name);
  if (known == html_entities_.end()) {
    auto characters = leniency_.html_entities ? leniency_.html_entities(name) : std::nullopt;
    if (!characters) {
      throw reference_fault(name,
                            "undefined entity; declare it in the DOCTYPE, or write the character "
                            "itself or its number, such as &#160; for &nbsp;");
    }
    known = html_entities_.emplace(name, *characters).first;
  }
  out.append(known->second);
  return true;
}

void Dtd::expand(std::string_view name, Entity& entity, const EntityUser& use) {
  if (entity.is_open) throw entity_fault(name, "refers to itself");
  if (++nesting_ > kDeepestEntity) {
    throw entity_fault(name, "lies more than " + std::to_string(kDeepestEntity) + " entities deep");
  }
  charge(entity.text().size() + kCostOfExpansion);
  entity.is_open = true;
  // These two point into the entity's text, which has no position in the input.
  try {
    use(entity);
  } catch (const Unexpected&) {
    throw entity_fault(name, "holds malformed markup");
  } catch (const SyntaxError& error) {
    throw entity_fault(name, std::string("holds malformed markup: ") + error.what());
  }
  entity.is_open = false;
  --nesting_;
}

[[gnu::noinline]] void Dtd::charge(size_t bytes) {
  spent_ += bytes;
  if (spent_ > allowance_) {
    throw Error(
        "entities, attribute defaults and long namespace URIs expand to more than 100 times the "
        "input");
  }
}

}  // namespace fslp
