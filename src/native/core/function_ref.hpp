// A reference to anything that can be called, as C++26's std::function_ref is.
//
// A function that takes one is compiled once, where a template is compiled for each caller. Unlike
// std::function it never allocates, and it must not outlive what it refers to.
#pragma once

#include <concepts>

namespace fslp {

template <class Signature>
class FunctionRef;

template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class Callable>
    requires(!std::same_as<Callable, FunctionRef>)
  FunctionRef(const Callable& callable)
      : target_(reinterpret_cast<const void*>(&callable)),
        call_([](const void* target, Arguments... arguments) {
          return Result((*reinterpret_cast<Callable*>(const_cast<void*>(target)))(arguments...));
        }) {}

  Result operator()(Arguments... arguments) const { return call_(target_, arguments...); }

 private:
  const void* target_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace fslp
