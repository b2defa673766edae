// Pairing the records of a list by a key. src/fslp/compare/pairing/record_keys.py infers the keys.
#pragma once

#include "compare/unpaired.hpp"

namespace fslp {

// How far a key is trusted. Each level does all that the one before does.
enum class Trust : uint8_t {
  Caption,  // it only names records in a report
  Hint,     // records with the same value are paired
  Unique,   // records with different values need much in common
  Name,     // and must be large and nearly the same
  Id,       // records with different values are not paired
};

struct RecordKey {
  Fields fields;
  Trust trust = Trust::Caption;
};

// The first record whose given key is missing, and the first whose key is repeated.
struct KeyFaults {
  Ref missing = 0, repeated = 0;
};

// Sets the keys of the leftovers that have a --key, if it is there and unique among all siblings.
KeyFaults read_given_keys(Tape& tape, const std::vector<Fields>& keys, Leftovers& side);

// Sets the keys of the leftover records with this label.
void read_keys(Tape& tape, uint64_t label, const Fields& fields, Leftovers& side);

// Pairs the records with this label whose keys have been read, and marks those that are left.
void pair_by_key(Tapes tapes, uint64_t label, const RecordKey& key, const BothLeftovers& sides,
                 Unpaired& rest);

}  // namespace fslp
