#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "apps/cli/commands/command.h"
#include "apps/engine/wording/summary.h"

namespace line21::app {
namespace {

class Info : public Command {
 public:
  Info()
      : Command({"info", "Say what a file is, and which services and programmes it carries",
                 "  line21 info tape.flac"}) {
    options_ = {flag("--json", "Print JSON", json_)};
    add_decoding_options(options_, job_.decoding);
    add_input_options(options_, source_);
    add_join_option(options_, join_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override {
    const Result& result = run_job();
    if (json_) {
      front().print(decoder::dump(info_json(result, front().voice), 2) + '\n');
    } else {
      for (const auto& [topic, value] : topics(result))
        front().print(fmt::format("{:12} {}\n", topic, printable(value)));
    }
    return conclude(std::nullopt);
  }

  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> info_command() { return std::make_unique<Info>(); }

}  // namespace line21::app
