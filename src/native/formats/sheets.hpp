// Sends a workbook as events: an object of sheets, each an array of rows. A row is an object whose
// members are the cells that have a value. A node's line is the number of its row.
#pragma once

#include <span>
#include <string>

#include "core/events.hpp"

namespace fslp {

class SheetSender final : public Locator {
 public:
  struct Cell {
    std::string column;
    Kind kind;
    std::string tag, value;
    std::string original;  // as in Node
  };

  explicit SheetSender(Sink& sink) : sink_(sink) {
    sink.locator = this;
    open(Kind::Object);
  }

  void start_sheet(std::string_view name) {
    end_sheet();
    open(Kind::Array, &name);
    is_in_sheet_ = true;
  }

  // The rows before this one that have not been sent are empty.
  void send_row(uint64_t number, std::span<const Cell> cells) {
    while (++row_ < number) open(Kind::Object), sink_.close({});
    open(Kind::Object);
    for (const Cell& cell : cells) {
      Node node;
      node.kind = cell.kind, node.named = true, node.name = cell.column;
      node.space = cell.tag, node.value = cell.value, node.original = cell.original;
      sink_.leaf(node);
    }
    sink_.close({});
  }

  void finish() {
    end_sheet();
    sink_.close({});
    sink_.finish({});
  }

  uint64_t line() override { return row_; }

 private:
  void open(Kind kind, const std::string_view* name = nullptr) {
    Node node;
    node.kind = kind, node.named = name;
    if (name) node.name = *name;
    sink_.open(node);
  }

  void end_sheet() {
    if (is_in_sheet_) sink_.close({});
    row_ = 0;
  }

  Sink& sink_;
  uint64_t row_ = 0;
  bool is_in_sheet_ = false;
};

}  // namespace fslp
