#include "digest/parallel.hpp"

#include <system_error>

namespace fslp {
namespace {

constexpr size_t kMostThreads = 8;  // more would only wait for the one that reads
constexpr size_t kBatchSteps = 4096, kBatchBytes = 1 << 16, kBatchesForEachThread = 4;

}  // namespace

ParallelFold::ParallelFold(size_t threads)
    : threads_(std::min(threads, kMostThreads)), in_batches_(threads > 1) {
  whole_.hash.threads = std::max<size_t>(threads_, 1);
}

ParallelFold::~ParallelFold() {
  {
    std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  submitted_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

// The step's bytes are those that were added since `start`.
[[gnu::always_inline]] inline void ParallelFold::add_step(size_t start, Step step) {
  Steps& steps = filling_->steps;
  step.size = steps.bytes.size() - start;
  steps.list.emplace_back() = step;
  if (steps.list.size() < kBatchSteps && steps.bytes.size() < kBatchBytes) return;
  submit();
  try {
    while (workers_.size() + 1 < threads_) workers_.emplace_back([this] { work(); });
  } catch (const std::system_error&) {
    threads_ = workers_.size() + 1;  // the system allows no more, and these can do all the work
  }
  submitted_.notify_one();
  fold_batches(kBatchesForEachThread * threads_);
}

void ParallelFold::open(const Item& item) {
  if (!in_batches_) return whole_.open(item);
  Steps& steps = filling_->steps;
  size_t start = steps.bytes.size();
  steps.bytes.add_head(item);
  ++depth_;
  open_steps_.push_back(steps.list.size());
  add_step(start, {0, Step::kOpen, {}, uint8_t(item.marks & kSet), item.spliced});
}

void ParallelFold::leaf(const Item& item) {
  if (!in_batches_) return whole_.leaf(item);
  size_t start = filling_->steps.bytes.size();
  filling_->steps.bytes.add_leaf(item);
  add_step(start, {0, Step::kLeaf, membership_of(item), 0, false});
}

void ParallelFold::close(bool drop_blanks) {
  if (!in_batches_) return whole_.close(drop_blanks);
  if (!open_steps_.empty()) open_steps_.pop_back();
  add_step(filling_->steps.bytes.size(), {0, Step::kClose, {}, 0, drop_blanks});
  if (!--depth_) submit(), fold_batches(0);
}

bool ParallelFold::begin_run() {
  if (in_batches_) submit(), fold_batches(0);
  in_batches_ = false;
  return whole_.begin_run();
}

void ParallelFold::submit() {
  for (size_t step : open_steps_) filling_->steps.list[step].action = Step::kOpenCrossing;
  open_steps_.clear();
  if (spare_.empty()) spare_.push_back(std::make_unique<Batch>());
  std::lock_guard lock(mutex_);
  queue_.push_back(std::exchange(filling_, std::move(spare_.back())));
  spare_.pop_back();
}

// Folds the reduced batches at the front of the queue. While more than `most_left` are in it, this
// thread reduces batches too, so that the work is shared evenly.
void ParallelFold::fold_batches(size_t most_left) {
  std::unique_lock lock(mutex_);
  while (!queue_.empty() && (queue_.front()->is_reduced || queue_.size() > most_left)) {
    if (!queue_.front()->is_reduced) {
      claimed_ < queue_.size() ? reduce_next(lock, own_part_) : reduced_.wait(lock);
      continue;
    }
    std::unique_ptr<Batch> batch = std::move(queue_.front());
    queue_.pop_front(), --claimed_;
    lock.unlock();
    if (batch->failure) std::rethrow_exception(batch->failure);
    const char* bytes = batch->rest.bytes.since(0).data();
    for (const Step& step : batch->rest.list) {
      apply(step, {std::exchange(bytes, bytes + step.size), step.size}, whole_);
    }
    // A batch that grew for one huge value does not keep its memory.
    if (batch->steps.bytes.size() < 2 * kBatchBytes) {
      for (Steps* steps : {&batch->steps, &batch->rest})
        steps->list.clear(), steps->bytes.truncate(0);
      batch->is_reduced = false;
      spare_.push_back(std::move(batch));
    }
    lock.lock();
  }
}

void ParallelFold::work() {
  StableFold fold;
  std::unique_lock lock(mutex_);
  for (;;) {
    submitted_.wait(lock, [this] { return is_ending_ || claimed_ < queue_.size(); });
    if (is_ending_) return;
    reduce_next(lock, fold);
    reduced_.notify_one();
  }
}

void ParallelFold::reduce_next(std::unique_lock<std::mutex>& lock, StableFold& fold) {
  Batch& batch = *queue_[claimed_++];
  lock.unlock();
  try {
    hash_leaves(batch, fold.hash);
    reduce(batch, fold);
  } catch (...) {
    batch.failure = std::current_exception();
  }
  lock.lock();
  batch.is_reduced = true;
  is_ending_ |= bool(batch.failure);  // `fold` is unusable now
}

[[gnu::always_inline]] inline void ParallelFold::apply(const Step& step, std::string_view bytes,
                                                       StableFold& fold) {
  switch (step.action) {
    case Step::kLeaf:
    case Step::kDigest:
      return fold.add(load<Sha256>(bytes.data()), step.membership);
    case Step::kClose:
      return fold.close(step.flag);
    default:
      return fold.open_encoded(bytes, step.laws, step.flag);
  }
}

void ParallelFold::hash_leaves(Batch& batch, StableHash& hash) {
  batch.leaves.resize(batch.steps.list.size());
  const char* next = batch.steps.bytes.since(0).data();
  size_t count = 0;
  for (const Step& step : batch.steps.list) {
    batch.leaves[count] = {std::exchange(next, next + step.size), step.size};
    count += step.action == Step::kLeaf;
  }
  batch.leaf_digests.resize(count);
  hash.make_leaves(std::span(batch.leaves).first(count), batch.leaf_digests.data());
}

// `fold` has no open node before and after. Where it has none in between, a step concerns a node
// that the batch does not hold, unless it starts a subtree that ends within the batch.
void ParallelFold::reduce(Batch& batch, StableFold& fold) {
  Steps& rest = batch.rest;
  const char* next = batch.steps.bytes.since(0).data();
  const Sha256* next_leaf = batch.leaf_digests.data();
  for (const Step& step : batch.steps.list) {
    std::string_view bytes(std::exchange(next, next + step.size), step.size);
    if (step.action == Step::kLeaf)
      bytes = {reinterpret_cast<const char*>(next_leaf++), sizeof(Sha256)};
    if (!fold.depth() && step.action != Step::kLeaf && (step.action != Step::kOpen || step.flag)) {
      rest.list.push_back(step);
      rest.bytes.append(bytes);
      continue;
    }
    apply(step, bytes, fold);
    if (fold.depth()) continue;
    rest.list.push_back({sizeof(Sha256), Step::kDigest, step.membership, 0, false});
    rest.bytes.append({reinterpret_cast<const char*>(fold.latest().data()), sizeof(Sha256)});
  }
}

}  // namespace fslp
