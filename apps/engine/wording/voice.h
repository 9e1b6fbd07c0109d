// How a front end names its options and commands, so that advice works as it is typed there.
#pragma once

#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>

#include "dsp/problem.h"

namespace line21::app {

struct Voice {
  enum class Dialect : std::uint8_t {
    flags,     ///< The program: --line-length 720
    keywords,  ///< Python and C: line_length='720'
    members    ///< C++: Settings::line_length
  };
  using Phrases = std::initializer_list<std::pair<std::string_view, std::string>>;

  Dialect dialect = Dialect::flags;
  std::string command{};  ///< That is being run.
  /// Whether that command has an option, named without its dashes. Advice of any other names `decode` too.
  std::function<bool(std::string_view)> has_option{};

  /// Fills in `wording`, in which these stand for something:
  ///
  ///   {0} {0:.3g}        a fact, with fmt's format if it is a number
  ///   {where}            one of `phrases`
  ///   {--rate}           an option; {--from raw} with a value, {--repair!} a flag. $0 in it is a fact
  ///   {line21 fields}    a command. A clause that points to the one being run is left out, from its
  ///   semicolon [text]             for the program alone
  ///   {{                 a brace
  [[nodiscard]] std::string say(std::string_view wording, const Facts& facts = {},
                                Phrases phrases = {}) const;
};

/// In single quotes, if a shell would take it apart.
std::string shell_word(const std::string& text);

}  // namespace line21::app
