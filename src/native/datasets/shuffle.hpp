// Bringing equal digests together. A digest travels in an entry of fixed width: a keyed digest with
// the place of its record, or a stable digest alone.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace fslp {

// Entries are dealt into this many slices by their first 12 bits.
inline constexpr size_t kSlices = 4096;

inline constexpr size_t kKeyedWidth = 24, kStableWidth = 32;

// A record's place is one word: the number of its piece, and below that its number in the piece.
inline constexpr int kRecordBits = 36;

using Entries = std::vector<std::string_view>;  // each holds a whole number of entries

// Returns all entries in the order of their slices. `offsets` receives where each slice starts,
// and the end.
std::string sort_by_slice(const Entries& entries, size_t width, std::vector<uint64_t>& offsets);

// Takes keyed entries of two datasets, of which the second starts at the piece `first_new`. Returns
// the piece and the number of each record that the other dataset lacks. Of equal records, the last
// ones are those left over.
std::vector<std::pair<uint64_t, uint64_t>> unmatched(const Entries& entries, uint64_t first_new,
                                                     bool is_set);

// Sorts stable entries, and drops the repeats if they are a set.
std::string sorted_digests(const Entries& entries, bool is_set);

}  // namespace fslp
