#include "formats/yaml/reader.hpp"

namespace fslp {

YamlReader::YamlReader(Sink& sink, YamlScalars scalars, YamlSpans* spans)
    : YamlParser(sink),
      scalars_(scalars),
      spans_(spans),
      directives_(scalars == YamlScalars::Yaml11),
      composer_(sink, spans ? &spans->events : nullptr) {}

void YamlReader::take_comment(YamlSpan comment) {
  if (spans_) spans_->comments.push_back(comment);
}

void YamlReader::start_document(uint64_t start) {
  directives_.start_document();
  composer_.start_document();
  if (spans_) spans_->documents.push_back({{start, start}, spans_->nodes.size()});
}

void YamlReader::end_document(uint64_t end) {
  if (spans_) spans_->documents.back().whole.end = end;
}

void YamlReader::take_node(const YamlNode& node) {
  YamlPlace place{node.line, nodes_++};
  int64_t target = -1;
  if (node.style == YamlStyle::Alias) {
    if (node.has_properties()) throw Error("invalid YAML: an alias can have no anchor or tag");
    target = composer_.add_alias(node.text, place);
  } else {
    resolve(node);
    std::string_view anchor = text_of(node.anchor).substr(!node.anchor.empty());
    bool may_merge = tag_.empty() ? node.style == YamlStyle::Plain : value_.tag == "!!merge";
    composer_.add(value_, anchor, place, may_merge && same_text(node.text, "<<"));
  }
  if (spans_) note_span(node, target);
}

void YamlReader::end_collection(uint64_t end) {
  composer_.end_collection();
  if (!spans_) return;
  YamlSpans::Written& collection = spans_->nodes[size_t(parent_)];
  collection.content.end = end;
  parent_ = collection.parent;
}

// Sets `tag_` and `value_`.
void YamlReader::resolve(const YamlNode& node) {
  directives_.expand(text_of(node.tag), tag_);
  if (node.stripped) tag_ += "-stripped";
  if (is_collection(node.style)) {
    return resolve_collection(tag_, is_sequence(node.style) ? Kind::Array : Kind::Object, value_);
  }
  YamlScalar scalar{tag_, node.text, node.style == YamlStyle::Plain};
  resolve_scalar(scalar, directives_.is_1_1(), value_);
  if (!(scalar.is_plain && tag_.empty()) && !ambiguities_.quoted) {
    ambiguities_.quoted = has_type_only_in_1_1(node.text);
  }
  if (directives_.is_1_1() || !differs_in_1_1(scalar, value_, other_value_)) return;
  (value_.kind == Kind::Number ? ambiguities_.numbers : ambiguities_.plain) = true;
  value_.written = node.text;
  if (scalars_ != YamlScalars::Marked) return;
  uint64_t other = hash_of(other_value_.text) + uint64_t(other_value_.kind);
  // A date gets its own tag, under which --treat still takes it for an instant.
  value_.tag = other_value_.tag.empty() ? "!" + std::to_string(other) : other_value_.tag;
  value_.is_marked = true;
}

void YamlReader::note_span(const YamlNode& node, int64_t target) {
  spans_->nodes.push_back(
      {int64_t(node.style), parent_, node.indicator, node.content, node.anchor, node.tag, target});
  if (is_collection(node.style)) parent_ = nodes_ - 1;
}

std::unique_ptr<Reader> make_yaml_reader(Sink& sink) {
  return std::make_unique<YamlReader>(sink, YamlScalars::Core);
}

YamlSpans find_yaml_spans(std::string_view text, YamlScalars scalars) {
  YamlSpans spans;
  NullSink sink;
  YamlReader reader(sink, scalars, &spans);
  reader.feed(text);
  reader.finish();
  return spans;
}

}  // namespace fslp
