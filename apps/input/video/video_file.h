// A video file, as the helper describes and reads it.
#pragma once

#include <atomic>

#include "apps/input/kinds.h"
#include "apps/input/video/helper.h"
#include "decoder/carried/timeline.h"
#include "dsp/capture/picture/picture_capture.h"

namespace line21::app {

class VideoFile {
 public:
  explicit VideoFile(const Source& source);

  [[nodiscard]] bool carries_pairs() const { return !carriage_.empty(); }
  /// Whether those are in a track of their own.
  [[nodiscard]] bool sparse() const { return sparse_; }
  /// Whether the pictures are only lines 21 and 284, from a track of their own.
  [[nodiscard]] bool sampled_lines() const { return sampled_lines_; }
  [[nodiscard]] const dsp::PictureFormat& format() const { return format_; }
  [[nodiscard]] double duration_s() const { return duration_s_; }

  // The one that applies gives the whole file, and then nothing.
  std::optional<dsp::TimedPicture> next_picture();
  std::optional<decoder::CarriedPicture> next_pairs();

  /// Adds what is known of the file to what its reader found.
  [[nodiscard]] dsp::CaptureInfo complete(dsp::CaptureInfo info) const;
  /// Any thread may ask.
  [[nodiscard]] std::optional<double> progress() const;

 private:
  void take_description(const std::string& text);
  [[nodiscard]] std::int64_t frame_at(double time_s) const;
  void note_damage(const Problem& cause, double time_s);
  std::optional<video::Header> next_data();

  dsp::Descriptor file_;
  VideoHelper helper_;
  dsp::PictureFormat format_;
  dsp::CaptureInfo info_;
  std::string carriage_;
  std::string unread_track_;
  bool sparse_ = false;
  bool sampled_lines_ = false;
  bool only_708_ = false;
  double duration_s_ = 0;
  bool duration_stated_ = false;

  std::atomic<double> time_s_ = 0;
  std::optional<double> end_s_;
  std::optional<Notice> damage_;
};

}  // namespace line21::app
