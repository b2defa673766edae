#include "laws/stages/treatments.hpp"

#include <algorithm>
#include <chrono>
#include <numeric>

#include "canon/writer.hpp"
#include "core/number.hpp"
#include "digest/listing.hpp"
#include "formats/yaml/reader.hpp"
#include "laws/normalizer.hpp"
#include "laws/stages/decimals.hpp"
#include "laws/stages/pruner.hpp"

namespace fslp {
namespace {

// Reads the fields of a date and time from left to right.
struct FieldScanner {
  std::string_view rest;
  bool failed = false;

  bool sees_digit() const { return !rest.empty() && is_digit(rest[0]); }

  bool take(std::string_view choices) {
    if (rest.empty() || choices.find(rest[0]) == choices.npos) return false;
    rest.remove_prefix(1);
    return true;
  }

  int number(int digits, int most) {
    int value = 0;
    for (; digits && sees_digit(); --digits, rest.remove_prefix(1)) {
      value = 10 * value + rest[0] - '0';
    }
    failed |= digits || value > most;
    return value;
  }

  // Minutes and seconds may be missing, and so may the colon before them.
  bool has_next_field() { return take(":") || sees_digit(); }
};

bool read_value(Treatment format, std::string_view text, Sink& sink) {
  try {
    auto reader =
        format == Treatment::Yaml ? make_yaml_reader(sink) : make_reader(Format::Json, sink);
    reader->feed(text);
    reader->finish();
    return true;
  } catch (const Error&) {
    return false;
  }
}

// Stops the reading when the nodes have used up `room`.
struct Buffering final : Sink {
  static constexpr int64_t kCostOfNode = 16;  // in bytes

  Buffering(EventBuffer& into, int64_t& its_room) : events(into), room(its_room) {}
  void open(const Node& node) override { add(EventBuffer::Type::Open, node); }
  void leaf(const Node& node) override { add(EventBuffer::Type::Leaf, node); }
  void close(std::string_view) override { events.close(); }
  void finish(std::string_view) override {}

  void add(EventBuffer::Type type, const Node& node) {
    room -= kCostOfNode + int64_t(node.name.size() + node.space.size() + node.value.size());
    if (room < 0) throw Error("no room");
    events.add(type, node, 0);
  }

