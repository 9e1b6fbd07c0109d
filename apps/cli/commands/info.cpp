#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "apps/cli/options/options.h"
#include "apps/engine/wording/summary.h"

namespace line21::app {
namespace {

class Info : public Command {
 public:
  Info()
      : Command("info", "Say what a file is, and which services and programmes it carries",
                "  line21 info tape.flac") {
    options = {input_argument(input), flag("--json", "Print JSON", json_)};
    add_decoding_options(options, decoding_);
    add_input_options(options, source_);
  }

  int run() override {
    const Result outcome = run_with_progress(*open_input(input, source_), decoding_);
    if (json_) {
      print(decoder::dump(info_json(outcome, {}), 2) + '\n');
    } else {
      for (const auto& [topic, value] : topics(outcome))
        print(fmt::format("{:12} {}\n", topic, printable(value)));
    }
    return conclude(outcome, std::nullopt);
  }

 private:
  InputOptions source_;
  Decoding decoding_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> info_command() { return std::make_unique<Info>(); }

}  // namespace line21::app
