// Runs the video helper, with no shell in between, and reads its messages.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "apps/input/video/protocol.h"
#include "dsp/io/descriptor.h"

namespace line21::app {

class VideoHelper {
 public:
  VideoHelper(const dsp::Descriptor& file, const std::string& request, const dsp::StopFlag* stop);
  VideoHelper(const VideoHelper&) = delete;
  VideoHelper& operator=(const VideoHelper&) = delete;
  ~VideoHelper();

  // Both throw `ReadFailure` if the helper has died, and give nothing once `stop` is set.
  std::optional<video::Header> next();
  bool read(std::span<std::byte> payload);
  std::string read_text(const video::Header& header);

 private:
  pid_t child_ = -1;
  dsp::Descriptor output_;
  const dsp::StopFlag* stop_;
};

}  // namespace line21::app
