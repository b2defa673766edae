// Collects the prefixes that a document's root element declares.
#pragma once

#include <map>
#include <string>

#include "core/events.hpp"

namespace fslp {

struct RootPrefixes final : Sink {
  void open(const Node&) override { ++opened; }
  void leaf(const Node& node) override {
    if (opened == 1 && node.kind == Kind::Namespace) uris.emplace(node.name, node.value);
  }
  void close(std::string_view) override {}
  void finish(std::string_view) override {}

  bool is_complete() const { return opened > 1; }

  uint64_t opened = 0;
  std::map<std::string, std::string> uris;
};

}  // namespace fslp
