// The decoders of an archive's blocks. The first byte chooses one of the checks below: any bytes
// are decoded or refused with an Error, and what is encoded comes back.
#include <numeric>

#include "archive/read/event_source.hpp"
#include "archive/read/selection.hpp"
#include "archive/read/text_writer.hpp"
#include "archive/write/block_encoder.hpp"
#include "digest/block_fold.hpp"
#include "digest/event_digest.hpp"
#include "digest/keyed.hpp"
#include "laws/normalizer.hpp"
#include "shape/phrases.hpp"
#include "shape/records.hpp"
#include "shape/stitcher.hpp"
#include "support.hpp"

namespace fslp::archive {
namespace {

constexpr uint32_t kMost = 1 << 16;  // of events and of bytes, so that a run stays short

using Blocks = std::vector<const Block*>;

std::string joined(const Parts& parts) {
  return std::accumulate(parts.begin(), parts.end(), std::string());
}

std::string text_of(const Block& block, bool prolog_only) {
  std::string text;
  TextWriter writer(block, prolog_only);
  for (std::string_view piece; !(piece = writer.next(100)).empty();) text.append(piece);
  return text;
}

void select_some_values(const Block& block, uint8_t seed) {
  std::string all(block.labels().size() + 1, 1), some = all;
  for (size_t i = 0; i < some.size(); ++i) some[i] = seed >> i % 8 & 1;
  refusable([&] { select_values(block, {all, all, false, false}); });
  refusable([&] { select_values(block, {some, all, false, true}); });
  refusable([&] { select_values(block, {all, some, true, false}); });
}

// How a sink gets a block: event by event, with repeated runs replayed, or with subtrees folded.
enum class Route { Events, Replayed, Folded };
constexpr Route kRoutes[] = {Route::Events, Route::Replayed, Route::Folded};

void send(const Blocks& blocks, bool is_xml, Sink& sink, Route route) {
  EventSource source(sink, is_xml, {});
  for (size_t i = 0; i < blocks.size(); ++i) {
    size_t end = std::min(i + 2, blocks.size());
    while (end < blocks.size() && is_within_tag(*blocks[end - 1])) ++end;
    std::optional<Shortcuts> shortcuts;
    if (route == Route::Folded) shortcuts = {{}, fold_block(*blocks[i], *plain_laws_of(sink))};
    if (route == Route::Events) shortcuts.emplace();
    source.start(*blocks[i], std::span(blocks).subspan(i + 1, end - i - 1), std::move(shortcuts));
    while (source.send(7)) {
    }
  }
  source.finish(true);
}

// `read` is given a sink.
template <class Read>
Digest keyed_digest(uint8_t laws, Read read) {
  LawSet law_set{{}, bool(laws & 1), Whitespace::Indent, bool(laws & 2)};
  KeyedFold fold(1);
  Normalizer normalizer(law_set, false, fold);
  read(normalizer);
  return fold.latest();
}

// A byte for each event. Few changes to a coded shape leave one that fits the rest of a block.
std::string shape_of(std::string_view bytes, bool as_grammar) {
  std::vector<Event> events;
  for (uint8_t bits : bytes) events.push_back(bits & 2 ? Event::of(Step::Close) : Event{bits});
  if (!as_grammar) return joined(shape::encode_phrases(events));
  shape::Builder builder;
  builder.add(events);
  return shape::encode(builder.finish());
}

// The size of the text; the events, outline and spelling, each sized; and for each stream its
// layout, 1 + its guide, its size and its sized content. A layout plus 8 is followed by a source
// and the expanded size.
void any_block(ByteReader in, bool has_literals) {
  uint32_t size = in.below(kMost);
  std::string_view events = in.sized(), outline = in.sized(), spelling = in.sized();
  std::string shape = shape_of(events, size % 4 != 0);
  BlockFields fields{outline, shape, has_literals, uint32_t(events.size()), size, {}, {}};
  std::vector<std::string_view> chunks;
  while (in.left()) {
    uint32_t layout = in.below(11), guide = in.below(9), length = in.below(kMost);
    if (layout % 8 > 2) return;
    auto& stream = fields.streams.emplace_back(BlockFields::Stream{
        Layout(layout % 8), guide ? std::optional(guide - 1) : std::nullopt, length, true});
    chunks.push_back(in.sized());
    if (layout < 8) continue;
    uint32_t source = in.below(16);
    stream.sources = {{source / 2, source % 2}};
    stream.expanded_size = in.below(kMost);
  }
  auto lacks_sources = [&](uint32_t stream) {
    return stream < chunks.size() && fields.streams[stream].sources.empty();
  };
  for (uint32_t i = 0; i < chunks.size(); ++i) {  // as Python does
    std::optional<uint32_t> guide = fields.streams[i].guide;
    if (guide && (!lacks_sources(*guide) || fields.streams[*guide].guide)) return;
    for (auto source : fields.streams[i].sources) {
      if (!lacks_sources(source.stream)) return;
    }
  }
  chunks.push_back(spelling);
  fields.unpack = [&](uint32_t stream, auto) { return std::string(chunks[stream]); };

  Block block(std::move(fields));
  for (bool is_xml : {false, true}) {
    for (Route route : kRoutes) {
      refusable([&] {
        keyed_digest(uint8_t(size), [&](Sink& sink) { send({&block}, is_xml, sink, route); });
      });
    }
  }
  select_some_values(block, uint8_t(size));
  refusable([&] { text_of(block, true); });
  require(text_of(block, false).size() == size, "a block has its size");
  require(count_lines(block).size() == events.size() + 1, "each event has a line");
}

// Sized shapes, one after another.
void any_shapes(ByteReader in) {
  std::vector<uint32_t> labels(64);
  std::iota(labels.begin(), labels.end(), 0);
  shape::Stitcher stitcher;
  uint64_t nodes = 0;
  while (in.left()) {
    shape::Grammar grammar = shape::decode(in.sized(), uint32_t(labels.size()), kMost);
    require(shape::expand(grammar).size() == shape::count_events(grammar), "events are counted");
    nodes += shape::count_nodes(grammar);
    stitcher.append(grammar, labels);
  }
  require(shape::nodes_and_height(stitcher.finish()).first == nodes, "stitching keeps all nodes");
}

void any_layout(ByteReader in) {
  Layout layout = Layout(in.below(3));
  uint32_t count = in.below(kMost), size = in.below(kMost);
  Entries entries = to_entries(layout, std::string(in.take(in.left())), count, size);
  require(entries.size() == count, "a stream has its values");
}

// Three streams, each in any layout.
std::unique_ptr<Block> read_back(BlockEncoder& encoder, uint8_t choice) {
  encoder.prepare();
  std::vector<uint32_t> stream_of, columns[3];
  for (uint32_t column = 0; column < encoder.columns().size(); ++column) {
    stream_of.push_back(column % 3);
    columns[column % 3].push_back(column);
  }
  std::string outline = encoder.outline(stream_of);
  std::string shape =
      choice & 128 ? joined(shape::encode_phrases(encoder.events())) : encoder.grammar(no_poll);
  BlockFields fields{outline, shape, true, uint32_t(encoder.events().size()), encoder.text_size(),
                     {},      {}};
  std::vector<std::string> chunks;
  for (uint32_t i = 0; i < std::min<size_t>(stream_of.size(), 3); ++i, choice /= 3) {
    std::string text = encoder.text(encoder.indexes(columns[i], 0, UINT32_MAX));
    Layout layout = Layout(choice % 3);
    chunks.push_back(layout == Layout::Plain        ? text
                     : layout == Layout::Dictionary ? joined(as_dictionary(text))
                                                    : joined(as_pattern(text, choice & 1)));
    auto size = uint32_t(text.size());
    fields.streams.push_back({layout, std::nullopt, size, false, false, {}, size});
  }
  chunks.push_back(encoder.spelling());
  fields.unpack = [chunks](uint32_t stream, auto) { return chunks[stream]; };
  return std::make_unique<Block>(std::move(fields));
}

// A byte for the size of blocks and the laws, one for the layouts, and a document.
void document_comes_back(std::string_view data) {
  if (data.size() < 3) return;
  std::string_view text = data.substr(2);
  bool is_xml = text[0] == '<';
  auto parse = [&](Sink& sink) {
    auto reader = make_reader(is_xml ? "xml" : "jsonc", sink);
    reader->feed(text);
    reader->finish();
  };
  Splitter splitter(size_t(uint8_t(data[0]) + 2) * 256);
  try {
    parse(splitter);
  } catch (const Error&) {
    return;
  }

  std::vector<std::unique_ptr<Block>> owned;
  Blocks blocks;
  std::string restored;
  for (auto& raw : splitter.take_blocks()) {
    BlockEncoder encoder(std::move(raw));
    blocks.push_back(owned.emplace_back(read_back(encoder, uint8_t(data[1]))).get());
    restored += text_of(*blocks.back(), false);
  }
  require(restored == text, "an archive holds every byte");

  EventDigest parsed, direct;
  parse(parsed);
  send(blocks, is_xml, direct, Route::Events);
  require(parsed.digest() == direct.digest(), "an archive gives the events of its text");
  for (Route route : kRoutes) {
    auto read = [&](Sink& sink) { send(blocks, is_xml, sink, route); };
    require(keyed_digest(uint8_t(data[0]), read) == keyed_digest(uint8_t(data[0]), parse),
            "an archive has the digest of its text");
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (!size) return 0;
  std::string_view rest(reinterpret_cast<const char*>(data + 1), size - 1);
  switch (data[0]) {
    case 0:
      refusable([&] { any_block(ByteReader(rest), false); });
      break;
    case 1:
      refusable([&] { any_shapes(ByteReader(rest)); });
      break;
    case 2:
      refusable([&] { any_layout(ByteReader(rest)); });
      break;
    case 3:
      document_comes_back(rest);
      break;
    case 4:
      refusable([&] { any_block(ByteReader(rest), true); });
  }
  return 0;
}

}  // namespace fslp::archive
