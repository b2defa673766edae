// What a document's internal DTD subset adds to its content: entities and attribute defaults.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/text.hpp"

namespace fslp {

class Dtd {
 public:
  struct Attribute {
    std::string name;
    bool tokens;  // not CDATA, so its blanks collapse
    std::optional<std::string> fallback;
  };
  struct AttributeList {
    TextMap<size_t> index;
    std::vector<Attribute> declared;
    std::vector<size_t> with_fallback;
    size_t declarations = 0;  // with repeats
  };
  using TextUser = std::function<void(std::string_view padded_text)>;

  explicit Dtd(bool standalone) : standalone_(standalone) {}

  // Reads from after "<!DOCTYPE" to after its '>'.
  void read(const char*& p);

  // Null unless a declaration can change this element's attributes.
  const AttributeList* attributes_of(std::string_view element) const;

  // Appends an attribute's value, and tells whether the DTD had a part in it.
  bool append_attribute(std::string_view raw, bool from_input, bool tokens, std::string& out);

  // Gives `use` the text of an internal entity that content refers to. False if there is none.
  bool expand_in_content(std::string_view name, const TextUser& use);

  // Expansion may add 8 MiB, and 100 times the input so far.
  void set_input_size(uint64_t bytes) { allowance_ = (8 << 20) + 100 * bytes; }
  void charge(size_t bytes);

 private:
  enum Place { kContent = 1, kAttribute = 2, kDeclarations = 4 };
  struct Entity {
    std::string padded;  // empty if the entity is external
    int checked;         // the places in which expat sees its text
    bool nested;         // declared within a parameter entity
    bool open = false;
  };

  void read_declarations(const char*& p, bool from_input);
  void read_entity(const char*& p, bool from_input);
  void read_attribute_list(const char*& p, bool from_input);
  bool expand(TextMap<Entity>& entities, std::string_view name, Place place, const TextUser& use);
  static void check_alone(std::string_view text, Place place);

  TextMap<Entity> general_, parameter_;
  TextMap<AttributeList> lists_;
  bool standalone_;
  bool lists_matter_ = false;
  bool expat_follows_ = true;  // it skips all declarations after a parameter entity's use
  int nesting_ = 0;
  uint64_t spent_ = 0, allowance_ = 0;
};

}  // namespace fslp
