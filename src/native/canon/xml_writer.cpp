#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "canon/writer.hpp"
#include "formats/xml/namespaces.hpp"
#include "laws/plist.hpp"
#include "laws/qnames.hpp"

namespace fslp {
namespace {

// XML 1.1 reads this character, U+2028, as a line end unless it is written as a reference.
constexpr std::string_view kLineSeparator = "\xE2\x80\xA8";

// The code point at `text[i]` if it is a control character, which a terminal might obey, or -1.
// Steps `i` to its last byte.
int take_control(std::string_view text, size_t& i) {
  uint8_t byte = uint8_t(text[i]);
  if (byte < 0x20 || byte == 0x7F) return byte;
  return byte == 0xC2 && i + 1 < text.size() && uint8_t(text[i + 1]) < 0xA0 ? uint8_t(text[++i])
                                                                            : -1;
}

bool needs_xml_1_1(char c) { return uint8_t(c) < 0x20 && !is_space(c); }

// Visits the attributes that are to be written. Returns the key that a plist's value is tied to.
template <class Visit>
std::optional<std::string_view> for_attributes(const Dag& dag, const Dag::View& node, Visit visit) {
  std::optional<std::string_view> key;
  for (size_t i = 0; i < node.attributes.size(); ++i) {
    Dag::View attribute = dag.view(node.attributes[i]);
    is_plist_key_attribute(attribute) ? void(key = attribute.value) : visit(attribute);
  }
  return key;
}

// The text of a plist's key element, or the key that a plist's value is tied to.
std::optional<std::string_view> plist_key(const Dag& dag, const Dag::View& node) {
  if (auto key = for_attributes(dag, node, [](const Dag::View&) {})) return key;
  if (!is_plain_element(node, "key") || node.children.size() > 1) return {};
  if (!node.children.size()) return "";
  Dag::View text = dag.view(node.children[0]);
  return text.kind == Kind::Text ? std::optional(text.value) : std::nullopt;
}

// Puts each value of an unordered dict after its key. What belongs to no entry comes first, so that
// no key captures it.
void arrange_plist_entries(const Dag& dag, std::vector<Dag::Value>& children) {
  struct Entries {
    std::vector<Dag::Value> keys, values;
  };
  std::map<std::string_view, Entries> by_key;
  std::erase_if(children, [&](Dag::Value child) {
    Dag::View node = dag.view(child);
    auto key = plist_key(dag, node);
    if (key) (node.name == "key" ? by_key[*key].keys : by_key[*key].values).push_back(child);
    return bool(key);
  });
  for (auto& [key, entries] : by_key) {
    auto& [keys, values] = entries;
    // Only a set has fewer keys than values, and there a repeated key does not count.
    if (!keys.empty() && keys.size() < values.size())
      keys.resize(values.size(), Dag::Value(keys[0]));
    for (size_t i = 0; i < keys.size(); ++i) {
      children.push_back(keys[i]);
      if (i < values.size()) children.push_back(values[i]);
    }
  }
}

class XmlWriter {
 public:
  XmlWriter(const Dag& dag, bool indent, const Output& output)
      : dag_(dag), indent_(indent), page_(output) {}

  void write(Dag::Value root) {
    survey(root);
    Dag::View top = dag_.view(root);
    if (top.kind != kTop) write_tree(root);
    if (top.kind == kTop && is_xml_1_1_) page_ << "<?xml version=\"1.1\"?>\n";
    if (top.kind == kTop && unresolved_) {
      // An external subset, which is never loaded, makes references to undeclared entities legal.
      page_ << "<!DOCTYPE canonical SYSTEM \"canonical.dtd\">\n";
    }
    for (size_t i = 0; top.kind == kTop && i < top.children.size(); ++i) {
      write_tree(top.children[i]);
      page_ << "\n";
    }
    page_.flush();
  }

 private:
  struct Frame {
    Dag::View element;
    std::vector<Dag::Value> children;
    size_t next = 0;
    bool preserve, indented;
    bool after_text = false;
  };

