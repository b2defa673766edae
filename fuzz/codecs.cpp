// Context mixing and block sorting. They are slow to set up, and within the target for blocks they
// would take nearly all of its time. The first byte chooses one of the checks below.
#include "archive/codecs/block_sorting.hpp"
#include "archive/codecs/mixing.hpp"
#include "support.hpp"

namespace fslp::archive {
namespace {

constexpr uint32_t kMostSorted = 1 << 16, kMostMixed = 400;  // bytes, so that a run stays short

const std::vector<uint32_t> kColumns = {0, 1, 1, 4096, 0, 129, 1, UINT32_MAX};

void any_mixing(ByteReader in, bool is_wide) {
  uint32_t size = in.below(kMostMixed);
  std::string_view code = in.take(in.left());
  std::string text = is_wide ? wide_mix_decode(code, size, kColumns, no_poll)
                             : mix_decode(code, size, kColumns, no_poll);
  require(text.size() == size, "a chunk has its size");
}

void mixing_comes_back(std::string_view text) {
  std::string code = wide_mix_encode(text, kColumns, no_poll);
  require(wide_mix_decode(code, uint32_t(text.size()), kColumns, no_poll) == text,
          "wide mixing loses nothing");
}

void any_sorting(ByteReader in) {
  uint32_t size = in.below(kMostSorted);
  require(sort_decode(in.take(in.left()), size).size() == size, "a chunk has its size");
}

void sorting_comes_back(std::string_view text) {
  if (text.empty()) return;
  require(sort_decode(sort_encode(text), uint32_t(text.size())) == text, "sorting loses nothing");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (!size) return 0;
  std::string_view rest(reinterpret_cast<const char*>(data + 1), size - 1);
  switch (data[0]) {
    case 0:
    case 1:
      refusable([&] { any_mixing(ByteReader(rest), data[0] == 1); });
      break;
    case 2:
      mixing_comes_back(rest.substr(0, kMostMixed));
      break;
    case 3:
      refusable([&] { any_sorting(ByteReader(rest)); });
      break;
    case 4:
      sorting_comes_back(rest);
  }
  return 0;
}

}  // namespace fslp::archive
