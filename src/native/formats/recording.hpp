// The events of a value, kept as bytes so that they can be sent again. They lose their spelling.
#pragma once

#include <string>
#include <string_view>

#include "core/events.hpp"

namespace fslp {

class Recorder final : public Sink {
 public:
  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void close(std::string_view) override;
  void finish(std::string_view) override {}

  std::string recording;

 private:
  void add(const Node& node);
};

// Sends the events of a recording to `sink`, and finishes it.
void play(std::string_view recording, Sink& sink);

}  // namespace fslp
