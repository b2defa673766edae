#include "compare/walk.hpp"

#include "compare/parallel.hpp"
#include "core/sorting.hpp"

namespace fslp {
namespace {

constexpr size_t kMostSampledLists = 24, kMostTriedKeys = 2048;
constexpr uint32_t kWideNode = 1024;  // children

template <class T>
void move_all(std::vector<T>& from, std::vector<T>& to) {
  std::vector<T> taken = std::exchange(from, {});
  for (T& item : taken) to.push_back(std::move(item));
}

}  // namespace

Walk::Walk(Tapes tapes, Relation* relation, PairingOptions options, size_t threads, Edits& edits)
    : tapes_(tapes),
      relation_(relation),
      options_(std::move(options)),
      threads_(threads),
      edits_(edits) {
  edits.top.spot[0].ref = tapes.old.end(), edits.top.spot[1].ref = tapes.fresh.end();
  edits.top.op = Op::Entered;
  add_worker();
  workers_[0]->pending.push_back({&edits.top, 0});
}

void Walk::add_worker() {
  Worker& worker = *workers_.emplace_back(std::make_unique<Worker>());
  EditArena& arena = *edits_.arenas.emplace_back(std::make_unique<EditArena>());
  if (workers_.size() == 1) return void(worker.visitor.emplace(tapes_, relation_, options_, arena));
  worker.tapes[0] = tapes_.old.share(), worker.tapes[1] = tapes_.fresh.share();
  Tapes shares{*worker.tapes[0], *worker.tapes[1]};
  if (relation_) worker.relation = relation_->on(shares);
  worker.visitor.emplace(shares, worker.relation.get(), options_, arena);
}

std::map<uint64_t, std::vector<ListSample>> Walk::advance() {
  if (workers_.empty()) return {};
  Worker& first = *workers_[0];
  first.visitor->may_start_thread = threads_ > 1;
  std::vector<Waiting> waiting;
  for (auto& worker : workers_) move_all(worker->waiting, waiting);
  sort_by(waiting, [](const Waiting& w) { return Ref(w.visit.edit->spot[0].ref); });
  for (auto& [visit, kept] : waiting) {
    kept ? make(first, visit, std::move(kept)) : first.pending.push_back(visit);
  }
  waiting = std::vector<Waiting>();
  make_pending();

  std::vector<Need> needs;
  for (auto& worker : workers_) move_all(worker->needs, needs);
  sort_by(needs, [](const Need& n) { return std::pair(n.kind, Ref(n.visit.edit->spot[0].ref)); });
  std::map<uint64_t, std::vector<ListSample>> samples;
  for (auto from = needs.begin(), to = from; from != needs.end(); from = to) {
    while (to != needs.end() && to->kind == from->kind) ++to;
    size_t stride = size_t(to - from - 1) / kMostSampledLists + 1;
    for (size_t i = 0; i < size_t(to - from); i += stride) {
      samples[from->kind].push_back(sample_of(from[ptrdiff_t(i)]));
    }
  }
  if (samples.empty()) complete();
  return samples;
}

// This thread goes depth first until it has enough visits to share them out.
void Walk::make_pending() {
  auto make_last = [&](Worker& worker) {
    Visit visit = worker.pending.back();
    worker.pending.pop_back();
    make(worker, visit);
  };
  Worker& first = *workers_[0];
  while (!first.pending.empty() && first.pending.size() < kWorthAThread) {
    make_last(first);
  }
  if (first.pending.empty()) return;
  while (workers_.size() < threads_) add_worker();
  first.visitor->may_start_thread = false;
  std::vector<Visit> visits = std::exchange(first.pending, {});
  std::vector<Tape*> new_tapes{&tapes_.fresh};
  for (size_t thread = 1; thread < threads_; ++thread)
    new_tapes.push_back(workers_[thread]->tapes[1].get());
  share_out_pairs(
      visits.size(), new_tapes, [&](size_t item) { return Ref(visits[item].edit->spot[1].ref); },
      [&](size_t item) -> const void* { return visits[item].edit; },
      [&](size_t thread, size_t item) {
        Worker& worker = *workers_[thread];
        for (make(worker, visits[item]); !worker.pending.empty();) make_last(worker);
      });
  first.visitor->may_start_thread = threads_ > 1;
}

void Walk::make(Worker& worker, Visit visit, std::shared_ptr<Siblings> kept) {
  Visitor& visitor = *worker.visitor;
  Siblings& siblings = kept ? *kept : worker.siblings;
  if (!kept) visitor.find_leftovers(visit, siblings);
  const Leftovers& old = siblings.sides[0];
  bool is_wide = std::max(old.count, siblings.sides[1].count) >= kWideNode;
  size_t known = worker.needs.size();
  for (uint64_t label : siblings.lists) {
    uint64_t kind = kind_of_list(*visit.edit, old.parent, old.name, label);
    if (!options_.inferred_keys.contains(kind))
      worker.needs.push_back({kind, label, visit, nullptr});
  }
  if (worker.needs.size() == known) {
    visitor.finish(visit, siblings, worker.pending);
    if (is_wide) siblings = {}, visitor.release_memory();
    return;
  }
  if (is_wide) {
    kept = std::make_shared<Siblings>(std::exchange(siblings, {}));
    for (Need& need : std::span(worker.needs).subspan(known)) {
      need.sample = std::make_unique<ListSample>(
          ListSample{kept, need.label, visitor.unchanged(*kept, need.label)});
    }
    visitor.release_memory();
  }
  worker.waiting.push_back({visit, kept});
}

ListSample Walk::sample_of(Need& need) {
  if (need.sample) return std::move(*need.sample);
  Visitor& visitor = *workers_[0]->visitor;
  auto siblings = std::make_shared<Siblings>();
  visitor.find_leftovers(need.visit, *siblings);
  return {siblings, need.label, visitor.unchanged(*siblings, need.label)};
}

KeyTrial Walk::try_key(const ListSample& list, const Fields& fields) {
  BothLeftovers& sides = list.siblings->sides;
  workers_.at(0)->visitor->read_keys(*list.siblings, list.label, fields);
  auto key_of = [&](const Child& c) { return c.label == list.label && c.is_record() ? c.key : 0; };
  struct Holders {
    uint32_t count[2];
    Ref last[2];
  };
  // The keys of the sample are looked for among all records. Its stride is odd, for lists in which
  // two kinds of element alternate.
  HashMap<uint64_t, Holders> holders;
  size_t stride = sides[0].children.size() / kMostTriedKeys | 1;
  for (size_t i = 0; i < sides[0].children.size(); i += stride) {
    if (uint64_t key = key_of(sides[0].children[i])) holders[key];
  }
  size_t with_key = 0;
  for (bool is_new : {false, true}) {
    for (const Child& child : sides[is_new].children) {
      with_key += !is_new && key_of(child);
      if (!holders.find(key_of(child))) continue;
      Holders& found = holders[child.key];
      ++found.count[is_new], found.last[is_new] = child.ref();
    }
  }
  KeyTrial trial;
  size_t covered = 0;
  for (uint32_t number = 0; number < holders.size(); ++number) {
    auto [count, last] = holders.value(number);
    covered += count[0];
    if (count[0] == 1 && count[1] == 1) trial.examples.emplace_back(last[0], last[1]);
  }
  trial.paired = covered ? trial.examples.size() * with_key / covered : 0;
  return trial;
}

// Gathers what the workers have found, and ties each removal to an addition of the same subtree.
void Walk::complete() {
  std::vector<std::pair<uint64_t, Edit*>> subtrees;
  for (auto& worker : std::exchange(workers_, {})) {
    Visitor& visitor = *worker->visitor;
    move_all(visitor.subtrees, subtrees);
    visits_in_step += visitor.visits_in_step;
    for (auto [which, fault] : visitor.key_faults) keep_first(key_faults_, which, fault);
    for (size_t side : {0, 1}) {
      edits_.holders[side].insert(visitor.holders[side].begin(), visitor.holders[side].end());
    }
  }
  sort_by(subtrees, [](auto subtree) {
    const Spot* spot = subtree.second->spot;
    return std::tuple(subtree.first, Ref(spot[1].ref), Ref(spot[0].ref));
  });
  for (auto from = subtrees.begin(), to = from; from != subtrees.end(); from = to) {
    while (to != subtrees.end() && to->first == from->first) ++to;
    auto added = std::find_if(from, to, [](auto subtree) { return subtree.second->has(true); });
    for (auto old = from, fresh = added; old != added && fresh != to; ++old, ++fresh) {
      old->second->partner = fresh->second, fresh->second->partner = old->second;
      old->second->is_relocated = fresh->second->is_relocated = true;
    }
  }
}

}  // namespace fslp
