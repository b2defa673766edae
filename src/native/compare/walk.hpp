// Walking two tapes down the paths on which they differ, and writing the edits.
//
// The walk goes in rounds. A visit that meets a list of records whose key is not yet known is put
// off until the round ends, and the caller then infers one key for each kind of list, from samples
// of all such visits. So no visit depends on the order of the others, and threads can share them.
#pragma once

#include "compare/visit.hpp"

namespace fslp {

// One list of records, for the inference of its key.
struct ListSample {
  std::shared_ptr<Siblings> siblings;
  uint64_t label;
  std::vector<Ref> unchanged;  // on the old tape
};

// The old and the new records of a list that have the same value of a key, and alone so.
struct KeyTrial {
  size_t paired = 0;  // in a long list, an estimate
  std::vector<std::pair<Ref, Ref>> examples;
};

class Walk {
 public:
  // `relation` may be null. It and the tapes must outlive the walk.
  Walk(Tapes tapes, Relation* relation, PairingOptions options, size_t threads, Edits& edits);

  // Makes all visits that can be made. Returns some lists of each kind whose key is needed for the
  // others, or nothing once the edits are complete.
  std::map<uint64_t, std::vector<ListSample>> advance();
  void set_key(uint64_t kind, RecordKey key) { options_.inferred_keys[kind] = std::move(key); }
  KeyTrial try_key(const ListSample& list, const Fields& fields);

  const PairingOptions& options() const { return options_; }
  const KeyFaultsByKey& key_faults() const { return key_faults_; }

  uint64_t visits_in_step = 0;  // once the edits are complete

 private:
  // A visit that was put off. The leftovers of a wide node are kept, and others are found again.
  struct Waiting {
    Visit visit;
    std::shared_ptr<Siblings> siblings;
  };
  struct Need {
    uint64_t kind, label;
    Visit visit;
    std::unique_ptr<ListSample> sample;  // of a wide node
  };
  struct Worker {
    std::unique_ptr<Tape> tapes[2];
    std::unique_ptr<Relation> relation;
    std::optional<Visitor> visitor;
    Siblings siblings;
    std::vector<Visit> pending;
    std::vector<Waiting> waiting;
    std::vector<Need> needs;
  };

  void add_worker();
  void make(Worker& worker, Visit visit, std::shared_ptr<Siblings> kept = nullptr);
  void make_pending();
  ListSample sample_of(Need& need);
  void complete();

  Tapes tapes_;
  Relation* relation_;
  PairingOptions options_;
  size_t threads_;
  Edits& edits_;
  std::vector<std::unique_ptr<Worker>> workers_;  // the first is that of the caller's thread
  KeyFaultsByKey key_faults_;
};

}  // namespace fslp
