// What FFmpeg and the readers have found wrong with the file, kept until it can be sent with its place.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dsp/problem.h"

namespace line21::video {

/// Takes FFmpeg's errors for complaints from now on, and keeps all its messages off the terminal.
void listen_to_ffmpeg();

/// While it lives, FFmpeg's errors on its thread come to it, and are no complaints.
class Eavesdropper {
 public:
  Eavesdropper();
  Eavesdropper(const Eavesdropper&) = delete;
  Eavesdropper& operator=(const Eavesdropper&) = delete;
  ~Eavesdropper();

  [[nodiscard]] const std::vector<std::string>& heard() const { return heard_; }

 private:
  std::vector<std::string> heard_;
};

void complain(const Problem& problem);
/// In FFmpeg's words.
void complain(const std::string& text);
/// The first complaint since the last call.
std::optional<Problem> take_complaint();
/// The same, as FFmpeg's words; empty if there are none.
std::string take_complaint_text();

std::string error_text(int error);

}  // namespace line21::video
