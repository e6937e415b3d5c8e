#pragma once

#include <dlfcn.h>

#include "ador/io/image/codec.hpp"

#define ADOR_NAME_OF(function) #function
/// A function of a `SharedLibrary`, with the type that its header gives it.
#define ADOR_FUNCTION(library, function) \
  reinterpret_cast<decltype(&(function))>((library).symbol(ADOR_NAME_OF(function)))

namespace ador::detail {

/// A library that is loaded when it is first needed, so that it slows no other start.
class SharedLibrary {
 public:
  constexpr SharedLibrary(const char* file, const char* remedy) : file_(file), remedy_(remedy) {}

  [[nodiscard]] void* symbol(const char* name) const {
    handle_ = handle_ != nullptr ? handle_ : dlopen(file_, RTLD_LAZY);
    void* found = handle_ != nullptr ? dlsym(handle_, name) : nullptr;
    if (found == nullptr) {
      throw Unsupported(remedy_);
    }
    return found;
  }

 private:
  const char* file_;
  const char* remedy_;
  mutable void* handle_ = nullptr;
};

}  // namespace ador::detail
