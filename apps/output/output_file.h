// A file that is written under a temporary name and takes its own only when it is whole.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "dsp/io/byte_source.h"

namespace line21::app {

class OutputFile {
 public:
  /// "-" is standard output. It, devices and named pipes are written directly.
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Without `commit`, whatever had the name before still has it.
  ~OutputFile();

  void write(std::string_view bytes);
  /// Gets the bytes to the disk. Do this for all outputs before committing any.
  void sync();
  void commit();

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] int descriptor() const;
  [[nodiscard]] bool is_direct() const { return temporary_.empty(); }

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  std::string target_;  ///< With links followed.
  std::string temporary_;
  dsp::Descriptor file_;
};

/// Throws if an output is the input, one of its sidecars, or another output.
void require_distinct(const std::string& input, const std::vector<std::string>& outputs);

}  // namespace line21::app
