// What must hold for any bytes that are given to a reader.
#pragma once

#include <algorithm>
#include <string>

#include "canon/writer.hpp"
#include "compare/tape.hpp"
#include "core/error.hpp"
#include "core/events.hpp"
#include "formats/unescape.hpp"
#include "laws/normalizer.hpp"
#include "support.hpp"

namespace fslp {

class Transcript final : public Sink {
 public:
  Transcript(Format format, std::string_view input, size_t step)
      : reader_(make_reader(format, *this)) {
    try {
      for (size_t at = 0; at < input.size(); at += step) reader_->feed(input.substr(at, step));
      reader_->finish();
      accepted = true;
    } catch (const Error& error) {
      cause = error.what();
      require(error.line && error.column, "an error has a place");
    }
  }

  bool accepted = false;
  std::string spelling, events, cause;

 private:
  void open(const Node& node) override {
    events += '(';
    leaf(node);
  }
  void leaf(const Node& node) override {
    spelling.append(node.lead).append(node.raw_name).append(node.gap).append(node.raw);
    events += std::to_string(reader_->line()) + char('A' + int(node.kind));
    for (auto part : {node.name, node.prefix, node.space, node.value}) events.append(part) += '\0';
    if (node.needs_dtd || node.kind == Kind::Element) return;
    std::string scratch;
    require(unescape(node.kind, node.raw, scratch) == node.value, "a value follows from its raw");
  }
  void close(std::string_view lead) override {
    spelling.append(lead);
    events += ')';
  }
  void finish(std::string_view lead) override { spelling.append(lead); }

  std::unique_ptr<Reader> reader_;
};

inline void denote(Format format, std::string_view input, const LawSet& law_set, Tree& tree) {
  Normalizer normalizer(law_set, true, tree);
  auto reader = make_reader(format, normalizer);
  reader->feed(input);
  reader->finish();
}

// The digest, the tape and the canonical spelling agree, under laws that `choice` picks.
inline void check_consumers(Format format, std::string_view input, size_t choice) {
  constexpr Marks kLaws[] = {0, kUnordered, kIdempotent, kSet, kAssociative, kAssociative | kSet};
  LawSet law_set{{}, false, Whitespace(choice % 3), choice / 3 % 2 == 1};
  StepTest any_node;
  any_node.kinds = ~0u;
  law_set.paths.moves = {{0, any_node, 1}, {1, any_node, 1}};
  law_set.paths.accepting = {{1, 0}};
  law_set.paths.laws = {{kLaws[choice / 6 % std::size(kLaws)]}};

  constexpr Wide kKey = 1;
  KeyedFold keyed(kKey), again(kKey);
  denote(format, input, law_set, keyed);
  Tape tape(kKey);
  denote(format, input, law_set, tape);
  require(tape.load(tape.end()).digest == keyed.latest(), "the tape has the input's digest");
  tape.digest_ignoring_order();

  Dag dag(true);
  ListingFold fold(dag);
  denote(format, input, law_set, fold);
  std::string canonical;
  (format == Format::Xml ? write_xml : write_json)(
      dag, fold.latest(), law_set.whitespace != Whitespace::Exact,
      [&](std::string_view more) { canonical.append(more); });
  // A lone record is spelled like the JSON value that it equals, over several lines.
  if (format == Format::JsonLines && !canonical.empty()) format = Format::Json;
  denote(format, canonical, law_set, again);
  require(again.latest() == keyed.latest(), "the canonical spelling equals the input");
}

inline void check_reading(Format format, std::string_view input) {
  size_t choice = std::hash<std::string_view>{}(input);
  Transcript whole(format, input, input.size()), split(format, input, 1 + choice % 7);
  require(whole.accepted == split.accepted, "any split gets the same verdict");
  if (!whole.accepted) return;
  require(whole.spelling == input && split.spelling == input, "the events spell the input");
  require(whole.events == split.events, "any split gives the same events");
  check_consumers(format, input, choice / 7);
}

}  // namespace fslp
