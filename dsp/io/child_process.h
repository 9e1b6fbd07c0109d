// Another program, run with no shell in between, and with nothing of this process but what it is given.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

#include "dsp/io/descriptor.h"

namespace line21::dsp {

class ChildProcess {
 public:
  /// `words` begins with the program's path. It reads `input`, and writes to `output`. Throws
  /// `helper_not_started`.
  ChildProcess(std::vector<std::string> words, const Descriptor& input);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  /// Kills it, if it is still running.
  ~ChildProcess();

  [[nodiscard]] const Descriptor& output() const { return output_; }

 private:
  pid_t id_ = -1;
  Descriptor output_;
};

/// The program or the shared library that holds this code, with links followed.
struct OwnModule {
  std::filesystem::path path;
  bool is_library = false;
};
OwnModule own_module();

}  // namespace line21::dsp
