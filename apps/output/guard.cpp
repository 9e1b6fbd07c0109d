#include "apps/output/guard.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "apps/input/kinds.h"
#include "decoder/formats/carriage.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/writer.h"

namespace line21::app {
namespace {

namespace fs = std::filesystem;

/// Samples can all be printable, but then they have no line ends, or long runs of them.
bool is_plain_text(std::string head) {
  constexpr std::size_t kLongestTextLine = 4000;
  if (head.starts_with("\xFF\xFE") || head.starts_with("\xFE\xFF")) std::erase(head, '\0');
  const auto control = [](char c) {
    return c >= 0 && c < ' ' && std::string_view("\t\n\r\f\x1A").find(c) == std::string_view::npos;
  };
  constexpr std::size_t kMostEmptyLines = 32;
  const bool has_line_ends =
      head.size() < kLongestTextLine || head.find_first_of("\r\n") != std::string::npos;
  const bool has_flat_run = head.find(std::string(kMostEmptyLines, '\n')) != std::string::npos;
  return has_line_ends && !has_flat_run && std::ranges::none_of(head, control);
}

bool is_precious(const std::string& path) {
  const std::string head = dsp::open_bytes(path)->text(0, 1 << 14);
  if (head.empty()) return false;
  const std::string name = lower_case(path);
  if (name.ends_with("tbc.json")) return true;
  const InputKind* kind = recognise(path, "");
  if (kind != nullptr && kind->is_capture) return true;
  const bool is_own_binary = head.starts_with(decoder::kDvdStart) || head.starts_with(decoder::kPesStart) ||
                             head.starts_with(decoder::kAncStart);
  return !is_own_binary && !is_plain_text(head);
}

}  // namespace

bool looks_like_output(const std::string& path) {
  const std::string extension = dsp::extension_of(path);
  if (std::set<std::string>{"srt", "vtt", "ttml", "jsonl", "html"}.contains(extension)) return true;
  return !is_taken(path) && decoder::find_output_format(extension) != nullptr;
}

bool names_folder(const std::string& path) {
  std::error_code ignored;
  return path.ends_with('/') || (path != "-" && fs::is_directory(path, ignored));
}

void require_distinct(const std::string& input, const std::vector<std::string>& outputs) {
  std::vector<std::string> sources = companions_of(input);
  sources.push_back(input == "-" ? "/dev/stdin" : input);
  std::set<fs::path> seen;
  for (const std::string& output : outputs) {
    std::error_code ignored;
    for (const std::string& each : sources) {
      if (output != "-" && fs::is_regular_file(each, ignored) && fs::equivalent(each, output, ignored)) {
        throw Problem(ProblemCode::output_is_input, {output});
      }
    }
    if (!seen.insert(fs::weakly_canonical(fs::absolute(output, ignored), ignored)).second) {
      throw Problem(ProblemCode::output_named_twice, {output});
    }
  }
}

void require_replaceable(const std::string& path) {
  std::error_code ignored;
  const fs::path target = fs::canonical(path, ignored);
  if (fs::is_block_file(path, ignored) ||
      (fs::is_regular_file(path, ignored) && (is_precious(path) || is_precious(target)))) {
    throw Problem(ProblemCode::output_is_capture, {path});
  }
}

void require_no_captions(const std::string& path) {
  if (std::error_code ignored; path == "-" || !fs::is_regular_file(path, ignored)) return;
  const std::string head = dsp::open_bytes(path)->text(0, 1 << 14);
  require_replaceable(path);
  if (head.empty() || lower_case(head).starts_with("<!doctype html")) return;
  const bool has_cues = head.find(" --> ") != std::string::npos || head.find("<tt ") != std::string::npos;
  const bool is_foreign = std::set<std::string>{"ass", "ssa", "sbv", "sub", "smi", "stl", "cap"}.contains(
      dsp::extension_of(path));
  if (has_cues || is_foreign || !decoder::text_kind(head).empty() ||
      decoder::find_output_format(dsp::extension_of(path)) != nullptr)
    throw Problem(ProblemCode::output_is_captions, {path});
}

std::string tagged(const std::string& path, std::string_view tag, int number) {
  fs::path name = path;
  return name.replace_extension(
      fmt::format(".{}{}{}", tag, number > 1 ? fmt::format("-{}", number) : "", name.extension().string()));
}

bool is_taken(const std::string& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

std::string unused_name(const std::string& path, std::string_view tag) {
  int number = 1;
  while (is_taken(tagged(path, tag, number))) ++number;
  return tagged(path, tag, number);
}

}  // namespace line21::app
