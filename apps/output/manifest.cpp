#include "apps/output/manifest.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include <cerrno>
#include <fstream>
#include <mutex>
#include <nlohmann/json.hpp>

#include "apps/output/output_file.h"

namespace line21::app {

using decoder::Json;

void edit_manifest(const std::filesystem::path& folder,
                   const std::function<bool(std::vector<Json>&)>& change) {
  static std::mutex mutex;  // Over NFS a file lock belongs to the whole process.
  const std::lock_guard guard(mutex);
  const dsp::Descriptor lock(::open((folder / ".manifest.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  while (lock.get() < 0 || ::flock(lock.get(), LOCK_EX) != 0) {
    if (errno != EINTR)
      throw std::runtime_error(fmt::format("cannot lock the manifest in {} ({}); choose another --output-dir",
                                           folder.string(), dsp::system_message()));
  }
  const std::string path = (folder / kManifestName).string();
  std::vector<Json> entries;
  std::ifstream stored(path);
  std::int64_t number = 0;
  for (std::string line; std::getline(stored, line);) {
    ++number;
    if (line.find_first_not_of(" \t\r") == std::string::npos) continue;
    const auto shallow = [&](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
      if (depth > 32)
        throw std::runtime_error(fmt::format(
            "line {} of {} is past the limit of 32 levels of nesting; remove that line", number, path));
      return true;
    };
    Json& entry = entries.emplace_back(Json::parse(line, shallow, false));
    const auto has_text = [&](const char* key) { return entry.contains(key) && entry[key].is_string(); };
    if (!entry.is_object() || !has_text("path") || !has_text("name") || !has_text("outcome")) {
      throw std::runtime_error(fmt::format(
          "line {} of {} is not one of line21's entries; remove that line, or choose another --output-dir",
          number, path));
    }
  }
  if (!change(entries)) return;
  std::string text;
  for (const Json& entry : entries) (text += decoder::dump(entry)) += '\n';
  OutputFile file(path);
  file.write(text);
  file.sync();
  file.commit();
}

}  // namespace line21::app
