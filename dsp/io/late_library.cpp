#include "dsp/io/late_library.h"

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace line21::dsp {

void* find_late(LateLibrary library, const char* function) {
  const bool sound = library == LateLibrary::sndfile;
  const std::string name = sound ? "libsndfile.so.1" : "libsqlite3.so.0";
  void* const handle = ::dlopen(name.c_str(), RTLD_LAZY | RTLD_LOCAL);
  void* const address = handle == nullptr ? nullptr : ::dlsym(handle, function);
  if (address == nullptr) {
    throw std::runtime_error("this needs " + name + ", which cannot be loaded; install " +
                             (sound ? "libsndfile1" : "libsqlite3-0"));
  }
  return address;
}

}  // namespace line21::dsp
