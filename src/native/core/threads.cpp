#include "core/threads.hpp"

#include <future>
#include <vector>

namespace fslp {

void on_threads(size_t threads, FunctionRef<void(size_t)> work) {
  std::vector<std::future<void>> helpers;
  for (size_t thread = 1; thread < threads; ++thread) {
    helpers.push_back(std::async([work, thread] { work(thread); }));
  }
  work(0);
  for (auto& helper : helpers) helper.get();
}

}  // namespace fslp
