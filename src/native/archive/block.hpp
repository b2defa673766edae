// A block read from an archive. Nothing in it is trusted.
#pragma once

#include <optional>

#include "archive/layouts.hpp"
#include "archive/walk.hpp"

namespace fslp::archive {

struct Label {
  std::string_view name, space;  // the name as written
};

struct Spelling {
  std::string_view line, before, after;  // the indentation follows `line`, the name `before`
  uint8_t flags;
};

struct SpellingTable {
  std::string_view unit, tail, gaps, truths;
  std::vector<Spelling> all;
};

// Values back to back, with the end of each.
struct Values {
  std::string data;
  std::vector<uint32_t> ends;
};

// Which values are wanted. The masks have a byte for each label, and `parents` one more, for roots.
struct Selection {
  std::string_view labels, parents;
  bool keys, raw;
};

// Decodes no more than it is asked for. Only load(), for different streams, may run at once with
// other calls, and only after route().
class Block {
 public:
  Block(std::string_view outline, std::string_view shape, uint32_t events, uint32_t streams,
        uint64_t text_size);
  Block(const Block&) = delete;

  const std::vector<Label>& labels() const { return labels_; }
  const std::vector<Traits>& traits() const { return traits_; }
  const Start& start() const { return start_; }
  uint64_t text_size() const { return text_size_; }
  const Large<Event>& events();
  const Routing& route();

  // The column of each value of a stream.
  std::vector<uint32_t> columns_in(uint32_t stream);
  // A guide must be loaded before the streams that it guides.
  void load(uint32_t stream, Layout layout, std::string_view bytes, uint32_t size,
            std::optional<uint32_t> guide);
  void load_spelling(std::string_view spelling);
  const SpellingTable& spelling() const { return table_.value(); }

  // The streams that values() needs. It needs the spelling too, if blank texts are selected.
  std::vector<uint32_t> streams_for(const Selection& selection);
  Values values(const Selection& selection);

 private:
  friend class Writer;

  bool selects(const Selection& selection, uint32_t parent, uint32_t label) const;
  std::vector<uint8_t> selected_columns(const Selection& selection);
  std::vector<const char*> cursors() const;
  std::string unguided(std::string_view sorted, uint32_t stream, uint32_t guide) const;

  std::string outline_, shape_, spelling_;
  uint32_t event_count_;
  uint64_t text_size_;
  std::vector<Label> labels_;
  std::vector<Traits> traits_;
  Start start_;
  std::vector<uint32_t> stream_of_;  // each column

  std::optional<Large<Event>> events_;
  std::optional<Routing> routing_;
  std::optional<SpellingTable> table_;
  std::vector<uint32_t> counts_;    // of the values in each stream
  std::vector<std::string> texts_;  // of each stream, or empty until it is loaded
};

// Gives the spelling of one event after another.
class Spellings {
 public:
  explicit Spellings(Block& block);

  const Spelling& next(size_t event, const Path& path) {
    uint32_t number = speller_.spell(event, path, [&](uint32_t guess) {
      uint32_t truth = hits_-- ? guess : correct();
      if (truth >= table.all.size()) damaged("a spelling is missing");
      return truth;
    });
    return table.all[number];
  }

  // The number of times that the first byte of `unit` follows the spelling's `line`.
  uint64_t indent(const Spelling& spelling, const Path& path) const {
    uint64_t level = std::min<uint64_t>(indent_level(path.depth()), UINT32_MAX);
    return spelling.flags & kIndents ? level * table.unit.size() : 0;
  }

  const SpellingTable& table;

 private:
  uint32_t correct();
  void count_hits();

  Speller speller_;
  Scanner gaps_, truths_;
  uint64_t hits_ = 0;  // right guesses before the next wrong one
};

// Writes the text of a block, piece by piece.
class Writer {
 public:
  // With `prolog`, the text ends with the first element's name, and only the streams of the nodes
  // before it need be loaded.
  Writer(Block& block, bool prolog);

  // About `size` more bytes, which last until the next call. Empty at the end.
  std::string_view next(size_t size);

 private:
  std::string_view take_value();
  char* reserve(size_t used, uint64_t more);

  Block& block_;
  Spellings spellings_;
  Path path_;
  std::vector<const char*> cursors_;
  size_t event_ = 0, value_ = 0;
  uint64_t written_ = 0;
  bool prolog_, ended_ = false;
  std::string buffer_;
};

}  // namespace fslp::archive
