#include "apps/batch/manifest.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <map>
#include <mutex>
#include <nlohmann/json.hpp>
#include <optional>
#include <utility>

#include "apps/output/guard.h"
#include "apps/output/output_file.h"
#include "decoder/formats/timecode.h"
#include "dsp/io/byte_source.h"
#include "dsp/io/json_scan.h"

namespace line21::app {

using decoder::Json;

namespace {

/// Not through a stream, which would follow the host's locale and stay open in its children.
std::string whole_file(const std::string& path) {
  const auto bytes = dsp::open_bytes(path);
  return bytes->text(0, static_cast<std::size_t>(bytes->size().value_or(0)));
}

/// Whether files of that name lie in the batch's folder or below it.
bool stays_within(const std::filesystem::path& name) {
  const std::filesystem::path subfolder = name.parent_path();
  return name.is_relative() && std::find(subfolder.begin(), subfolder.end(), "..") == subfolder.end();
}

}  // namespace

/// The manifest, locked and open.
class Manifest::Session {
 public:
  struct Line {
    std::int64_t offset;
    std::string text;
    Json entry;
  };

  explicit Session(const Manifest& manifest)
      : guard_(mutex()),
        path_(manifest.path_),
        tail_path_(manifest.folder_ / ".manifest.tail"),
        lock_(::open((manifest.folder_ / ".manifest.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
    while (lock_.get() < 0 || ::flock(lock_.get(), LOCK_EX) != 0) {
      if (errno != EINTR) fail();
    }
    file_ = dsp::Descriptor(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (file_.get() < 0) fail();
    apply_tail();
  }

  std::vector<Line> read() {
    std::vector<Line> lines;
    const std::string stored = whole_file(path_);
    std::int64_t number = 0;
    for (std::size_t begin = 0, end = 0; begin < stored.size(); begin = end + 1) {
      end = std::min(stored.find('\n', begin), stored.size());
      const std::string text = stored.substr(begin, end - begin);
      const auto offset = static_cast<std::int64_t>(begin);
      ++number;
      if (text.find_first_not_of(" \t\r") == std::string::npos) continue;
      Json entry = parse(text, number);
      const auto has_text = [&](const char* key) { return entry.contains(key) && entry[key].is_string(); };
      if (entry.is_object() && has_text("path") && has_text("name") && has_text("outcome") &&
          stays_within(entry["name"].get<std::string>())) {
        lines.push_back({offset, text, std::move(entry)});
      } else if (end == stored.size() && text.starts_with("{\"in")) {  // A crash in the midst of an append.
        write_at(offset, "");
      } else {
        throw Problem(ProblemCode::manifest_line_foreign, {number, path_});
      }
    }
    return lines;
  }

  void append(const Entries& entries) {
    const off_t end = ::lseek(file_.get(), 0, SEEK_END);
    char last = '\n';
    std::string text = end > 0 && ::pread(file_.get(), &last, 1, end - 1) == 1 && last != '\n' ? "\n" : "";
    for (const Json& entry : entries) (text += decoder::dump(entry)) += '\n';
    if (dsp::write_all(file_.get(), std::as_bytes(std::span(text)))) return;
    const int cause = errno;
    write_at(end, "");
    errno = cause;
    fail();
  }

  /// Replaces everything from `offset` on. The new end is first stored apart, so that a crash can be made
  /// good.
  void replace_tail(std::int64_t offset, const std::string& text) {
    OutputFile tail(tail_path_, OutputFile::Over::unseen);
    tail.write(fmt::format("{}\n{}", offset, text));
    tail.finish(false);
    apply_tail();
  }

 private:
  static std::mutex& mutex() {
    static std::mutex one;  // Over NFS a file lock belongs to the whole process.
    return one;
  }

  [[noreturn]] void fail() const {
    throw Problem(ProblemCode::manifest_unwritable, {path_, dsp::system_message()});
  }

  [[nodiscard]] Json parse(const std::string& text, std::int64_t number) const {
    const auto shallow = [&](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
      if (depth > dsp::kDeepestNesting)
        throw Problem(ProblemCode::manifest_line_too_deep, {number, path_, dsp::kDeepestNesting});
      return true;
    };
    return Json::parse(text, shallow, false);
  }

  void write_at(std::int64_t offset, const std::string& text) {
    if (::lseek(file_.get(), offset, SEEK_SET) < 0 ||
        !dsp::write_all(file_.get(), std::as_bytes(std::span(text))) ||
        ::ftruncate(file_.get(), offset + std::ssize(text)) != 0)
      fail();
  }

  void apply_tail() {
    if (!is_taken(tail_path_)) return;
    const std::string tail = whole_file(tail_path_);
    const std::size_t line_end = tail.find('\n');
    const auto offset = decoder::parse_count(tail.substr(0, line_end));
    if (!offset || line_end == std::string::npos) return;
    if (*offset <= ::lseek(file_.get(), 0, SEEK_END) && line_end + 1 < tail.size()) {
      write_at(*offset, tail.substr(line_end + 1));
      ::fsync(file_.get());
    }
    ::unlink(tail_path_.c_str());
  }

  std::lock_guard<std::mutex> guard_;
  std::string path_;
  std::string tail_path_;
  dsp::Descriptor lock_;
  dsp::Descriptor file_;
};

Manifest::Manifest(const std::filesystem::path& folder) : folder_(folder), path_(folder / "manifest.jsonl") {}

void Manifest::amend(const std::function<Entries(const Entries&)>& plan) const {
  Session session(*this);
  Entries entries;
  for (Session::Line& line : session.read()) entries.push_back(std::move(line.entry));
  session.append(plan(entries));
}

void Manifest::append(const Json& entry) const { Session(*this).append(Entries(1, entry)); }

void Manifest::tidy() const {
  Session session(*this);
  const std::vector<Session::Line> lines = session.read();
  std::map<std::string, const Session::Line*> latest;
  for (const Session::Line& line : lines) {
    if (const Json from = line.entry.value("moved_from", Json()); from.is_string())
      latest.erase(from.get<std::string>());
    latest[line.entry["path"].get<std::string>()] = &line;
  }

  // Each input keeps the place of its first line.
  std::optional<std::int64_t> from;
  std::string text;
  for (const Session::Line& line : lines) {
    const Session::Line* last = std::exchange(latest[line.entry["path"].get<std::string>()], nullptr);
    if (!from && last != &line) from = line.offset;
    if (from && last != nullptr) (text += last->text) += '\n';
  }
  if (from) session.replace_tail(*from, text);
}

}  // namespace line21::app
