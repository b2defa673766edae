#include "formats/yaml/reader.hpp"

#include <memory>
#include <new>

#include "core/error.hpp"

namespace fslp {
namespace {

constexpr int kEventsPerStep = 1 << 14;

}  // namespace

YamlReader::YamlReader(const fy::Library& library, NextChunk next_chunk, Sink& sink)
    : fy_(library), next_chunk_(std::move(next_chunk)), sink_(sink), composer_(sink) {
  // Nearly all errors are collected with their place. The library writes the others as text.
  auto keep = [](fy::Diagnostics*, void* messages, const char* text, size_t size) {
    static_cast<std::string*>(messages)->append(text, size);
  };
  fy::DiagnosticsConfig reporting{
      .write = keep, .user_data = &messages_, .least_severity = fy::kSeverityError};
  diagnostics_ = fy_.create_diagnostics(&reporting);
  if (!diagnostics_) throw std::bad_alloc();
  fy_.collect_problems(diagnostics_, true);
  // Most tools let the lines of a [...] or {...} go without indentation, and many files do.
  fy::Config config{nullptr, fy::kQuiet | fy::kYaml12 | fy::kNeverJson | fy::kSloppyFlow, nullptr,
                    diagnostics_};
  parser_ = fy_.create_parser(&config);
  if (!parser_ || fy_.set_input(parser_, this, read)) throw std::bad_alloc();
}

YamlReader::~YamlReader() {
  fy_.destroy_parser(parser_);
  fy_.destroy_diagnostics(diagnostics_);
}

bool YamlReader::step() {
  auto release = [this](fy::Event* event) { fy_.free_event(parser_, event); };
  for (int count = 0; count < kEventsPerStep; ++count) {
    std::unique_ptr<fy::Event, decltype(release)> event(fy_.next_event(parser_), release);
    if (input_error_) std::rethrow_exception(input_error_);
    if (!event) {
      check_for_errors();
      sink_.finish({});
      return false;
    }
    try {
      take(event.get());
    } catch (Error& error) {
      if (!error.line) error.line = line_, error.column = column_;
      throw;
    }
  }
  return true;
}

ptrdiff_t YamlReader::read(void* self, void* buffer, size_t size) {
  auto& reader = *static_cast<YamlReader*>(self);
  if (reader.chunk_used_ == reader.chunk_.size()) {
    try {
      reader.chunk_ = reader.next_chunk_();
      reader.chunk_used_ = 0;
      reader.window_.from(reader.line_);
      reader.window_.append(reader.chunk_);
    } catch (const std::exception&) {
      reader.input_error_ = std::current_exception();
      return 0;
    }
  }
  size = reader.chunk_.copy(static_cast<char*>(buffer), size, reader.chunk_used_);
  reader.chunk_used_ += size;
  return ptrdiff_t(size);
}

void YamlReader::take(fy::Event* event) {
  using enum fy::EventType;
  if (event->type == MappingEnd || event->type == SequenceEnd) return composer_.end_collection();
  if (const fy::Mark* start = fy_.start_of(event)) {
    line_ = uint64_t(start->line) + 1;
    column_ = uint64_t(start->column) + 1;
  }
  switch (event->type) {
    case DocumentStart:
      return composer_.start_document();
    case Alias:
      return composer_.add_alias(text_of(fy_.token_of(event)), line_);
    case MappingStart:
    case SequenceStart:
      resolve_collection(text_of(fy_.tag_of(event)),
                         event->type == MappingStart ? Kind::Object : Kind::Array, value_);
      return composer_.add(value_, text_of(fy_.anchor_of(event)), line_);
    case Scalar:
      return take_scalar(event);
    default:
      return;  // the start or end of the stream, or the end of a document
  }
}

void YamlReader::take_scalar(fy::Event* event) {
  fy::Token* token = fy_.token_of(event);
  int style = token ? fy_.style_of(token) : fy::kPlainStyle;
  std::string_view text = text_of(token), tag = text_of(fy_.tag_of(event));
  std::string refolded;
  if (style == fy::kLiteralStyle || style == fy::kFoldedStyle) {
    // A block scalar starts on the line after its header.
    size_t size = fy_.end_of(event)->offset - fy_.start_of(event)->offset;
    if (is_blank(text)) check_blank_block(window_.from(line_ - 1), size);
    if (style == fy::kFoldedStyle && has_indented_line(text)) {
      text = refolded = refold(window_.from(line_).substr(0, size), text);
    }
  }
  resolve_scalar(tag, text, style == fy::kPlainStyle, value_);

  std::string_view anchor = text_of(fy_.anchor_of(event));
  bool may_merge = tag.empty() ? style == fy::kPlainStyle : value_.tag == "!!merge";
  may_merge&& text == "<<" ? composer_.add_merge_sign(value_, anchor, line_)
                           : composer_.add(value_, anchor, line_);
}

std::string_view YamlReader::text_of(fy::Token* token) const {
  if (!token) return {};
  size_t size = 0;
  const char* text = fy_.text_of(token, &size);
  if (!text) throw Error("this text cannot be decoded");
  return {text, size};
}

void YamlReader::check_for_errors() const {
  void* position = nullptr;
  while (const fy::Problem* problem = fy_.next_problem(diagnostics_, &position)) {
    if (problem->severity < fy::kSeverityError) continue;
    throw Error(std::string("invalid YAML: ") + problem->message, uint64_t(problem->line),
                uint64_t(problem->column));
  }
  if (!fy_.has_failed(parser_) && messages_.empty()) return;
  throw Error("invalid YAML at or after this place: " + messages_.substr(0, messages_.find('\n')),
              line_, column_);
}

}  // namespace fslp