  // Chooses the prefixes, all of which the root declares.
  void survey(Dag::Value root) {
    std::set<std::string_view> spaces, prefixed, unbound;
    std::string_view outermost;
    bool bare = false;  // something is in no namespace, so there can be no default one
    std::vector<bool> seen(dag_.size());
    for (std::vector<Dag::Value> stack{root}; !stack.empty();) {
      Dag::View node = dag_.view(stack.back());
      stack.pop_back();
      for (Dag::List list : {node.attributes, node.children}) {
        for (size_t i = 0; i < list.size(); ++i) {
          if (!seen[list[i]]) stack.push_back(list[i]);
          seen[list[i]] = true;
        }
      }
      for (auto text : {node.value, node.space}) unresolved_ |= text.find(kUnresolved) != text.npos;
      is_xml_1_1_ |= std::ranges::any_of(node.value, needs_xml_1_1);
      if (node.kind == Kind::Element) {
        if (spaces.empty()) outermost = node.space;
        spaces.insert(node.space);
        for_attributes(dag_, node, [&](const Dag::View& attribute) {
          prefixed.insert(attribute.space);
          if (!QNameAttributes(node.space).has(attribute.space, attribute.name)) return;
          for_qnames(attribute.value, [&](std::string_view space, std::string_view name) {
            prefixed.insert(space);
            if (!space.empty()) return;
            bare = true;
            unbound.insert(name.substr(0, name.find(':')));
          });
        });
      }
    }
    if (!bare && !spaces.contains("") && outermost != kXmlNamespace) default_ = outermost;
    spaces.erase(default_);
    spaces.merge(prefixed);
    size_t number = 0;
    for (std::string_view space : spaces) {
      if (space.empty() || space == kXmlNamespace) continue;
      std::string prefix = space == kSchemaInstance ? "xsi" : "ns" + std::to_string(++number);
      while (unbound.contains(prefix)) prefix += "_";
      prefixes_[space] = prefix;
    }
  }

  void write_tree(Dag::Value root) {
    write_node(dag_.view(root));
    while (!frames_.empty()) {
      Frame& frame = frames_.back();
      if (frame.next == frame.children.size()) {
        if (frame.indented) page_.new_line(frames_.size() - 1);
        write_end_tag(frame.element);
        frames_.pop_back();
        continue;
      }
      if (frame.indented) page_.new_line(frames_.size());
      Dag::View child = dag_.view(frame.children[frame.next++]);
      bool text = child.kind == Kind::Text;
      // Splicing brings together texts that would be read as one, or as indentation. Each of them
      // gets an element again, which is spliced away on reading.
      bool wrapped = text && frame.element.marks & kAssociative && frame.children.size() > 1 &&
                     (frame.after_text || is_blank(child.value));
      frame.after_text = text && !wrapped;
      if (wrapped) write_start_tag(frame.element), page_ << ">";
      write_node(child);
      if (wrapped) write_end_tag(frame.element);
    }
  }

  void write_node(const Dag::View& node) {
    if (node.kind != Kind::Element) return write_xml_leaf(node, page_, is_xml_1_1_);
    write_start_tag(node);
    page_ << (node.children.size() ? ">" : "/>");
    if (!node.children.size()) return;

    Frame frame{node, {}, 0, !frames_.empty() && frames_.back().preserve, false};
    for (size_t i = 0; i < node.attributes.size(); ++i) {
      Dag::View attribute = dag_.view(node.attributes[i]);
      if (attribute.name != "space" || attribute.space != kXmlNamespace) continue;
      frame.preserve =
          attribute.value == "preserve" || (frame.preserve && attribute.value != "default");
    }
    std::vector<Dag::Value> texts, others;
    for (size_t i = 0; i < node.children.size(); ++i) {
      Kind kind = dag_.view(node.children[i]).kind;
      (kind == Kind::Text ? texts : others).push_back(node.children[i]);
      if (!(node.marks & kUnordered)) frame.children.push_back(node.children[i]);
      frame.indented |= kind == Kind::Element;
    }
    frame.indented &= indent_ && !frame.preserve && texts.empty();
    if (node.marks & kUnordered) {
      if (is_plain_element(node, "dict")) arrange_plist_entries(dag_, others);
      // Sorting would join the texts, so they alternate with the rest. Only a set can run out of
      // the rest, and there a repeat does not count.
      if (node.marks & kIdempotent && !others.empty() && others.size() + 1 < texts.size()) {
        // A repeat of a plist's value would lose its key, but a repeat of the first child is safe.
        size_t missing = texts.size() - 1 - others.size();
        auto at = is_plain_element(node, "dict") ? others.begin() : others.end() - 1;
        others.insert(at, missing, Dag::Value(*at));
      }
      for (size_t i = 0; i < std::max(texts.size(), others.size()); ++i) {
        if (i < texts.size()) frame.children.push_back(texts[i]);
        if (i < others.size()) frame.children.push_back(others[i]);
      }
    }
    frames_.push_back(std::move(frame));
  }

