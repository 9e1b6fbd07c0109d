// Digitised video in any format that FFmpeg reads. FFmpeg is run, not linked, so it costs nothing otherwise.
#pragma once

#include <deque>

#include "apps/input/process.h"
#include "dsp/capture/capture.h"
#include "dsp/pair.h"

namespace line21::dsp {

/// A video file, and what ffprobe says of it.
struct VideoFile {
  VideoFile(const std::string& name, ByteSource& bytes, const StopFlag* stop_flag);

  std::string path;
  Descriptor spool;  ///< Holds what came through a pipe: some containers cannot be read without seeking.
  const StopFlag* stop;
  std::string codec;
  std::string pixel_format;
  int width = 0;
  int height = 0;
  double frames_per_second = 0;
  double start_s = 0;  ///< Of the first picture, from the file's own start.
  double duration_s = 0;

  [[nodiscard]] std::string describe() const;
  [[nodiscard]] bool may_carry_data() const {
    return codec == "mpeg2video" || codec == "h264" || codec == "hevc";
  }
  [[nodiscard]] bool is_625_line() const { return height >= 570 && height <= 626; }
  /// Larger and smaller pictures have been scaled, which destroys the waveform.
  [[nodiscard]] bool may_hold_waveform() const { return height < 570 && width >= 160; }
};

/// The waveform in the picture's top rows.
class VideoCapture : public Capture {
 public:
  /// Whether there is a waveform in the first three seconds.
  virtual bool starts_with_waveform() = 0;
};
std::unique_ptr<VideoCapture> open_video(std::shared_ptr<const VideoFile> file,
                                         const CaptureOptions& options);

/// CEA-608 carried as data beside the pictures (ATSC A/53, DVD).
class CarriedData {
 public:
  explicit CarriedData(std::shared_ptr<const VideoFile> file);

  /// Reads until it finds some.
  bool any();
  /// Gives every field in turn.
  std::optional<ReceivedPair> next();
  [[nodiscard]] CaptureInfo info() const;
  [[nodiscard]] std::optional<double> progress() const;

 private:
  bool read_packet();
  void take(double time_s, const std::vector<std::uint8_t>& triplets);

  std::shared_ptr<const VideoFile> file_;
  Process process_;
  std::optional<double> first_picture_s_;
  std::int64_t frame_ = 0;  ///< Of the latest picture.
  std::array<std::deque<ReceivedPair>, 2> queues_;
  std::array<std::int64_t, 2> next_frames_{};
  std::int64_t index_ = 0;
  bool ended_ = false;
  std::optional<std::string> complaint_;
};

}  // namespace line21::dsp
