// What commands and batches need of whoever runs them: the program's terminal, or a job of the C interface.
#pragma once

#include "apps/engine/observer.h"
#include "apps/engine/wording/voice.h"

namespace line21::app {

enum ExitStatus : std::uint8_t { kDone = 0, kAnswerIsNo = 1, kCouldNotBeDone = 2 };

struct FrontEnd {
  Voice voice;
  dsp::StopFlag& stop;
  /// Takes results that have no file of their own, as they are.
  std::function<void(std::string_view)> print;
  // Any thread may call these two.
  std::function<void(std::string_view line)> say;
  std::function<void(std::optional<double> share, const std::string& done)> progress;
  /// If it hears the events, no subtitles are printed unless they are asked for.
  Observer observer{};
};

}  // namespace line21::app
