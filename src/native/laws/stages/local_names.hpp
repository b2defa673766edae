// --ignore-namespaces: takes the namespace off each XML name, and off each qualified value.
#pragma once

#include <string>
#include <vector>

#include "laws/qnames.hpp"
#include "laws/stages/event_buffer.hpp"
#include "laws/stages/stage.hpp"

namespace fslp {

class LocalNames final : public Stage {
 public:
  using Stage::Stage;

  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void unreadable(const Node& node) override { next_.unreadable(node); }
  void close(std::string_view) override { end_tag(), next_.close({}); }
  void finish(std::string_view lead) override { next_.finish(lead); }
  bool skipping() const override { return next_.skipping(); }

 private:
  // An attribute is held until its start tag ends, because another may have the same local name.
  struct Attribute {
    Marks marks;
    std::string original;
  };

  void end_tag() {
    if (!tag_.empty()) send_attributes();
  }
  void hold(const Node& attribute);
  void send_attributes();
  void number_duplicates();

  QNameAttributes qnames_;
  EventBuffer tag_;
  std::vector<Attribute> extras_;
  bool has_namespace_ = false;  // Some attribute of the tag had one.
  std::vector<uint32_t> order_, duplicates_;
  std::string scratch_;
};

}  // namespace fslp
