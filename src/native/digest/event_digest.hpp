#pragma once

#include "core/events.hpp"
#include "core/sha256.hpp"
#include "shape/bytes.hpp"

namespace fslp {

// A digest of all events, without their spelling. It tells whether two sources gave the same ones.
class EventDigest final : public Sink {
 public:
  void open(const Node& node) override { add('(', node); }
  void leaf(const Node& node) override { add('.', node); }
  void close(std::string_view) override { buffer_.push_back(')'); }
  void finish(std::string_view) override { condense(); }

  // After finish().
  std::string_view digest() const { return buffer_; }

 private:
  static constexpr size_t kBufferSize = 1 << 16;

  void add(char step, const Node& node) {
    buffer_.append({step, char(node.kind), char(node.named)});
    for (std::string_view text : {node.name, node.prefix, node.space, node.value}) {
      bytes::put_sized(buffer_, text);
    }
    if (buffer_.size() >= kBufferSize) condense();
  }

  // The digest of the events so far takes their place.
  void condense() {
    Sha256 digest = sha256(buffer_);
    buffer_.assign(digest.begin(), digest.end());
  }

  std::string buffer_ = std::string(sizeof(Sha256), 0);
};

}  // namespace fslp
