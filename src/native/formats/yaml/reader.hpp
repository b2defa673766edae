// YAML 1.2, in JSON's data model with tags. libfyaml parses it. The events carry no spelling.
#pragma once

#include <exception>
#include <functional>
#include <string>

#include "formats/yaml/blocks.hpp"
#include "formats/yaml/composer.hpp"
#include "formats/yaml/libfyaml.hpp"

namespace fslp {

// Unlike a Reader, this pulls its input, because libfyaml does.
class YamlReader {
 public:
  // Returns the next chunk of valid UTF-8 without a NUL, which is empty only at the end.
  using NextChunk = std::function<std::string()>;

  YamlReader(const fy::Library& library, NextChunk next_chunk, Sink& sink);
  YamlReader(const YamlReader&) = delete;
  ~YamlReader();

  // Sends some more events. Returns false after the last, with the sink finished.
  bool step();

 private:
  static ptrdiff_t read(void* self, void* buffer, size_t size);
  void take(fy::Event* event);
  void take_scalar(fy::Event* event);
  std::string_view text_of(fy::Token* token) const;
  void check_for_errors() const;

  fy::Library fy_;
  NextChunk next_chunk_;
  Sink& sink_;
  YamlComposer composer_;
  fy::Diagnostics* diagnostics_ = nullptr;
  fy::Parser* parser_ = nullptr;

  std::string chunk_;
  size_t chunk_used_ = 0;
  LineWindow window_;
  std::exception_ptr input_error_;  // no exception may pass through the library's C frames
  std::string messages_;
  YamlValue value_;
  uint64_t line_ = 1, column_ = 1;  // of the latest node
};

}  // namespace fslp
