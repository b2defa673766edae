// Sends the rows of Arrow's record batches as events: each row an object at the top level.
//
// Structs and maps are objects, and lists are arrays. Dates, times and bytes are tagged strings
// (formats/tags.hpp). A node's line is the number of its row.
#pragma once

#include <string>
#include <vector>

#include "core/events.hpp"
#include "formats/arrow/interface.hpp"
#include "formats/arrow/scalars.hpp"

namespace fslp::arrow {

class RowSender final : public Locator {
 public:
  explicit RowSender(Sink& sink) : sink_(sink) { sink.locator = this; }

  // Takes a batch whose offsets are sound. It must outlive the calls of send().
  void take(const Schema& schema, const Array& batch);
  void send(int64_t row, uint64_t line);
  void finish() { sink_.finish({}); }
  uint64_t line() override { return line_; }

 private:
  // clang-format off
  enum class Type {
    Null, Boolean, Signed, Unsigned, Real, Decimal, Text, Binary, Uuid, Date, Time, Timestamp,
    Duration, Dictionary, Struct, List, Map,  // the containers come last
  };
  // clang-format on
  // How the bytes of a string, or the items of a list, are found.
  enum class Layout { Fixed, Offsets, Views };

  struct Column {
    const Schema* schema;
    const Array* array;
    std::string_view name = {}, tag = {};
    Type type = Type::Null;
    Layout layout = Layout::Fixed;
    int64_t width = 0;  // of a value or an offset in bytes, or of a fixed list in items
    int64_t unit = 0;   // the ticks of a second or a day, or a decimal's scale
    bool is_utc = false;
    size_t first_child = 0;  // in `columns_`

    bool is_null(int64_t index) const;
    int64_t integer(int64_t index, int buffer = 1) const;
    std::string_view bytes(int64_t index) const;
  };

  // An open container, whose children from `next` to `end` are yet to be sent.
  struct Frame {
    const Column* column;
    int64_t index, next, end;
  };

  [[noreturn]] void refuse(const Column& column, const char* what) const;
  static void find_type(Column& column);
  const Column& resolve(const Column& column, int64_t& index) const;
  void send_value(const Column& column, int64_t index);
  void read_scalar(const Column& column, int64_t index);
  void name_by_key(const Column& keys, int64_t index);

  Sink& sink_;
  std::vector<Column> columns_;  // breadth first, from the batch itself
  std::vector<Frame> open_;
  Node node_;
  Speller speller_;
  std::string key_, number_;
  uint64_t line_ = 0;
};

}  // namespace fslp::arrow
