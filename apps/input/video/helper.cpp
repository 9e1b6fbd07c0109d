#include "apps/input/video/helper.h"

#include <unistd.h>

#include <array>

namespace line21::app {
namespace {

/// Beside the program or library that holds this code, as in a build, or where it is installed relative to
/// that.
std::string find_helper() {
  const dsp::OwnModule module = dsp::own_module();
  constexpr std::array kInstalled = {LINE21_HELPER_FROM_PROGRAM, LINE21_HELPER_FROM_LIBRARY};
  for (const char* relative : {".", kInstalled[module.is_library ? 1 : 0]}) {
    const std::filesystem::path path = module.path.parent_path() / relative / "line21-video";
    if (::access(path.c_str(), X_OK) == 0) return path;
  }
  throw Problem(ProblemCode::helper_missing);
}

std::vector<std::string> helper_command(const std::string& request, std::vector<std::string> later_paths) {
  later_paths.insert(later_paths.begin(), {find_helper(), request});
  return later_paths;
}

}  // namespace

VideoHelper::VideoHelper(const dsp::Descriptor& file, const std::vector<std::string>& later_paths,
                         const std::string& request, const dsp::StopFlag* stop)
    : child_(helper_command(request, later_paths), file), stop_(stop) {}

bool VideoHelper::read(std::span<std::byte> payload) {
  while (!payload.empty()) {
    const std::size_t count = dsp::read_descriptor(child_.output().get(), payload, stop_);
    if (count == 0 && dsp::is_set(stop_)) return false;
    if (count == 0) throw ReadFailure(Problem(ProblemCode::helper_died));
    payload = payload.subspan(count);
  }
  return true;
}

std::optional<video::Header> VideoHelper::next() {
  video::Header header;
  return read(std::as_writable_bytes(std::span(&header, 1))) ? std::optional(header) : std::nullopt;
}

std::string VideoHelper::read_text(const video::Header& header) {
  std::string text(header.size, '\0');
  return read(std::as_writable_bytes(std::span(text))) ? text : "";
}

}  // namespace line21::app
