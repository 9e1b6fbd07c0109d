// The options that say what to write, shared by the commands that decode.
#pragma once

#include "apps/cli/options/option.h"
#include "apps/output/outputs.h"

namespace line21::app {

class OutputOptions {
 public:
  void add_to(Options& options);

  [[nodiscard]] OutputChoice choice() const;
  /// For advice on a name.
  [[nodiscard]] std::string_view extension() const { return formats.empty() ? "srt" : formats[0]->name; }
  /// For a single run: the files named, or else "-". With `only_if_asked`, no option at all gives no output.
  [[nodiscard]] std::vector<OutputRequest> requests(bool only_if_asked) const;

  std::vector<std::string> paths;
  std::vector<const decoder::OutputFormat*> formats;
  bool reports = false;  ///< `html` was among them, which only a batch writes.

 private:
  void take_formats(const std::string& text);
  void take_shift(const std::string& text);
  void take_language(const std::string& text);
  void take_channel(const std::string& text);

  OutputChoice choice_;
  std::optional<std::string> start_timecode_;
};

}  // namespace line21::app
