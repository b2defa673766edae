// What a document's DOCTYPE adds to its content: entities and attribute defaults.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "core/text_index.hpp"
#include "formats/xml/syntax.hpp"

namespace fslp {

class Dtd {
 public:
  struct Entity {
    enum class Source { Internal, External, Unparsed };
    Source source = Source::Internal;
    bool from_parameter_entity = false;  // it was declared in the text of one
    bool is_open = false;                // its text is being read
    std::string padded_text;
    std::unique_ptr<TextIndex> index;  // of the text, once content has used it

    std::string_view text() const { return {padded_text.data(), padded_text.size() - kPadding}; }
  };
  struct Attribute {
    std::string name;
    bool is_tokenized;  // not CDATA, so its blanks collapse
    std::optional<std::string> default_value;
  };
  struct AttributeList {
    TextMap<size_t> index;
    std::vector<Attribute> declared;
    std::vector<size_t> with_default;
    size_t declarations = 0;  // with repeats
  };
  using EntityUser = std::function<void(Entity&)>;
  using HtmlEntities = std::optional<std::string> (*)(std::string_view name);

  // What a reader accepts beyond XML 1.0.
  struct Leniency {
    HtmlEntities html_entities = nullptr;  // for a document that has no DOCTYPE
    bool control_references = false;       // such as &#x1B;, which XML 1.1 has
  };

  Dtd() = default;
  Dtd(bool standalone, Leniency leniency) : standalone_(standalone), leniency_(leniency) {}

  // The first declaration of a name is the one that counts. Only an internal entity has a text.
  void declare_entity(std::string_view name, bool is_parameter, Entity entity);
  void declare_attribute(std::string_view element, Attribute attribute);

  // After an external subset or any parameter entity, XML lets entities be undeclared.
  void allow_undeclared_entities() { allows_undeclared_ = !standalone_; }
  // Says that there are declarations in a file that is not read.
  void note_external_declarations() { has_external_declarations_ = true; }
  bool has_external_declarations() const { return has_external_declarations_ && !standalone_; }

  // Null unless a declaration can change this element's attributes.
  const AttributeList* attributes_of(std::string_view element) const {
    return lists_matter_ ? find_list(element) : nullptr;
  }

  // The replacement text of an entity whose literal is `raw`.
  std::string entity_text(std::string_view raw, bool from_input);
  // Appends an attribute's value. Returns true if unescape() alone would not give it.
  bool append_attribute(std::string_view raw, bool from_input, bool is_tokenized, std::string& out);

  // These resolve a reference, given without its '&' or '%' and its ';'. They pass an internal
  // entity to `use`, and append any other characters to `out`. They return false for an entity that
  // is not read, and throw if the reference is not allowed.
  bool expand_in_content(std::string_view name, const EntityUser& use, std::string& out);
  bool expand_parameter(std::string_view name, const EntityUser& use);

  // Expansion may add 8 MiB, and 100 times the input so far.
  void set_input_size(uint64_t bytes) { allowance_ = (8 << 20) + 100 * bytes; }
  void charge(size_t bytes);
  // Each name costs the length of its namespace URI, so a long one counts as expansion too.
  void charge_uri(std::string_view uri) {
    if (uri.size() > kLongestFreeUri) [[unlikely]]
      charge(uri.size());
  }

 private:
  static constexpr size_t kLongestFreeUri = 256;

  const AttributeList* find_list(std::string_view element) const;
  bool expand_general(std::string_view name, bool in_attribute, const EntityUser& use,
                      std::string& out);
  bool append_undeclared(std::string_view name, std::string& out);
  void expand(std::string_view name, Entity& entity, const EntityUser& use);

  bool standalone_ = false;
  Leniency leniency_;
  TextMap<Entity> general_, parameter_;
  TextMap<std::string> html_entities_;  // those met so far
  TextMap<AttributeList> lists_;
  bool lists_matter_ = false, allows_undeclared_ = false, has_external_declarations_ = false;
  int nesting_ = 0;
  uint64_t spent_ = 0, allowance_ = 0;
};

}  // namespace fslp
