// The archive's native decoders. The first byte chooses one of the checks below: any bytes are
// decoded or refused with an Error, and what is encoded comes back.
#include <numeric>

#include "archive/block.hpp"
#include "archive/block_encoder.hpp"
#include "archive/mixing.hpp"
#include "shape/stitcher.hpp"
#include "support.hpp"

namespace fslp::archive {
namespace {

constexpr uint32_t kMost = 1 << 16;  // of events and of bytes, so that a run stays short
constexpr uint32_t kMostMixed = 400;

void no_poll() {}

template <class Work>
void refusable(Work work) {
  try {
    work();
  } catch (const Error&) {
  }
}

std::string text_of(Block& block, bool prolog) {
  std::string text;
  Writer writer(block, prolog);
  for (std::string_view piece; !(piece = writer.next(100)).empty();) text.append(piece);
  return text;
}

void select_values(Block& block, uint8_t seed) {
  std::string all(block.labels().size() + 1, 1), some = all;
  for (size_t i = 0; i < some.size(); ++i) some[i] = seed >> i % 8 & 1;
  refusable([&] { block.values({all, all, false, false}); });
  refusable([&] { block.values({some, all, false, true}); });
  refusable([&] { block.values({all, some, true, false}); });
}

// A byte for each event. Few changes to a coded shape leave one that fits the rest of a block.
std::string shape_of(std::string_view events) {
  shape::Builder builder;
  for (uint8_t bits : events) {
    if (bits & 2) {
      builder.close();
    } else if (bits & 1) {
      builder.open(bits >> 2);
    } else {
      builder.leaf(bits >> 2);
    }
  }
  return shape::encode(builder.finish());
}

// The size of the text; the events, outline and spelling, each sized; and for each stream its
// layout, 1 + its guide, its size and its sized content.
void any_block(ByteReader in) {
  struct Stream {
    Layout layout;
    uint32_t guide, size;
    std::string_view bytes;
  };
  uint32_t size = in.below(kMost);
  std::string_view events = in.sized(), outline = in.sized(), spelling = in.sized();
  std::vector<Stream> streams;
  while (in.left())
    streams.push_back({Layout(in.below(3)), in.below(9), in.below(kMost), in.sized()});

  Block block(outline, shape_of(events), uint32_t(events.size()), uint32_t(streams.size()), size);
  block.route();
  for (bool guided : {false, true}) {
    for (uint32_t i = 0; i < streams.size(); ++i) {
      auto [layout, guide, length, bytes] = streams[i];
      if (guide && (guide > streams.size() || streams[guide - 1].guide)) return;  // as Python does
      if (guided != bool(guide)) continue;
      block.columns_in(i);
      block.load(i, layout, bytes, length, guide ? std::optional(guide - 1) : std::nullopt);
    }
  }
  block.load_spelling(spelling);
  select_values(block, uint8_t(size));
  refusable([&] { text_of(block, true); });
  require(text_of(block, false).size() == size, "a block has its size");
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
  require(to_text(layout, in.take(in.left()), count, size).size() == size, "a text has its size");
}

constexpr uint32_t kColumns[] = {0, 1, 1, 4096, 0, 129, 1, UINT32_MAX};

void any_mixing(ByteReader in) {
  uint32_t size = in.below(kMostMixed);
  require(mix_decode(in.take(in.left()), size, kColumns, no_poll).size() == size,
          "a chunk has its size");
}

void mixing_comes_back(std::string_view text) {
  std::string code = mix_encode(text, kColumns, no_poll);
  require(mix_decode(code, uint32_t(text.size()), kColumns, no_poll) == text,
          "mixing loses nothing");
}

// Three streams, of which the first guides the second.
std::string through_a_block(BlockEncoder& encoder, uint8_t choice) {
  encoder.prepare();
  std::vector<uint32_t> stream_of, columns[3];
  for (uint32_t column = 0; column < encoder.columns().size(); ++column) {
    stream_of.push_back(column % 3);
    columns[column % 3].push_back(column);
  }
  auto streams = uint32_t(std::min<size_t>(stream_of.size(), 3));
  Block block(encoder.outline(stream_of), encoder.shape(no_poll), uint32_t(encoder.events()),
              streams, encoder.text_size());
  for (uint32_t i = 0; i < streams; ++i, choice /= 3) {
    auto places = [&](uint32_t stream) { return encoder.places(columns[stream], 0, UINT32_MAX); };
    std::string text = i == 1 ? encoder.guided_text(places(1), places(0)) : encoder.text(places(i));
    Layout layout = Layout(choice % 3);
    Parts parts = layout == Layout::Plain        ? Parts{text}
                  : layout == Layout::Dictionary ? as_dictionary(text)
                                                 : as_pattern(text, choice & 1);
    block.load(i, layout, std::accumulate(parts.begin(), parts.end(), std::string()),
               uint32_t(text.size()), i == 1 ? std::optional(0u) : std::nullopt);
  }
  block.load_spelling(encoder.spelling());
  std::string all(block.labels().size() + 1, 1);
  block.values({all, all, false, false});
  return text_of(block, false);
}

// A byte for the size of blocks, one for the layouts, and a document.
void document_comes_back(std::string_view data) {
  if (data.size() < 3) return;
  std::string_view text = data.substr(2);
  Splitter splitter(size_t(uint8_t(data[0]) + 2) * 256);
  try {
    auto reader = make_reader(text[0] == '<' ? Format::Xml : Format::Json, splitter);
    reader->feed(text);
    reader->finish();
  } catch (const Error&) {
    return;
  }
  std::string restored;
  for (auto& cut : splitter.take_blocks()) {
    BlockEncoder encoder(std::move(cut));
    restored += through_a_block(encoder, uint8_t(data[1]));
  }
  require(restored == text, "an archive holds every byte");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  use_system_expat();
  if (!size) return 0;
  std::string_view rest(reinterpret_cast<const char*>(data + 1), size - 1);
  void (*decoders[])(ByteReader) = {any_block, any_shapes, any_layout, any_mixing};
  if (data[0] < 4) refusable([&] { decoders[data[0]](ByteReader(rest)); });
  if (data[0] == 4) mixing_comes_back(rest.substr(0, kMostMixed));
  if (data[0] == 5) document_comes_back(rest);
  return 0;
}

}  // namespace fslp::archive
