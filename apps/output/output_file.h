// A file that is written under a temporary name and takes its own only when it is whole.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "dsp/io/descriptor.h"

namespace line21::app {

/// What an output that is not a regular file needs of the front end.
struct Outlet {
  std::function<void(std::string_view)> print{};  ///< Takes what is written to "-".
  const dsp::StopFlag* stop = nullptr;            ///< Ends the wait for a named pipe's reader.
};

class OutputFile {
 public:
  /// What may be at the path already.
  enum class Over : std::uint8_t {
    text,  ///< Anything but a capture.
    anything,
    unseen  ///< It is not looked at, because the caller will choose the final name.
  };

  /// "-", open descriptors such as /dev/stdout, devices and named pipes are written directly.
  OutputFile(std::string path, Over over, Outlet outlet = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Without `commit`, whatever had the name before still has it.
  ~OutputFile();

  void write(std::string_view bytes);
  /// Gets the bytes to the disk. Do this for all outputs before committing any.
  void sync();
  /// Gives the file its own name, or `name`.
  void commit(const std::string& name = "");
  /// As `commit`, but a `partial` file takes a free name that says so. Gives the name.
  std::string finish(bool partial);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::string& temporary() const { return temporary_; }
  [[nodiscard]] int descriptor() const { return file_.get(); }
  /// Whether `finish` has put it in the place of another file.
  [[nodiscard]] bool replaced() const { return replaced_; }
  [[nodiscard]] bool is_direct() const { return target_.empty(); }

 private:
  void open_device(bool is_pipe);
  void make_temporary();
  [[noreturn]] void fail() const;

  std::string path_;
  std::string absolute_;  ///< The host may change its folder before the file is done.
  Outlet outlet_;
  std::string target_;  ///< With links followed.
  std::string temporary_;
  dsp::Descriptor file_;
  bool replaced_ = false;
};

/// Removes the temporary files that killed runs left in `folder`. Those of running ones are locked.
void remove_leftovers(const std::filesystem::path& folder);

}  // namespace line21::app
