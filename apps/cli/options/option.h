// An option of a command. The program reads them from its arguments, and the C interface sets them by name.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace line21::app {

struct Option {
  std::string names;       ///< Such as "--rate" or "-o,--output".
  std::string value_name;  ///< Empty for a flag.
  std::string help;
  /// Throws the `Problem` with the value.
  std::function<void(const std::string&)> take;
  bool repeats = false;
  bool required = false;
  std::string group = "Options";

  /// The long name, without its dashes.
  [[nodiscard]] std::string name() const { return names.substr(names.find("--") + 2); }
  [[nodiscard]] bool is_flag() const { return value_name.empty(); }
};
using Options = std::vector<Option>;

inline Option flag(std::string names, std::string help, bool& target, bool value = true) {
  return {std::move(names), "", std::move(help),
          [&target, value](const std::string& /*text*/) { target = value; }};
}

}  // namespace line21::app
