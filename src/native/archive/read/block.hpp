// A block read from an archive. Nothing in it is trusted.
#pragma once

#include <optional>

#include "archive/layouts.hpp"
#include "archive/read/lazy.hpp"
#include "archive/spelling.hpp"

namespace fslp::archive {

// The fields of a block's frame, with the outline and the shape unpacked.
struct BlockFields {
  struct Source {
    uint32_t stream;    // one that has no sources itself
    uint32_t distance;  // as QuotedValues takes it
  };
  struct Stream {
    Layout layout;
    std::optional<uint32_t> guide;     // a stream that has no guide and no sources
    uint32_t size;                     // of its text
    bool needs_columns;                // its codec must be told the column of each value
    bool is_slow = false;              // its codec is far slower than Zstandard
    std::vector<Source> sources = {};  // of its quotations
    uint32_t expanded_size = size;     // of its text with the quotations written out
  };

  std::string_view outline, shape;
  bool has_literals;
  uint32_t events;
  uint64_t text_size;
  std::vector<Stream> streams;
  // Gives the content of a stream's chunk, or that of the spelling for the number after the last.
  std::function<std::string(uint32_t stream, std::span<const uint32_t> columns)> unpack;
};

// Each part is decoded when it is first asked for, and then kept. Any number of threads may share a
// block. `unpack` takes Python's global lock, so a caller that decodes must not hold that lock.
class Block {
 public:
  explicit Block(BlockFields fields);
  Block(const Block&) = delete;

  // The outline.
  const std::vector<Label>& labels() const { return labels_; }
  const std::vector<Traits>& traits() const { return traits_; }
  const Start& start() const { return start_; }
  const std::vector<uint32_t>& stream_of() const { return stream_of_; }  // each column
  uint32_t stream_count() const { return uint32_t(fields_.streams.size()); }
  std::optional<uint32_t> guide_of(uint32_t stream) const { return fields_.streams[stream].guide; }
  const BlockFields::Stream& fields_of(uint32_t stream) const { return fields_.streams[stream]; }
  uint32_t event_count() const { return fields_.events; }
  uint64_t text_size() const { return fields_.text_size; }
  bool stores_values() const { return stores_values_; }

  // The shape. One that is not stored as a grammar has little to share: its grammar is the minimal
  // dag, which costs more than its events.
  bool has_grammar() const { return shape::is_grammar(shape_); }
  const shape::Grammar& grammar() const;
  const Large<Event>& events() const;
  const ColumnMap& column_map() const;

  // How many values each stream has.
  const std::vector<uint32_t>& stream_sizes() const;
  // The values of a stream, in document order.
  const Entries& stream(uint32_t index) const;
  // Whether a stream is so slow to decode that it should be kept, and not decoded twice.
  bool is_modelled(uint32_t index) const { return fields_.streams[index].is_slow; }
  bool is_decoded(uint32_t index) const { return streams_[index].is_ready(); }
  // The same as stored: sorted by its guide, and with its quotations. This keeps nothing, and
  // expands no shape unless the codec needs that. `count` is the number of values.
  Entries decode_stream(uint32_t index, uint32_t count) const;

  const SpellingTable& spelling() const;
  // The raw values of the texts that are `is_spelled`, in document order.
  const Entries& blanks() const;

 private:
  // For each stream, the indexes of its values among all of the block's.
  struct ValueIndexes {
    Large<uint32_t> all;
    std::vector<uint32_t> starts;
    std::span<const uint32_t> of(uint32_t stream) const {
      return std::span(all).subspan(starts[stream], starts[stream + 1] - starts[stream]);
    }
  };

  void read_outline();
  const ValueIndexes& value_indexes() const;
  Entries find_blanks() const;

  BlockFields fields_;
  std::string outline_, shape_;
  std::vector<Label> labels_;
  std::vector<Traits> traits_;
  Start start_;
  std::vector<uint32_t> stream_of_;
  bool stores_values_ = false;

  Lazy<shape::Grammar> grammar_;
  Lazy<Large<Event>> events_;
  Lazy<ColumnMap> column_map_;
  Lazy<std::vector<uint32_t>> stream_sizes_;
  Lazy<ValueIndexes> value_indexes_;
  std::vector<Lazy<Entries>> streams_;
  Lazy<SpellingTable> spelling_;
  Lazy<Entries> blanks_;
};

}  // namespace fslp::archive
