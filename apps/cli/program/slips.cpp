#include "apps/cli/program/slips.h"

#include <fmt/format.h>

#include <filesystem>
#include <numeric>

#include "apps/engine/wording/problems.h"
#include "apps/output/guard.h"
#include "dsp/ascii.h"

namespace line21::app {
namespace {

/// Levenshtein's distance.
std::size_t edits_between(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i)
      diagonal = std::exchange(
          row[i], std::min({row[i] + 1, row[i - 1] + 1, diagonal + (letter == to[i - 1] ? 0 : 1)}));
  }
  return row.back();
}

/// The name that `word` is a slip of the finger for.
std::optional<std::string> nearest(const std::string& word, const std::vector<std::string>& names) {
  constexpr std::size_t kMostEdits = 2;  // Two letters exchanged.
  const auto edits = [&](const std::string& name) { return edits_between(lower_case(word), name); };
  const std::string best = std::ranges::min(names, {}, edits);
  return edits(best) <= kMostEdits && 2 * edits(best) < best.size() ? std::optional(best) : std::nullopt;
}

std::optional<std::string> meaning_without_command(std::span<const std::unique_ptr<Command>> commands,
                                                   const std::vector<std::string>& words) {
  const std::string& word = words[0];
  if (word.starts_with('-')) return std::nullopt;
  if (is_taken(word) || !dsp::extension_of(word).empty()) {
    if (words.size() > 1) {
      std::string typed;
      for (const std::string& each : words) typed += " " + shell_word(each);
      return "a command must come first, as in: line21 decode" + typed;
    }
    const std::string input = shell_word(word);
    const std::string output = std::filesystem::path(word).stem().string() + ".srt";
    return fmt::format(
        "a command must come first; for subtitles: line21 decode {} -o {}; for what the file is: line21 info "
        "{}",
        input, shell_word(is_taken(output) ? unused_name(output, "new") : output), input);
  }
  std::vector<std::string> names;
  for (const auto& command : commands) names.push_back(command->help().name);
  const auto name = nearest(word, names);
  return name ? fmt::format("'{}' is not a command; the nearest is 'line21 {}'", word, *name)
              : message_of(Problem(ProblemCode::command_unknown, {word, names}), {});
}

std::optional<std::string> meaning_in(const Command& command, const std::string& word) {
  if (!word.starts_with('-')) {
    const bool may_be_output =
        command.find_option("output") != nullptr && (looks_like_output(word) || !is_taken(word));
    if (!may_be_output) return std::nullopt;
    return message_of(Problem(ProblemCode::output_taken_for_input, {word}), {});
  }
  const std::string& name_of_command = command.help().name;
  if ((word == "-o" || word == "--output") && command.find_option("json") != nullptr)
    return name_of_command +
           " prints its answer; to keep it, end the line with > FILE, and for JSON add --json";
  if (word == "--json" && command.find_option("to") != nullptr)
    return name_of_command + " gives JSON with --to jsonl";
  std::vector<std::string> names;
  for (const Option& option : command.options()) names.push_back(option.name());
  const std::string typed = word.substr(0, word.find('='));
  const auto name = nearest(typed.substr(std::min(typed.find_first_not_of('-'), typed.size())), names);
  if (!name) return std::nullopt;
  return fmt::format("{} has no option {}; the nearest is --{}", name_of_command, typed, *name);
}

}  // namespace

std::vector<std::string> with_help_as_option(std::vector<std::string> words) {
  if (words.empty() || (words[0] != "help" && words[0] != "version")) return words;
  if (words[0] == "help" && words.size() > 1) return {words[1], "--help"};
  return {"--" + words[0]};
}

std::optional<std::string> likely_meaning(std::span<const std::unique_ptr<Command>> commands,
                                          const std::string& chosen, const std::vector<std::string>& extras) {
  if (extras.empty()) return std::nullopt;
  for (const auto& command : commands) {
    if (command->help().name == chosen) return meaning_in(*command, extras[0]);
  }
  return meaning_without_command(commands, extras);
}

}  // namespace line21::app