  void write_start_tag(const Dag::View& element) {
    page_ << "<";
    write_name(element.space == default_ ? "" : element.space, element.name);
    if (frames_.empty()) {
      if (!default_.empty()) page_ << " xmlns", write_value(default_);
      for (auto& [space, prefix] : prefixes_) page_ << " xmlns:" << prefix, write_value(space);
    }
    for_attributes(dag_, element, [&](const Dag::View& attribute) {
      page_ << " ";
      write_name(attribute.space, attribute.name);
      write_value(attribute.value);
    });
  }

  void write_end_tag(const Dag::View& element) {
    page_ << "</";
    write_name(element.space == default_ ? "" : element.space, element.name);
    page_ << ">";
  }

  void write_name(std::string_view space, std::string_view name) {
    if (!space.empty()) page_ << (space == kXmlNamespace ? "xml" : prefixes_.at(space)) << ":";
    page_ << name;
  }

  void write_value(std::string_view value) {
    page_ << "=\"";
    if (value.find(kQualified) == value.npos) {
      write_xml_escaped(value, true, page_, is_xml_1_1_);
    } else {
      const char* separator = "";
      for_qnames(value, [&](std::string_view space, std::string_view name) {
        page_ << std::exchange(separator, " ");
        write_name(space, {});
        write_xml_escaped(name, true, page_, is_xml_1_1_);
      });
    }
    page_ << "\"";
  }

  const Dag& dag_;
  bool indent_, unresolved_ = false, is_xml_1_1_ = false;
  Page page_;
  std::string_view default_;
  std::map<std::string_view, std::string> prefixes_;
  std::vector<Frame> frames_;
};

}  // namespace

void write_xml_escaped(std::string_view text, bool quoted, Page& page, bool is_xml_1_1) {
  size_t done = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    size_t start = i;
    char c = text[i];
    std::string escape;
    if (c == '&' || c == '<' || c == '>' || (c == '"' && quoted)) {
      escape = c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : "&quot;";
    } else if (c == kUnresolved[0] && text.substr(i).starts_with(kUnresolved)) {
      escape = "&";
      i += kUnresolved.size() - 1;
    } else if (c == kLineSeparator[0] && text.substr(i).starts_with(kLineSeparator) && is_xml_1_1) {
      escape = "&#8232;";
      i += kLineSeparator.size() - 1;
    } else if (int code = take_control(text, i);
               code >= 0 && (quoted || (c != '\n' && c != '\t'))) {
      escape = "&#" + std::to_string(code) + ";";
    } else {
      continue;
    }
    page << text.substr(done, start - done) << escape;
    done = i + 1;
  }
  page << text.substr(done);
}

void write_xml_leaf(const Item& leaf, Page& page, bool is_xml_1_1) {
  if (leaf.kind == Kind::Comment) {
    page << "<!--" << leaf.value << "-->";
  } else if (leaf.kind == Kind::Instruction) {
    page << "<?" << leaf.name << (leaf.value.empty() ? "" : " ") << leaf.value << "?>";
  } else {
    write_xml_escaped(leaf.value, false, page, is_xml_1_1);
  }
}

void write_xml(const Dag& dag, Dag::Value root, bool indent, const Output& output) {
  XmlWriter(dag, indent, output).write(root);
}

}  // namespace fslp
