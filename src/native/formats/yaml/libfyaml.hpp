// The part of libfyaml's C interface that we call: its event parser.
//
// The library comes inside the Python package of that name, which has no headers and offers the
// events only as one list, without the causes of errors. So we look the functions up by name.
#pragma once

#include <cstddef>
#include <functional>

namespace fslp::fy {

struct Parser;
struct Token;
struct Diagnostics;

struct Config {
  const char* search_path;
  int flags;
  void* user_data;
  Diagnostics* diagnostics;
};
inline constexpr int kQuiet = 1, kYaml12 = 2 << 9, kSloppyFlow = 1 << 14, kNeverJson = 1 << 16;

struct DiagnosticsConfig {
  void* file = nullptr;
  void (*write)(Diagnostics*, void* user_data, const char* text, size_t size);
  void* user_data;
  int least_severity;
  unsigned modules = ~0u;
  int layout[5] = {};  // of a message: no colours, and nothing but its text
};

enum class EventType : int {
  DocumentStart = 3,
  MappingStart = 5,
  MappingEnd,
  SequenceStart,
  SequenceEnd,
  Scalar,
  Alias,
};

struct Event {
  EventType type;  // the rest is read through the functions below
};

struct Mark {
  size_t offset;     // within a buffer of the parser, which holds at least the whole token
  int line, column;  // from 0
};

struct Problem {
  int severity, module;
  Token* token;
  const char *message, *file;
  int line, column;  // from 1
};
inline constexpr int kSeverityError = 4, kPlainStyle = 0, kLiteralStyle = 3, kFoldedStyle = 4;

using Read = ptrdiff_t(void* user_data, void* buffer, size_t size);

struct Library {
  // `address_of` returns the address of the function with the given name.
  explicit Library(const std::function<void*(const char*)>& address_of) {
    auto find = [&]<class Function>(Function*& function, const char* name) {
      function = reinterpret_cast<Function*>(address_of(name));
    };
    find(create_diagnostics, "fy_diag_create");
    find(destroy_diagnostics, "fy_diag_destroy");
    find(collect_problems, "fy_diag_set_collect_errors");
    find(next_problem, "fy_diag_errors_iterate");
    find(create_parser, "fy_parser_create");
    find(destroy_parser, "fy_parser_destroy");
    find(set_input, "fy_parser_set_input_callback");
    find(has_failed, "fy_parser_get_stream_error");
    find(next_event, "fy_parser_parse");
    find(free_event, "fy_parser_event_free");
    find(start_of, "fy_event_start_mark");
    find(end_of, "fy_event_end_mark");
    find(token_of, "fy_event_get_token");
    find(anchor_of, "fy_event_get_anchor_token");
    find(tag_of, "fy_event_get_tag_token");
    find(text_of, "fy_token_get_text");
    find(style_of, "fy_token_scalar_style");
  }

  Diagnostics* (*create_diagnostics)(const DiagnosticsConfig*);
  void (*destroy_diagnostics)(Diagnostics*);
  void (*collect_problems)(Diagnostics*, bool);
  const Problem* (*next_problem)(Diagnostics*, void** position);
  Parser* (*create_parser)(const Config*);
  void (*destroy_parser)(Parser*);
  int (*set_input)(Parser*, void* user_data, Read*);
  bool (*has_failed)(Parser*);
  Event* (*next_event)(Parser*);
  void (*free_event)(Parser*, Event*);
  const Mark* (*start_of)(Event*);
  const Mark* (*end_of)(Event*);
  Token* (*token_of)(Event*);
  Token* (*anchor_of)(Event*);
  Token* (*tag_of)(Event*);
  const char* (*text_of)(Token*, size_t* size);
  int (*style_of)(Token*);
};

}  // namespace fslp::fy
