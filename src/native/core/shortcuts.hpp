// How an archive spares a sink the events of whole subtrees. Text has no use for any of this.
#pragma once

#include <optional>

#include "core/bytes.hpp"

namespace fslp {

class NodeHash;

// The laws of a sink that wants only a keyed digest, where they are the same for every node and
// white space is `indent`.
struct PlainLaws {
  const NodeHash* hash;
  bool ignore_order, comments;
};

// A sink offers this through Sink::shortcuts(). It may decline any shortcut, and must then be sent
// the events after all.
class ShortcutTaker {
 public:
  // A run is one or more complete sibling subtrees, none of which is an attribute or a namespace
  // declaration. A source that knows of repeated runs gives each an id, and a sink that can reuse
  // its work on one need not be sent it again:
  //     if (!taker.replay(id)) {
  //       bool recording = taker.begin_run(id);
  //       ... the events, which may hold other runs ...
  //       if (recording) taker.end_run();
  //     }
  virtual bool replay(uint64_t id) = 0;
  virtual bool begin_run(uint64_t id) = 0;
  virtual void end_run() = 0;
  // Outside all runs: frees what was recorded, so that the ids can be used anew.
  virtual void forget_runs() = 0;

  // A source that can compute under these laws may offer `count` adjacent elements or JSON values
  // as one digest: the sum of theirs where order is free, and else the polynomial that has them as
  // coefficients. laws/plain.hpp says for which subtrees it can do so.
  virtual std::optional<PlainLaws> plain_laws() const = 0;
  // By reference, because clang's thunks for Windows lose a 128-bit argument that comes by value.
  virtual bool add_digest(const Wide& digest, uint64_t count) = 0;

 protected:
  ~ShortcutTaker() = default;
};

}  // namespace fslp
