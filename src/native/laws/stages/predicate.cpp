#include "laws/stages/predicate.hpp"

#include <algorithm>
#include <compare>
#include <span>

#include "laws/stages/decimals.hpp"

namespace fslp {
namespace {

NodeView scalar(Kind kind, std::string_view text) { return {{kind, false, {}, {}, {}}, text}; }

// Values of different kinds, containers and tagged nulls have no order, and are not equal.
std::partial_ordering order_of(const NodeView& a, const NodeView& b) {
  auto is_opaque = [](const NodeView& value) {
    return has_children(value.kind) || (value.kind == Kind::Null && !value.space.empty());
  };
  if (a.kind != b.kind || is_opaque(a) || is_opaque(b)) return std::partial_ordering::unordered;
  if (a.kind == Kind::Number) return compare_decimals(a.value, b.value);
  return a.kind == Kind::String ? a.value <=> b.value : std::strong_ordering::equal;
}

size_t code_points(std::string_view text) {
  return size_t(std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; }));
}

}  // namespace

bool PredicateEvaluator::holds(const Predicate& predicate, const NodeView& node,
                               const EventBuffer& buffer) {
  events_ = &buffer;
  if (!texts_.empty()) texts_.clear();
  return test(predicate.test, node) == Truth::True;
}

PredicateEvaluator::Truth PredicateEvaluator::test(const Expression& expression,
                                                   const NodeView& node) {
  const auto& arguments = expression.arguments;
  Operation operation = expression.operation;
  if (operation == Operation::Not) return Truth(2 - int(test(arguments[0], node)));
  if (operation == Operation::And || operation == Operation::Or) {
    Truth decisive = operation == Operation::Or ? Truth::True : Truth::False;
    Truth result = Truth(2 - int(decisive));
    for (const Expression& argument : arguments) {
      Truth truth = test(argument, node);
      if (truth == decisive) return truth;
      if (truth == Truth::Unknown) result = truth;
    }
    return result;
  }

  size_t left = values_.size();
  push_values(arguments[0], node);
  size_t right = values_.size();
  if (arguments.size() > 1 && right > left) push_values(arguments[1], node);
  Truth result = Truth::False;
  for (size_t i = left; i < right && result != Truth::True; ++i) {
    const NodeView& value = values_[i];
    if (operation == Operation::Exists) result = Truth::True;
    if (operation == Operation::Matches && value.kind == Kind::String) {
      result = expression.matches(value.value) ? Truth::True : Truth::False;
    }
    for (size_t j = right; j < values_.size(); ++j) {
      result = std::max(result, compare(expression, value, values_[j]));
    }
  }
  values_.resize(left);
  return result;
}

PredicateEvaluator::Truth PredicateEvaluator::compare(const Expression& expression,
                                                      const NodeView& a, const NodeView& b) {
  if (a.kind == Kind::Element || b.kind == Kind::Element) return Truth::Unknown;
  auto truth = [](bool holds) { return holds ? Truth::True : Truth::False; };
  switch (expression.operation) {
    case Operation::StartsWith:
      return truth(a.value.starts_with(b.value));
    case Operation::Contains:
      return truth(a.value.find(b.value) != a.value.npos);
    case Operation::Equal:
      return truth(order_of(a, b) == 0);
    case Operation::Unequal:
      return truth(order_of(a, b) != 0);
    case Operation::Less:
      return truth(order_of(a, b) < 0);
    default:
      return truth(order_of(a, b) <= 0);
  }
}

