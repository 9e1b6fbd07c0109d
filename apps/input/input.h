// An input of any kind, as a run of fields.
#pragma once

#include <functional>
#include <limits>

#include "decoder/formats/timecode.h"
#include "dsp/capture/capture.h"
#include "dsp/slicer/slicer.h"

namespace line21::app {

/// The part of an input that is asked for. Its end is rounded as the next piece's start is, so that they
/// meet.
struct Piece {
  static constexpr std::int64_t kEndless = std::numeric_limits<std::int64_t>::max() / 4;
  /// Reading starts this much earlier. A caption is loaded at most 15 s before it is shown (B.8.3).
  static constexpr std::int64_t kLeadFrames = 900;

  std::int64_t start_ticks = 0;
  std::optional<std::int64_t> duration_ticks{};

  static Piece of_frames(std::int64_t first, std::int64_t count) {
    return {first * decoder::kFrameTicks, count * decoder::kFrameTicks};
  }
  [[nodiscard]] std::int64_t first_frame() const { return decoder::nearest_frame(start_ticks); }
  [[nodiscard]] std::int64_t end_frame() const {
    return duration_ticks ? decoder::nearest_frame(start_ticks + *duration_ticks) : kEndless;
  }
  [[nodiscard]] bool has(std::int64_t frame) const { return frame >= first_frame() && frame < end_frame(); }
};

/// The last line of a frame, and the last row of a picture, that can be named.
constexpr int kLastLine = 525;
constexpr int kLastRow = 4095;

struct InputOptions {
  dsp::CaptureOptions capture;
  std::string kind;   ///< The name of an `InputKind`; empty to recognise it.
  int scc_field = 0;  ///< 0: from the file's name or its codes.
  Piece piece;
  int threads = 0;    ///< 0: as many as help.
  int programme = 0;  ///< Of a video file; 0 for one that has captions.
  /// It comes as a stream, but has an end of its own: it is pushed, or was first copied to a file. A stop
  /// then cuts it off, where for a plain pipe a stop is the end.
  bool has_own_end = false;
  bool ended_by_user = false;  ///< Ctrl-C has ended a pipe, and what came through it is still to be read.
};

enum class Ending : std::uint8_t {
  complete,
  stopped,      ///< By the user, which is how live input ends.
  interrupted,  ///< By the user, before the end of a file.
  failed        ///< By the disk or the video decoder.
};

class Input {
 public:
  using Sink = std::function<void(const dsp::SlicedField&)>;

  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  virtual ~Input() = default;

  /// Gives both fields of every frame, from some way before the piece until `enough` or some way after it.
  Ending run(const Sink& sink);
  void enough() { enough_ = true; }

  [[nodiscard]] virtual dsp::CaptureInfo info() const = 0;
  [[nodiscard]] virtual std::optional<double> progress() const { return std::nullopt; }
  [[nodiscard]] virtual bool has_waveform() const { return false; }
  /// Whether the pairs came over a channel that can fail, so that the display gate has a meaning.
  [[nodiscard]] virtual bool gated() const { return true; }
  /// For inputs that have no end of their own: how long a caption left on the screen is held.
  [[nodiscard]] virtual std::int64_t hold_frames() const { return 0; }

  [[nodiscard]] bool live() const { return live_; }
  [[nodiscard]] bool stopped() const { return dsp::is_set(options_.capture.stop); }
  [[nodiscard]] const InputOptions& options() const { return options_; }
  /// Why the run ended as `failed`.
  [[nodiscard]] const std::optional<Problem>& failure() const { return failure_; }

 protected:
  Input(InputOptions options, bool live);

  /// Hands every field to `deliver`, until the input ends or `wanted` says no.
  virtual void read() = 0;
  void deliver(const dsp::SlicedField& field);
  void deliver(const ReceivedPair& pair) { deliver(dsp::SlicedField{pair}); }
  [[nodiscard]] bool wanted(std::int64_t frame) const {
    const bool cut_off =
        stopped() && !ends_by_stop();  // Otherwise the bytes end, and those that came are read.
    return !cut_off && !enough_ && frame < limit_frame_;
  }

 private:
  [[nodiscard]] bool ends_by_stop() const { return live_ && !options_.has_own_end; }

  InputOptions options_;
  bool live_;
  std::int64_t limit_frame_;
  bool enough_ = false;
  std::optional<Problem> failure_;
  const Sink* sink_ = nullptr;
  std::int64_t next_index_ = -1;
};

}  // namespace line21::app
