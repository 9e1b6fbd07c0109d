// The log of a tape: its recordings, and what lies between them.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "dsp/notice.h"
#include "dsp/pair.h"

namespace line21::app {

struct Segment {
  enum class Kind : std::uint8_t { recording, no_video, not_interlaced, dropped, mixed };
  static constexpr std::array<std::string_view, 5> kNames = {"recording", "no_video", "not_interlaced",
                                                             "dropped", "mixed"};

  FrameRange frames;
  Kind kind = Kind::recording;

  [[nodiscard]] std::string_view name() const { return kNames[static_cast<std::size_t>(kind)]; }
};

class SegmentLog {
 public:
  /// All the rest is then one, which is `mixed`.
  static constexpr std::size_t kMostSegments = 2000;

  /// Needs both fields of every frame.
  void push(const ReceivedPair& pair);
  /// In time order, with no gaps.
  std::vector<Segment> finish();

 private:
  void close_run();

  std::vector<Segment> segments_;
  std::optional<Segment> run_;              ///< Frames of one kind, which may prove too few to count.
  std::optional<std::int64_t> stray_from_;  ///< Since when no frame has been of the last segment's kind.
  Notes first_field_notes_ = 0;
};

}  // namespace line21::app