  EventBuffer& events;
  int64_t& room;
};

}  // namespace

Kind kind_of_literal(std::string_view text) {
  if (text.empty() || text == "null") return Kind::Null;
  if (text == "true") return Kind::True;
  if (text == "false") return Kind::False;
  return is_json_number(text) ? Kind::Number : Kind::String;
}

bool Treater::treat(Treatment treatment, Node& leaf, const Locator& locator) {
  bool is_xml = !is_value(leaf.kind);
  bool is_text = is_xml || (leaf.kind == Kind::String && leaf.space.empty());
  switch (treatment) {
    case Treatment::None:
      return true;
    case Treatment::Any:
      value_ = kAnyValue;
      if (!is_xml) leaf.kind = Kind::String, leaf.space = {};
      break;
    case Treatment::Number:
      if (leaf.kind == Kind::Number) return true;
      if (!is_text || !is_numeric(leaf.value)) return false;
      value_ = canonical_decimal(leaf.value);
      if (!is_xml) leaf.kind = Kind::Number;
      break;
    case Treatment::Literal:
      if (is_text) read_literal(leaf);
      return true;
    case Treatment::Caseless:
      if (!is_text) return false;
      fold_case(leaf.value, is_xml);
      break;
    case Treatment::Instant:
      if (!is_text && leaf.space != "!!datetime" && leaf.space != "!!date") return false;
      if (!spell_instant(trimmed(leaf.value))) return false;
      if (!is_xml) leaf.space = {};
      break;
    case Treatment::Json:
    case Treatment::Yaml:
      if (!is_xml) return true;
      if (!spell_json(treatment, leaf.value)) return false;
      break;
    case Treatment::QName:
      if (!is_xml || !spell_qname(trimmed(leaf.value), locator)) return false;
  }
  leaf.value = value_;
  return true;
}

// XML has only text, so there a literal gets the one spelling of its value, and null is empty.
void Treater::read_literal(Node& leaf) {
  Kind kind = kind_of_literal(leaf.value);
  if (is_value(leaf.kind)) {
    leaf.kind = kind;
    if (kind != Kind::String && kind != Kind::Number) leaf.value = {};
  } else if (kind == Kind::Number || kind == Kind::Null) {
    leaf.value = kind == Kind::Number ? canonical_number(leaf.value, value_) : "";
  }
}

void Treater::fold_case(std::string_view text, bool is_xml) {
  auto lower = [](char c) { return char(c | (uint8_t(c - 'A') < 26) << 5); };
  value_.resize(text.size());
  std::ranges::transform(text, value_.begin(), lower);
  if (std::accumulate(text.begin(), text.end(), 0, std::bit_or()) >> 7 == 0) return;

  value_.clear();
  for (size_t i = 0; i < text.size();) {
    if (uint8_t(text[i]) < 0x80) {
      value_ += lower(text[i++]);
      continue;
    }
    size_t start = i;
    if (is_xml && text.substr(i).starts_with(kUnresolved)) {  // An entity's name keeps its case.
      i = std::min(text.find(';', i), text.size());
      value_ += text.substr(start, i - start);
      continue;
    }
    uint64_t bytes = uint8_t(text[i++]);
    while (i < text.size() && (text[i] & 0xC0) == 0x80) bytes = bytes << 8 | uint8_t(text[i++]);
    std::string& folded = folded_[bytes];
    if (folded.empty()) folded = options_.fold_case(text.substr(start, i - start));
    value_ += folded;
  }
}

// A time with an offset is spelled in UTC, and ends in Z. One without is local, and stays apart.
bool Treater::spell_instant(std::string_view text) {
  using namespace std::chrono;
  FieldScanner scanner{text};
  year its_year(scanner.number(4, 9999));
  bool has_dashes = scanner.take("-");
  month its_month(unsigned(scanner.number(2, 12)));
  scanner.failed |= scanner.take("-") != has_dashes;
  year_month_day date(its_year, its_month, day(unsigned(scanner.number(2, 31))));

  int hour = 0, minute = 0, second = 0, offset = 0;
  std::string_view fraction;
  bool has_zone = false;
  if (scanner.take("Tt ")) {
    hour = scanner.number(2, 24);
    if (scanner.has_next_field()) minute = scanner.number(2, 59);
    if (scanner.has_next_field()) {
      second = scanner.number(2, 60);
      if (scanner.take(".,")) {
        fraction = scanner.rest.substr(0, scanner.rest.find_first_not_of("0123456789"));
        scanner.rest.remove_prefix(fraction.size());
        scanner.failed |= fraction.empty();
        fraction = fraction.substr(0, fraction.find_last_not_of('0') + 1);
      }
    }
    int sign = scanner.take("+") ? 1 : scanner.take("-") ? -1 : 0;
    if (sign) offset = 60 * scanner.number(2, 23);
    if (sign && scanner.has_next_field()) offset += scanner.number(2, 59);
    offset *= sign;
    has_zone = sign || scanner.take("Zz");
  }
  bool is_past_midnight = hour == 24 && (minute || second || !fraction.empty());
  if (scanner.failed || !scanner.rest.empty() || !date.ok() || is_past_midnight) return false;

  auto time = sys_days(date) + minutes(60 * hour + minute - offset);
  sys_days midnight = floor<days>(time);
  date = midnight;
  int minute_of_day = int((time - midnight).count());
  value_ = "0000-00-00T00:00:00";
  auto put = [&](size_t end, int number) {
    for (; number; number /= 10) value_[--end] = char('0' + number % 10);
  };
  if (int(date.year()) < 0 || int(date.year()) > 9999) return false;
  put(4, int(date.year())), put(7, int(unsigned(date.month()))), put(10, int(unsigned(date.day())));
  put(13, minute_of_day / 60), put(16, minute_of_day % 60), put(19, second);
  if (!fraction.empty()) value_.append(".").append(fraction);
  if (has_zone) value_ += 'Z';
  return true;
}

// XML cannot hold JSON's nodes, so there the value becomes canonical JSON text.
bool Treater::spell_json(Treatment format, std::string_view text) {
  EventBuffer buffer;
  if (!parse(format, text, false, buffer)) return false;
  Dag dag(true);
  ListingFold fold(dag);
  LawSet laws{{}, options_.ignore_order, Whitespace::Exact, false};
  Normalizer normalizer(laws, false, fold);
  std::optional<Pruner> pruner;
  if (options_.ignore_empty) pruner.emplace(laws, true, normalizer, false);
  read_value(format, text, pruner ? static_cast<Sink&>(*pruner) : normalizer);
  value_.clear();
  write_json(dag, fold.latest(), false, [&](std::string_view more) { value_.append(more); });
  value_.resize(value_.find_last_not_of('\n') + 1);
  // Escapes can bring in the two characters that are markers in XML values.
  return value_.find(kQualified) == value_.npos && value_.find(kUnresolved) == value_.npos;
}

// The spelling is {URI}local, which needs no prefix and so stays what it is in canonical output.
bool Treater::spell_qname(std::string_view text, const Locator& locator) {
  std::string_view space, local = text;
  if (size_t brace = text.rfind('}'); text.starts_with('{') && brace != text.npos) {
    space = text.substr(1, brace - 1), local = text.substr(brace + 1);
  } else {
    size_t colon = text.find(':');
    const std::string* uri = locator.lookup(text.substr(0, colon == text.npos ? 0 : colon));
    if (colon == 0 || (colon != text.npos && !uri)) return false;
    if (uri) space = *uri;
    local = text.substr(colon + 1);
  }
  if (local.empty() || local.find_first_of(" \t\r\n:{}/") != local.npos) return false;
  value_.assign("{").append(options_.ignore_namespaces ? "" : space).append("}").append(local);
  return true;
}

bool Treater::parse(Treatment format, std::string_view text, bool is_inner, EventBuffer& buffer) {
  if (!is_inner) room_ += 100 * int64_t(text.size());
  Buffering sink(buffer, room_);
  bool is_valid = read_value(format, text, sink);
  if (room_ < 0) throw Error("the aliases under --treat expand to more than 100 times their text");
  return is_valid && !buffer.empty() && buffer[0].close + 1 == buffer.size();
}

}  // namespace fslp
