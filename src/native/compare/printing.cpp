#include "compare/printing.hpp"

#include <algorithm>
#include <vector>

#include "canon/writer.hpp"
#include "laws/qnames.hpp"

namespace fslp {
namespace {

class MarkupPrinter {
 public:
  MarkupPrinter(Tape& tape, bool for_people, std::string_view default_space, Page& page)
      : tape_(tape), for_people_(for_people), page_(page) {
    bindings_.push_back({"", std::string(default_space)});
  }

  void print(Ref root) {
    for (pending_.push_back(root); !pending_.empty();) {
      Ref ref = pending_.back();
      pending_.pop_back();
      bool is_end_tag = !ref;
      if (!open_.empty() && open_.back().is_indented) page_.new_line(open_.size() - is_end_tag);
      if (is_end_tag) {
        page_ << "</" << open_.back().name << ">";
        close();
      } else if (Entry entry = tape_.load(ref); entry.kind == Kind::Element) {
        open(entry);
      } else {
        write_xml_leaf(as_written(entry), page_);
      }
    }
  }

 private:
  struct Element {
    std::string name;
    size_t bindings;  // how many there are outside it
    bool is_indented;
  };
  struct Binding {
    std::string prefix, space;
  };

  static std::string qualified_name(const Item& item) {
    return std::string(item.prefix).append(item.prefix.empty() ? "" : ":").append(item.name);
  }

  void open(const Entry& entry) {
    open_.push_back({qualified_name(entry), bindings_.size(), for_people_ && entry.drops_blanks});
    page_ << "<" << open_.back().name;
    declare(entry.prefix, entry.space);
    std::vector<Ref> attributes;
    pending_.push_back(0);
    tape_.for_children(entry.ref, [&](const Entry& child) {
      (child.kind == Kind::Attribute ? attributes : pending_).push_back(child.ref);
    });
    for (; !attributes.empty(); attributes.pop_back()) add_attribute(tape_.load(attributes.back()));
    bool is_empty = !pending_.back();
    page_ << (is_empty ? "/>" : ">");
    if (is_empty) pending_.pop_back(), close();
  }

  void close() {
    bindings_.resize(open_.back().bindings);
    open_.pop_back();
  }

  void add_attribute(const Entry& attribute) {
    // Under --ignore-namespaces a repeated name gets a numbered namespace, which needs a prefix.
    std::string prefix(attribute.prefix);
    if (prefix.empty() && !attribute.space.empty() && !for_people_) {
      prefix.append("duplicate").append(attribute.space.substr(attribute.space.rfind(':') + 1));
    }
    if (!prefix.empty() && !attribute.space.empty()) declare(prefix, attribute.space);
    std::string_view value = as_written(attribute).value;
    if (attribute.value.find(kQualified) != value.npos) declare_qnames(attribute.value, value);
    write_attribute(prefix.append(prefix.empty() ? "" : ":").append(attribute.name), value);
  }

  // The resolved value has the namespaces, and the written one has the prefixes for them.
  void declare_qnames(std::string_view resolved, std::string_view written) {
    std::string names;
    append_collapsed(written, is_space, names);
    std::string_view rest = names;
    for_qnames(resolved, [&](std::string_view space, std::string_view) {
      std::string_view name = rest.substr(0, rest.find(' '));
      rest.remove_prefix(std::min(name.size() + 1, rest.size()));
      size_t colon = name.find(':');
      if (!space.empty() && colon != name.npos) declare(name.substr(0, colon), space);
    });
  }

  void declare(std::string_view prefix, std::string_view space) {
    if (prefix == "xml" || (for_people_ && !prefix.empty())) return;
    auto known = std::ranges::find(bindings_.rbegin(), bindings_.rend(), prefix, &Binding::prefix);
    if (known != bindings_.rend() && known->space == space) return;
    bindings_.push_back({std::string(prefix), std::string(space)});
    write_attribute(prefix.empty() ? "xmlns" : "xmlns:" + std::string(prefix), space);
  }

  void write_attribute(std::string_view name, std::string_view value) {
    page_ << " " << name << "=\"";
    write_xml_escaped(value, true, page_);
    page_ << "\"";
  }

  Tape& tape_;
  bool for_people_;
  Page& page_;
  std::vector<Ref> pending_;  // the next one last; 0 stands for an end tag
  std::vector<Element> open_;
  std::vector<Binding> bindings_;
};

void print_json(Tape& tape, Ref root, auto shown, Page& page) {
  JsonPrinter printer(false, page);
  for (std::vector<Ref> pending{root}; !pending.empty();) {
    Ref ref = pending.back();
    pending.pop_back();
    if (!ref) {
      printer.close();
    } else if (Item item = shown(tape.load(ref)); has_children(item.kind)) {
      printer.open(item);
      pending.push_back(0);
      tape.for_children(ref, [&](const Entry& child) { pending.push_back(child.ref); });
    } else {
      printer.leaf(item);
    }
  }
}

}  // namespace

std::string spelling(Tape& tape, Ref root) {
  Page page;
  if (is_markup(tape.load(root).kind)) {
    MarkupPrinter(tape, false, "", page).print(root);
  } else {
    print_json(tape, root, as_written, page);
  }
  return page.take();
}

std::string json_as_spelled(Tape& tape, Ref root) {
  Page page;
  std::string quoted;
  auto shown = [&](Item item) {
    item = as_written(item);
    if (std::string_view text = spelling_in(item.original); !text.empty()) {
      item.kind = Kind::Number, item.space = {};  // which is printed as it is
      item.value = quoted.assign("'").append(text).append("'");
    }
    return item;
  };
  print_json(tape, root, shown, page);
  return page.take();
}

std::string compared_json(Tape& tape, Ref root) {
  Page page;
  print_json(tape, root, std::identity(), page);
  return page.take();
}

std::string indented_markup(Tape& tape, Ref root, std::string_view default_space) {
  Page page;
  MarkupPrinter(tape, true, default_space, page).print(root);
  return page.take();
}

}  // namespace fslp