void PredicateEvaluator::push_values(const Expression& expression, const NodeView& node) {
  size_t start = values_.size();
  if (expression.operation == Operation::Literal) {
    return values_.push_back(scalar(expression.kind, expression.text));
  }
  if (expression.operation == Operation::Select) {
    if (expression.steps.empty()) return values_.push_back(node);
    push_children(node, expression.steps[0]);
    for (const StepTest& step : std::span(expression.steps).subspan(1)) {
      size_t end = values_.size();
      for (size_t i = start; i < end; ++i) push_children(NodeView(values_[i]), step);
      values_.erase(values_.begin() + ptrdiff_t(start), values_.begin() + ptrdiff_t(end));
    }
    return;
  }
  push_values(expression.arguments[0], node);
  if (expression.operation == Operation::OrElse) {
    if (values_.size() == start) push_values(expression.arguments[1], node);
  } else if (expression.operation == Operation::Count) {
    std::string_view count = keep(std::to_string(values_.size() - start));
    values_.resize(start);
    values_.push_back(scalar(Kind::Number, count));
  } else {
    for (size_t i = start; i < values_.size(); ++i) apply(expression.operation, values_[i]);
  }
}

void PredicateEvaluator::push_children(const NodeView& parent, const StepTest& step) {
  auto offer = [&](const NodeView& child) {
    if (!step.admits(child)) return;
    if (!step.predicate || test(step.predicate->test, child) == Truth::True) {
      values_.push_back(child);
    }
  };
  // White space between child elements is spelling, which a predicate must not see.
  bool is_leaf_element = parent.kind == Kind::Element && !(*events_)[parent.event].children;
  events_->for_children(parent.event, [&](size_t index) {
    Kind kind = (*events_)[index].kind;
    if (!(step.kinds >> int(kind) & 1) || kind == Kind::Comment) return;
    NodeView child = events_->view(index);
    auto is_layout = [&] { return whitespace_ != Whitespace::Exact && is_blank(child.value); };
    if (kind != Kind::Text || !(is_leaf_element || is_layout())) offer(child);
  });
  if (is_leaf_element && step.kinds >> int(Kind::Text) & 1) {
    if (std::string_view text = text_of(parent); !text.empty()) offer(scalar(Kind::Text, text));
  }
}

void PredicateEvaluator::apply(Operation function, NodeView& value) {
  auto number = [&](uint64_t count) { value = scalar(Kind::Number, keep(std::to_string(count))); };
  auto string = [&](std::string_view text) { value = scalar(Kind::String, text); };
  switch (function) {
    case Operation::Name:
      if (value.prefix.empty()) return string(value.name);
      return string(keep(std::string(value.prefix) + ":" + std::string(value.name)));
    case Operation::LocalName:
      return string(value.name);
    case Operation::NamespaceUri:
      return string(value.space);
    case Operation::Text:
      if (value.kind == Kind::Element) {
        if (!(*events_)[value.event].children) string(text_of(value));
        return;
      }
      return string(value.kind == Kind::Text && whitespace_ == Whitespace::Collapse
                        ? collapsed(value.value)
                        : value.value);
    default:
      break;
  }
  if (value.kind == Kind::Element) return;
  if (function == Operation::Number) {
    value.kind = Kind::Number;  // What is not a number then compares as NaN does.
  } else if (function == Operation::NormalizeSpace) {
    string(collapsed(value.value));
  } else if (value.kind == Kind::String) {
    number(code_points(value.value));
  } else if (has_children(value.kind)) {
    number((*events_)[value.event].children);
  } else {
    value = scalar(Kind::Namespace, {});  // This stands for JSONPath's "nothing".
  }
}

// The text of an element without child elements, as the normalizer will see it.
std::string_view PredicateEvaluator::text_of(const NodeView& element) {
  std::string_view text;
  std::string* joined = nullptr;
  bool has_comment = false;
  events_->for_children(element.event, [&](size_t index) {
    NodeView child = events_->view(index);
    has_comment |= child.kind == Kind::Comment;
    if (child.kind != Kind::Text) return;
    if (!text.empty() && !joined) joined = &texts_.emplace_back(text);
    text = joined ? std::string_view(joined->append(child.value)) : child.value;
  });
  if (whitespace_ == Whitespace::Collapse) return collapsed(text);
  return whitespace_ == Whitespace::Indent && has_comment && is_blank(text) ? "" : text;
}

std::string_view PredicateEvaluator::collapsed(std::string_view text) {
  append_collapsed(text, is_space, texts_.emplace_back());
  return texts_.back();
}

}  // namespace fslp
