#include "formats/arrow/rows.hpp"

#include <cstdio>
#include <set>

#include "core/number.hpp"
#include "core/text.hpp"
#include "formats/columns.hpp"
#include "formats/tags.hpp"

namespace fslp::arrow {
namespace {

// The metadata is a count, and then keys and values that each start with their length.
std::string_view extension_of(const Schema& schema) {
  const char* p = schema.metadata;
  auto take_count = [&] { return size_t(load<int32_t>((p += 4) - 4)); };
  auto take_text = [&] {
    size_t size = take_count();
    return std::string_view((p += size) - size, size);
  };
  for (size_t pairs = p ? take_count() : 0; pairs--;) {
    std::string_view key = take_text(), value = take_text();
    if (key == "ARROW:extension:name") return value;
  }
  return {};
}

int64_t ticks_per_second(char unit) {
  return unit == 's' ? 1 : unit == 'm' ? 1000 : unit == 'u' ? 1'000'000 : 1'000'000'000;
}

bool is_utf8(std::string_view text) {
  auto is_high = [](Block bytes) { return any(bytes & 0x80); };
  for (; text.size() > sizeof(Block) && !is_high(load<Block>(text.data()));) {
    text.remove_prefix(sizeof(Block));
  }
  if (text.size() <= sizeof(Block) && !is_high(load_short(text))) return true;
  for (size_t length = 0; !text.empty(); text.remove_prefix(length)) {
    Block start = load_short(text.substr(0, 4));  // the text has no zero at its end
    if (!(length = size_t(utf8_length(reinterpret_cast<const char*>(&start))))) return false;
  }
  return true;
}

bool bit_at(const void* bits, int64_t at) {
  return static_cast<const uint8_t*>(bits)[at / 8] >> at % 8 & 1;
}

}  // namespace

inline bool RowSender::Column::is_null(int64_t index) const {
  if (type == Type::Null) return true;
  return array->null_count && array->buffers[0] &&
         !bit_at(array->buffers[0], array->offset + index);
}

inline int64_t RowSender::Column::integer(int64_t index, int buffer) const {
  const char* p =
      static_cast<const char*>(array->buffers[buffer]) + (array->offset + index) * width;
  if (width == 8) return load<int64_t>(p);
  // A format string names an unsigned type, also that of a dictionary's indexes, by a capital.
  if (*schema->format == 'C') return load<uint8_t>(p);
  if (*schema->format == 'S') return load<uint16_t>(p);
  if (*schema->format == 'I') return load<uint32_t>(p);
  return width == 4 ? load<int32_t>(p) : width == 2 ? load<int16_t>(p) : load<int8_t>(p);
}

inline std::string_view RowSender::Column::bytes(int64_t index) const {
  auto buffer = [&](int64_t number) { return static_cast<const char*>(array->buffers[number]); };
  if (layout == Layout::Offsets) {
    int64_t start = integer(index);
    return {buffer(2) + start, size_t(integer(index + 1) - start)};
  }
  const char* p = buffer(1) + (array->offset + index) * width;
  if (layout == Layout::Fixed) return {p, size_t(width)};
  size_t size = size_t(load<int32_t>(p));  // a view holds a short text itself
  return {size <= 12 ? p + 4 : buffer(2 + load<int32_t>(p + 8)) + load<int32_t>(p + 12), size};
}

void RowSender::find_type(Column& column) {
  struct Row {
    std::string_view format;  // or its start, if parameters follow
    Type type;
    int64_t width = 0;
    Layout layout = Layout::Fixed;
  };
  using enum Type;
  using enum Layout;
  // clang-format off
  static constexpr Row kTypes[] = {
      {"n", Null}, {"b", Boolean}, {"e", Real, 2}, {"f", Real, 4}, {"g", Real, 8}, {"d:", Decimal},
      {"c", Signed, 1}, {"s", Signed, 2}, {"i", Signed, 4}, {"l", Signed, 8},
      {"C", Unsigned, 1}, {"S", Unsigned, 2}, {"I", Unsigned, 4}, {"L", Unsigned, 8},
      {"u", Text, 4, Offsets}, {"U", Text, 8, Offsets}, {"vu", Text, 16, Views},
      {"z", Binary, 4, Offsets}, {"Z", Binary, 8, Offsets}, {"vz", Binary, 16, Views},
      {"w:", Binary}, {"tdD", Date, 4}, {"tdm", Date, 8}, {"ts", Timestamp, 8}, {"tD", Duration, 8},
      {"tts", Time, 4}, {"ttm", Time, 4}, {"ttu", Time, 8}, {"ttn", Time, 8},
      {"+s", Struct}, {"+m", Map, 4, Offsets}, {"+l", List, 4, Offsets}, {"+L", List, 8, Offsets},
      {"+vl", List, 4, Views}, {"+vL", List, 8, Views}, {"+w:", List}};
  // clang-format on
  std::string_view format = column.schema->format;
  auto row = std::ranges::find_if(kTypes, [&](auto& it) { return format.starts_with(it.format); });
  if (row == std::end(kTypes)) {
    throw Error("the column '" + std::string(column.name) + "' has the Arrow type '" +
                std::string(format) + "', which fslp does not read");
  }
  column.type = column.schema->dictionary ? Dictionary : row->type;
  column.width = row->width, column.layout = row->layout;
  int first = 0, scale = 0, bits = 128;
  if (row->format.back() == ':') {
    std::sscanf(format.data() + row->format.size(), "%d,%d,%d", &first, &scale, &bits);
    column.width = column.type == Decimal ? bits / 8 : first;
  }
  bool is_uuid = format == "w:16" && extension_of(*column.schema) == "arrow.uuid";
  if (is_uuid) column.type = Uuid, column.tag = "!!python/uuid";
  if (format[0] == 't') column.unit = ticks_per_second(format[2]);
  if (column.type == Decimal) column.unit = scale;
  if (column.type == Binary) column.tag = "!!binary";
  if (column.type == Date) column.tag = "!!date", column.unit = format[2] == 'D' ? 1 : 86'400'000;
  if (column.type == Time) column.tag = "!!time";
  if (column.type == Timestamp) column.tag = "!!datetime", column.is_utc = format.size() > 4;
  if (column.type == Duration) column.tag = "!!python/timedelta";
}

void RowSender::refuse(const Column& column, const char* what) const {
  throw Error("the column '" + std::string(column.name) + "' has " + what, line_);
}

void RowSender::take(const Schema& schema, const Array& batch) {
  columns_.assign(1, Column{&schema, &batch});
  for (size_t i = 0; i < columns_.size(); ++i) {
    find_type(columns_[i]);
    columns_[i].first_child = columns_.size();
    const Schema& own = *columns_[i].schema;
    const Array& array = *columns_[i].array;
    if (own.dictionary) columns_.push_back({own.dictionary, array.dictionary, columns_[i].name});
    std::set<std::string_view> names;
    for (int64_t child = 0; child < own.child_count; ++child) {
      std::string_view name = own.children[child]->name ? own.children[child]->name : "";
      check_column_name(name, 0);
      if (!names.insert(name).second) {
        throw Error("two columns are named '" + std::string(name) + "'; rename one of them");
      }
      columns_.push_back({own.children[child], array.children[child], name});
    }
  }
}

void RowSender::send(int64_t row, uint64_t line) {
  line_ = line;
  node_.named = false, node_.name = {};
  send_value(columns_[0], row);
  while (!open_.empty()) {
    Frame& frame = open_.back();
    if (frame.next == frame.end) {
      open_.pop_back();
      sink_.close({});
      continue;
    }
    const Column* child = &columns_[frame.column->first_child];
    int64_t index = frame.next++;
    node_.named = frame.column->type != Type::List;
    if (frame.column->type == Type::Struct) {
      child += index, index = frame.index;
      node_.name = child->name;
    } else if (frame.column->type == Type::Map) {  // its child is a struct of keys and values
      index += child->array->offset;
      child = &columns_[child->first_child];
      name_by_key(*child++, index);
    } else {
      node_.name = {};
    }
    send_value(*child, index);
  }
}

inline const RowSender::Column& RowSender::resolve(const Column& column, int64_t& index) const {
  if (column.type != Type::Dictionary || column.is_null(index)) return column;
  const Column& values = columns_[column.first_child];
  index = column.integer(index);
  if (index < 0 || index >= values.array->length) refuse(column, "an index beyond its dictionary");
  return values;
}

inline void RowSender::send_value(const Column& encoded, int64_t index) {
  const Column& column = resolve(encoded, index);
  node_.space = {}, node_.value = {};
  if (column.is_null(index)) {
    node_.kind = Kind::Null;
    return sink_.leaf(node_);
  }
  if (column.type < Type::Struct) {
    read_scalar(column, index);
    return sink_.leaf(node_);
  }
  Frame frame{&column, column.array->offset + index, 0, column.array->child_count};
  if (column.layout != Layout::Fixed) {
    frame.next = column.integer(index);
    frame.end = column.layout == Layout::Views ? frame.next + column.integer(index, 2)
                                               : column.integer(index + 1);
  } else if (column.type == Type::List) {
    frame.next = frame.index * column.width, frame.end = frame.next + column.width;
  }
  open_.push_back(frame);
  node_.kind = column.type == Type::List ? Kind::Array : Kind::Object;
  sink_.open(node_);
}

inline void RowSender::read_scalar(const Column& column, int64_t index) {
  auto set = [&](Kind kind, std::string_view value) { node_.kind = kind, node_.value = value; };
  node_.space = column.tag;
  switch (column.type) {
    case Type::Boolean: {
      bool is_true = bit_at(column.array->buffers[1], column.array->offset + index);
      return set(is_true ? Kind::True : Kind::False, {});
    }
    case Type::Signed:
      return set(Kind::Number, speller_.integer(column.integer(index)));
    case Type::Unsigned:
      return set(Kind::Number, speller_.integer(uint64_t(column.integer(index))));
    case Type::Real: {
      const char* p = column.bytes(index).data();
      return set(Kind::Number, column.width == 8   ? speller_.real(load<double>(p))
                               : column.width == 4 ? speller_.real(load<float>(p))
                                                   : speller_.half(load<uint16_t>(p)));
    }
    case Type::Decimal:
      return set(Kind::Number, speller_.decimal(column.bytes(index), int(column.unit)));
    case Type::Text:
      set(Kind::String, column.bytes(index));
      if (!is_utf8(node_.value)) refuse(column, "a string that is not UTF-8");
      return;
    case Type::Binary:
      return set(Kind::String, speller_.base64(column.bytes(index)));
    case Type::Uuid:
      return set(Kind::String, speller_.uuid(column.bytes(index)));
    case Type::Date:
      return set(Kind::String, speller_.date(column.integer(index), column.unit));
    case Type::Time:
      if (column.integer(index) < 0 || column.integer(index) > 86400 * column.unit) {
        refuse(column, "a time that is not within a day");
      }
      return set(Kind::String, speller_.time(column.integer(index), column.unit));
    case Type::Timestamp:
      return set(Kind::String,
                 speller_.timestamp(column.integer(index), column.unit, column.is_utc));
    case Type::Duration:
      return set(Kind::String, speller_.duration(column.integer(index), column.unit));
    default:
      refuse(column, "a map's key that is not a scalar");
  }
}

// A key that is not a string is named by its tagged JSON, in which no character needs an escape.
void RowSender::name_by_key(const Column& encoded, int64_t index) {
  const Column& keys = resolve(encoded, index);
  read_scalar(keys, index);
  if (keys.type == Type::Text) {
    node_.name = node_.value;
    return;
  }
  key_.assign(kKeyMark);
  if (node_.kind == Kind::String) {
    key_.append(node_.space).append(" \"").append(node_.value).append("\"");
  } else if (node_.kind == Kind::Number) {
    key_.append(canonical_number(node_.value, number_));
  } else {
    key_.append(node_.kind == Kind::True ? "true" : "false");
  }
  node_.name = key_;
}

}  // namespace fslp::arrow
