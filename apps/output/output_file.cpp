#include "apps/output/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <filesystem>
#include <set>
#include <stdexcept>

#include "apps/output/console.h"

namespace line21::app {

namespace fs = std::filesystem;

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (path_ == "-") return;
  struct stat status {};
  const bool exists = ::stat(path_.c_str(), &status) == 0;
  if (exists && ::access(path_.c_str(), W_OK) != 0) fail();
  if (exists && !S_ISREG(status.st_mode)) {
    file_ = dsp::Descriptor(::open(path_.c_str(), O_WRONLY | O_CLOEXEC));
    if (file_.get() < 0) fail();
    return;
  }
  std::error_code ignored;
  target_ = exists ? fs::canonical(path_, ignored).string() : path_;
  static std::atomic<unsigned> serial = 0;
  std::string name;
  do {
    name =
        fs::path(target_).replace_filename(fmt::format(".line21-{}-{}.part", ::getpid(), serial++)).string();
    file_ = dsp::Descriptor(::open(name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  } while (file_.get() < 0 && errno == EEXIST);
  if (file_.get() < 0) fail();
  temporary_ = name;
  if (exists) ::fchmod(file_.get(), status.st_mode & 0777U);
}

OutputFile::~OutputFile() {
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

int OutputFile::descriptor() const { return path_ == "-" ? STDOUT_FILENO : file_.get(); }

void OutputFile::write(std::string_view bytes) {
  if (path_ == "-") return print(bytes);
  if (!dsp::write_all(file_.get(), std::as_bytes(std::span(bytes)))) fail();
}

void OutputFile::sync() {
  if (!is_direct() && ::fsync(file_.get()) != 0 && errno != EINVAL) fail();
}

void OutputFile::commit() {
  if (is_direct()) return;
  if (::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  temporary_.clear();
}

void OutputFile::fail() const {
  throw std::runtime_error(fmt::format("cannot write {} ({}); check its folder, permissions and free space",
                                       path_, dsp::system_message()));
}

void require_distinct(const std::string& input, const std::vector<std::string>& outputs) {
  const fs::path source = input == "-" ? "/dev/stdin" : input;
  const std::vector<fs::path> sources = {source,
                                         input + ".json",
                                         input + ".db",
                                         fs::path(source).replace_extension(".sigmf-data"),
                                         fs::path(source).replace_extension(".sigmf-meta"),
                                         fs::path(source).replace_extension(".meta")};
  std::set<fs::path> seen;
  for (const std::string& output : outputs) {
    std::error_code ignored;
    for (const fs::path& each : sources) {
      if (output != "-" && fs::is_regular_file(each, ignored) && fs::equivalent(each, output, ignored)) {
        throw std::runtime_error(
            fmt::format("the output {} is the input, and would replace it; choose another name", output));
      }
    }
    if (!seen.insert(fs::weakly_canonical(fs::absolute(output, ignored), ignored)).second) {
      throw std::runtime_error(
          fmt::format("{} is named as an output twice; give each output its own name", output));
    }
  }
}

}  // namespace line21::app
