// Runs the video helper, and reads its messages.
#pragma once

#include <optional>
#include <string>

#include "apps/input/video/protocol.h"
#include "dsp/io/child_process.h"

namespace line21::app {

class VideoHelper {
 public:
  /// `file` goes on in those at `later_paths`.
  VideoHelper(const dsp::Descriptor& file, const std::vector<std::string>& later_paths,
              const std::string& request, const dsp::StopFlag* stop);

  // Both throw `ReadFailure` if the helper has died, and give nothing once `stop` is set.
  std::optional<video::Header> next();
  bool read(std::span<std::byte> payload);
  std::string read_text(const video::Header& header);

 private:
  dsp::ChildProcess child_;
  const dsp::StopFlag* stop_;
};

}  // namespace line21::app
