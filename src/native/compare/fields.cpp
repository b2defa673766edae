#include "compare/fields.hpp"

#include <algorithm>
#include <deque>

#include "formats/tags.hpp"

namespace fslp {
namespace {

constexpr size_t kMostFields = 48, kDeepestField = 3, kLongestValue = 400;
constexpr size_t kWidestNested = 64;  // a child with more children than this is a list

// If `field` starts with the child's name, returns the length of that start, and otherwise npos.
size_t length_of_name(const Entry& child, std::string_view field) {
  std::string_view rest = field;
  auto take = [&rest](std::string_view start) {
    if (!same_text(rest.substr(0, start.size()), start)) return false;
    rest.remove_prefix(start.size());
    return true;
  };
  if (!child.named || child.kind == Kind::Instruction) return field.npos;
  if (child.kind == Kind::Attribute && !take("@")) return field.npos;
  if (!child.prefix.empty() && rest.size() > child.prefix.size() &&
      rest.substr(0, rest.find(':')) == child.prefix) {
    rest.remove_prefix(child.prefix.size() + 1);
  }
  return take(key_text(child.name)) ? field.size() - rest.size() : field.npos;
}

// Visits the nodes that `field` names, last first. They are all siblings. The depth of the calls is
// that of the field, which the user wrote.
bool for_matches(Tape& tape, Ref record, std::string_view field, Tape::Visit visit) {
  bool found = false;
  std::vector<std::pair<Ref, size_t>> nested;
  tape.for_children(record, [&](const Entry& child) {
    size_t length = length_of_name(child, field);
    if (length == field.size()) {
      found = true;
      visit(child);
    } else if (length < field.size() && (field[length] == '.' || field[length] == '/')) {
      nested.emplace_back(child.ref, length + 1);
    }
  });
  for (; !found && !nested.empty(); nested.pop_back()) {
    found = for_matches(tape, nested.back().first, field.substr(nested.back().second), visit);
  }
  return found;
}

// A field may also be written as a path from the record: "$.id", "@.id" or "./id".
bool for_field(Tape& tape, Ref record, std::string_view field, Tape::Visit visit) {
  if (for_matches(tape, record, field, visit)) return true;
  bool is_path = field.starts_with("$.") || field.starts_with("@.") || field.starts_with("./");
  return is_path && for_matches(tape, record, field.substr(2), visit);
}

bool is_namesake(const Entry& child, std::string_view name) {
  return is_value(child.kind) || (child.kind == Kind::Element && child.name == name);
}

struct NamedChild {
  Ref ref;
  std::string step;
};

// The first children whose step no sibling shares, in document order.
std::vector<NamedChild> singular_children(Tape& tape, Ref parent) {
  std::deque<NamedChild> children;
  std::vector<std::string> repeated;
  tape.for_children(parent, [&](const Entry& child) {
    bool is_text = child.kind == Kind::Text;
    if ((!child.named && !is_text) || child.kind == Kind::Instruction) return;
    if (child.named && child.name.empty()) return;
    if (child.ordinal > 2 && is_markup(child.kind)) return;
    std::string step = child.kind == Kind::Attribute ? "@" : "";
    if (!child.prefix.empty()) step.append(child.prefix).append(":");
    step.append(key_text(child.name));
    if (child.ordinal == 2 && is_markup(child.kind)) return repeated.push_back(step);
    children.push_front({child.ref, std::move(step)});
    if (children.size() > kMostFields) children.pop_back();
  });
  std::erase_if(children, [&](auto& child) { return std::ranges::count(repeated, child.step); });
  return {children.begin(), children.end()};
}

}  // namespace

Ref find_field(Tape& tape, Ref record, std::string_view field) {
  Ref first = 0;
  auto visit = [&](const Entry& match) { first = match.ref; };
  for_field(tape, record, field, visit);
  return first;
}

Ref sole_text_or_self(Tape& tape, Ref node) {
  Entry element = tape.load(node);
  if (element.kind != Kind::Element || element.drops_blanks) return node;
  Ref text = 0;
  size_t count = 0;
  tape.for_children(node, [&](const Entry& child) {
    count += child.kind != Kind::Attribute;
    if (child.kind == Kind::Text) text = child.ref;
  });
  return count == 1 && text ? text : node;
}

uint64_t key_hash(Tape& tape, Ref record, const Fields& fields) {
  uint64_t key = 0;
  auto add = [&](const Entry& match) { key += uint64_t(tape.digest_of(match)); };
  for (const std::string& field : fields) {
    key *= 3;  // two nested fields may end in the same name, and must not be interchangeable
    if (!for_field(tape, record, field, add)) return 0;
  }
  return key | 1;
}

size_t count_namesakes(Tape& tape, Ref parent, std::string_view name) {
  size_t count = 0;
  tape.for_children(parent, [&](const Entry& child) { count += is_namesake(child, name); });
  return count;
}

bool is_key(Tape& tape, Ref parent, std::string_view name, const Fields& fields) {
  std::vector<uint64_t> keys;
  tape.for_children(parent, [&](const Entry& child) {
    if (is_namesake(child, name)) keys.push_back(key_hash(tape, Ref(child.ref), fields));
  });
  std::sort(keys.begin(), keys.end());
  return !std::ranges::binary_search(keys, 0) && std::ranges::adjacent_find(keys) == keys.end();
}

std::vector<std::pair<std::string, std::string>> scalar_fields(Tape& tape, Ref record) {
  struct Pending {
    Ref ref;
    std::string field;
    size_t depth;
  };
  std::vector<std::pair<std::string, std::string>> fields;
  for (std::vector<Pending> stack{{record, "", 0}}; !stack.empty();) {
    auto [ref, field, depth] = std::move(stack.back());
    stack.pop_back();
    // Nested fields leave room for those of the record itself.
    if (depth > 1 && fields.size() >= kMostFields) continue;
    Entry entry = tape.load(ref);
    if (!has_children(entry.kind)) {
      std::string_view value = entry.kind == Kind::True    ? "true"
                               : entry.kind == Kind::False ? "false"
                                                           : entry.value;
      if (depth && value.size() <= kLongestValue) fields.emplace_back(field, value);
      continue;
    }
    bool is_xml = entry.kind == Kind::Element;
    if (entry.kind == Kind::Array || (depth && entry.width > kWidestNested)) continue;
    if (depth == kDeepestField && (!is_xml || entry.drops_blanks)) continue;
    std::vector<NamedChild> children = singular_children(tape, ref);
    for (auto child = children.rbegin(); child != children.rend(); ++child) {
      if (child->step.empty()) {  // a text, which goes by the name of its element
        bool is_sole = !depth || sole_text_or_self(tape, ref) == child->ref;
        if (is_sole) stack.push_back({child->ref, field, std::max<size_t>(depth, 1)});
      } else if (depth < kDeepestField) {
        std::string above = depth ? field + (is_xml ? "/" : ".") : "";
        stack.push_back({child->ref, above + child->step, depth + 1});
      }
    }
  }
  return fields;
}

}  // namespace fslp
