// The lines of the JSON report for the usual changes, straight from the tapes.
//
// src/fslp/compare/reports/json.py defines the report, and writes the lines that this leaves to it.
#pragma once

#include "compare/listing.hpp"
#include "compare/visit.hpp"

namespace fslp {

// A stretch of a tape's roots that come from one file. See `Part` in src/fslp/compare/sides.py.
struct Part {
  Ref end;
  std::string file, above;  // escaped as in JSON; `file` is empty or has its quotes
  uint64_t lines_before;
  bool has_step;
};

class JsonLines {
 public:
  // `member_step` gives the escaped step of a member whose name is no identifier.
  JsonLines(Tapes tapes, const Edits& edits, const PairingOptions& options,
            std::array<std::vector<Part>, 2> parts,
            std::function<std::string(std::string_view)> member_step)
      : tapes_(tapes),
        edits_(edits),
        options_(options),
        parts_(std::move(parts)),
        member_step_(std::move(member_step)) {}

  // Appends a comma and the change's line, and returns whether it could.
  bool append(const Edit& edit, Move move, std::string& text);

 private:
  // One node on the way to the latest change.
  struct Level {
    const Edit* edit;
    size_t path_size;
    uint64_t line;
    bool is_usual;
    bool is_named = false;    // whether the next two have been looked for
    std::string key, record;  // of the node itself, as the report writes them
  };
  struct Way {
    std::vector<Level> levels;
    std::string path;
    const Part* part = nullptr;
  };

  bool go_to(const Edit& edit, bool is_new);
  bool add_step(const Edit& edit, bool is_new, uint64_t& line);
  bool add_names(bool is_new, std::string& key, std::string& record);
  bool name_record(Level& level, bool is_new);
  bool add_value(Tape& tape, Ref node, std::string& text);

  Tapes tapes_;
  const Edits& edits_;
  const PairingOptions& options_;
  std::array<std::vector<Part>, 2> parts_;
  std::function<std::string(std::string_view)> member_step_;
  Way ways_[2];
  std::vector<const Edit*> lineage_;
  std::string key_, record_;
};

}  // namespace fslp
