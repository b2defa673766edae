// The stable digest of one document, on several threads.
//
// The thread that reads the document only encodes its nodes, and gathers them in batches. Any
// thread may then reduce a batch: it hashes all subtrees that lie wholly within it. What is left is
// their digests and the nodes that cross the batch's ends, which the reading thread folds in order.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>

#include "digest/stable.hpp"

namespace fslp {

class ParallelFold final : public Tree {
 public:
  // `threads` includes the caller's. The others start when the first batch is full.
  explicit ParallelFold(size_t threads);
  ParallelFold(const ParallelFold&) = delete;
  ~ParallelFold() override;

  void open(const Item& item) override;
  void leaf(const Item& item) override;
  void close(bool drop_blanks) override;

  // A run needs its digests at once, so the first one ends the work in batches.
  bool begin_run() override;
  std::optional<uint32_t> end_run() override { return whole_.end_run(); }
  void replay(uint32_t run) override { whole_.replay(run); }
  void forget_runs() override { whole_.forget_runs(); }

  // The digest of the document, once it is closed.
  const Sha256& latest() const { return whole_.latest(); }

 private:
  struct Step {
    enum Action : uint8_t { kOpen, kOpenCrossing, kLeaf, kDigest, kClose };
    size_t size;  // of its bytes: a head, a leaf's encoding or a digest
    Action action;
    Membership membership;  // of a leaf or a digest
    uint8_t laws;           // of an open
    bool flag;              // an open is spliced, or a close drops blanks
  };
  struct Steps {
    std::vector<Step> list;
    Encoder bytes;
  };
  struct Batch {
    Steps steps, rest;
    std::vector<std::string_view> leaves;  // while it is reduced: their encodings, and digests
    std::vector<Sha256> leaf_digests;
    bool is_reduced = false;
    std::exception_ptr failure;
  };

  void add_step(size_t start, Step step);
  void submit();
  void fold_batches(size_t most_left);
  void reduce_next(std::unique_lock<std::mutex>& lock, StableFold& fold);
  void work();
  static void hash_leaves(Batch& batch, StableHash& hash);
  static void reduce(Batch& batch, StableFold& fold);
  static void apply(const Step& step, std::string_view bytes, StableFold& fold);

  size_t threads_;
  bool in_batches_;
  StableFold whole_, own_part_;
  size_t depth_ = 0;
  std::unique_ptr<Batch> filling_ = std::make_unique<Batch>();
  std::vector<size_t> open_steps_;  // in `filling_`, of the nodes that are still open
  std::vector<std::unique_ptr<Batch>> spare_;
  std::vector<std::thread> workers_;

  std::mutex mutex_;  // guards the rest, and Batch::is_reduced
  std::condition_variable submitted_, reduced_;
  std::deque<std::unique_ptr<Batch>> queue_;  // in document order
  size_t claimed_ = 0;                        // that many at its front have found a thread
  bool is_ending_ = false;
};

}  // namespace fslp
