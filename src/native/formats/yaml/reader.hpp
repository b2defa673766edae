// YAML, in JSON's data model with tags. The events carry no spelling.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/yaml/composer.hpp"
#include "formats/yaml/directives.hpp"
#include "formats/yaml/parser.hpp"

namespace fslp {

// Keep in step with src/fslp/formats/yaml.py.
enum class YamlScalars : uint8_t {
  Core,  // those of YAML 1.2, unless a directive asks for 1.1
  Yaml11,
  // As Core, but what YAML 1.1 reads otherwise is marked: a value by a tag that holds that other
  // reading, and a key as one that is not a string. Paths select the same nodes as without marks.
  Marked,
};

// Which kinds of scalar an input has among those that matter to the choice of version.
struct YamlAmbiguities {
  bool numbers = false;  // numbers of YAML 1.2 that 1.1 reads otherwise
  bool plain = false;    // plain strings of YAML 1.2 that have another type in 1.1
  bool quoted = false;   // strings that would be such if they were plain
};

// Where all nodes and comments are written. src/fslp/formats/yaml_spans.py explains the fields.
struct YamlSpans {
  struct Written {
    int64_t style, parent, indicator;
    YamlSpan content, anchor, tag;
    int64_t target;
  };
  struct Document {
    YamlSpan whole;
    uint64_t root;
  };
  std::vector<Written> nodes;
  std::vector<YamlOrigin> events;
  std::vector<YamlSpan> comments;
  std::vector<Document> documents;
};

class YamlReader final : public YamlParser {
 public:
  YamlReader(Sink& sink, YamlScalars scalars, YamlSpans* spans = nullptr);
  YamlReader(const YamlReader&) = delete;

  // What is worth a warning. A line of 0 means that there is no such thing.
  uint64_t template_line() const { return template_line_; }
  const YamlRepeats& repeats() const { return composer_.repeats; }
  const YamlAmbiguities& ambiguities() const { return ambiguities_; }

 private:
  void take_comment(YamlSpan comment) override;
  void take_directive(std::string_view line) override { directives_.add(line); }
  void start_document(uint64_t start) override;
  void take_node(const YamlNode& node) override;
  void end_collection(uint64_t end) override;
  void end_document(uint64_t end) override;

  void resolve(const YamlNode& node);
  void note_span(const YamlNode& node, int64_t target);

  YamlScalars scalars_;
  YamlSpans* spans_;
  YamlDirectives directives_;
  YamlComposer composer_;
  YamlValue value_, other_value_;
  std::string tag_;
  int64_t nodes_ = 0;
  int64_t parent_ = -1;  // in `spans_`
  YamlAmbiguities ambiguities_;
};

std::unique_ptr<Reader> make_yaml_reader(Sink& sink);

// Reads a whole text.
YamlSpans find_yaml_spans(std::string_view text, YamlScalars scalars);

}  // namespace fslp
