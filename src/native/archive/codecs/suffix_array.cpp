// A suffix is "small" if it sorts before the next one, and otherwise "large". A small one after a
// large one is a "valley". Once the valleys are in order, two passes put all other suffixes in
// place. The valleys are ordered by the same method, on a text of at most half the length, so the
// recursion is at most 31 deep.
#include "archive/codecs/suffix_array.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace fslp::archive {
namespace {

template <class Symbol>
class InducedSort {
 public:
  InducedSort(std::span<const Symbol> text, size_t alphabet, std::span<int32_t> order)
      : text_(text), order_(order), size_(int32_t(text.size())), bucket_starts_(alphabet + 1) {
    for (Symbol symbol : text) ++bucket_starts_[size_t(symbol) + 1];
    std::partial_sum(bucket_starts_.begin(), bucket_starts_.end(), bucket_starts_.begin());
  }

  void run() {
    if (!size_) return;
    std::vector<int32_t> valleys = find_valleys();
    induce(valleys);
    induce(sorted_valleys(valleys));
  }

 private:
  std::vector<int32_t> find_valleys() const {
    std::vector<int32_t> valleys(size_t(size_) / 2 + 1);
    size_t count = 0;
    bool is_small = false;
    for (int32_t i = size_ - 1; i > 0; --i) {
      bool previous_is_small = text_[i - 1] < text_[i] + is_small;
      valleys[count] = i;
      count += is_small && !previous_is_small;
      is_small = previous_is_small;
    }
    valleys.resize(count);
    std::ranges::reverse(valleys);
    return valleys;
  }

  // An entry of `order_` is complemented while the suffix before it is not for the current pass.
  void induce(std::span<const int32_t> valleys) {
    std::ranges::fill(order_, 0);
    std::vector<int32_t> next(bucket_starts_.begin() + 1, bucket_starts_.end());
    for (size_t i = valleys.size(); i--;) order_[--next[text_[valleys[i]]]] = valleys[i];

    std::copy(bucket_starts_.begin(), bucket_starts_.end() - 1, next.begin());
    auto put_large = [&](int32_t at) {
      order_[next[text_[at]]++] = at && text_[at - 1] < text_[at] ? ~at : at;
    };
    put_large(size_ - 1);
    for (int32_t i = 0; i < size_; ++i) {
      int32_t at = order_[i];
      order_[i] = ~at;
      if (at > 0) put_large(at - 1);
    }

    std::copy(bucket_starts_.begin() + 1, bucket_starts_.end(), next.begin());
    for (int32_t i = size_; i--;) {
      int32_t at = order_[i];
      if (at-- > 0) {
        order_[--next[text_[at]]] = !at || text_[at - 1] > text_[at] ? ~at : at;
      } else {
        order_[i] = ~order_[i];
      }
    }
  }

  // Inducing from valleys in any order has sorted them by their text up to the next valley. Where
  // those texts are equal, the sort of a shorter text decides: that of their ranks.
  std::vector<int32_t> sorted_valleys(const std::vector<int32_t>& valleys) {
    std::vector<int32_t> length_at(size_t(size_) / 2 + 1), sorted(valleys.size() + 1);
    std::vector<bool> is_valley(text_.size());
    for (size_t i = 0; i < valleys.size(); ++i) {
      is_valley[valleys[i]] = true;
      // The last one runs to the end, and equals no other.
      length_at[valleys[i] / 2] = i + 1 < valleys.size() ? valleys[i + 1] - valleys[i] + 1 : 0;
    }
    size_t count = 0;
    for (int32_t at : order_) {
      sorted[count] = at;
      count += is_valley[at];
    }
    sorted.pop_back();

    int32_t ranks = 0, previous = 0, previous_length = 0;
    for (int32_t at : sorted) {
      int32_t length = length_at[at / 2], same = 0;
      while (length == previous_length && same < length &&
             text_[at + same] == text_[previous + same]) {
        ++same;
      }
      ranks += !length || same < length;
      length_at[at / 2] = ranks - 1;
      previous = at, previous_length = length;
    }
    if (size_t(ranks) == valleys.size()) return sorted;

    std::vector<int32_t> shorter;
    shorter.reserve(valleys.size());
    for (int32_t at : valleys) shorter.push_back(length_at[at / 2]);
    InducedSort<int32_t>(shorter, size_t(ranks), sorted).run();
    for (int32_t& valley : sorted) valley = valleys[valley];
    return sorted;
  }

  std::span<const Symbol> text_;
  std::span<int32_t> order_;
  int32_t size_;
  std::vector<int32_t> bucket_starts_;  // in `order_`, of the suffixes that start with each symbol
};

}  // namespace

Large<int32_t> suffix_array(std::string_view text) {
  Large<int32_t> order(text.size());
  std::span bytes(reinterpret_cast<const uint8_t*>(text.data()), text.size());
  InducedSort<uint8_t>(bytes, 256, order).run();
  return order;
}

}  // namespace fslp::archive
