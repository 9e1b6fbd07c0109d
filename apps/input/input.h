// An input of any kind, as a run of fields.
#pragma once

#include <functional>

#include "dsp/capture/capture.h"
#include "dsp/slicer/slicer.h"

namespace line21::app {

struct InputOptions {
  dsp::CaptureOptions capture;
  std::string kind;   ///< The name of an `InputKind`; empty to recognise it.
  int scc_field = 0;  ///< 0: from the file's name or its codes.
  std::optional<std::int64_t> duration_frames;
  int threads = 0;  ///< 0: as many as help.
};

class Input {
 public:
  using Sink = std::function<void(const dsp::SlicedField&)>;

  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  virtual ~Input() = default;

  /// Gives both fields of every frame in the part that was asked for.
  void run(const Sink& sink);

  [[nodiscard]] virtual dsp::CaptureInfo info() const = 0;
  [[nodiscard]] virtual std::optional<double> progress() const { return std::nullopt; }
  [[nodiscard]] virtual bool has_waveform() const { return false; }
  /// Whether the pairs came over a channel that can fail, so that the display gate has a meaning.
  [[nodiscard]] virtual bool gated() const { return true; }
  /// For inputs that have no end of their own: how long a caption left on the screen is held.
  [[nodiscard]] virtual std::int64_t hold_frames() const { return 0; }
  [[nodiscard]] bool live() const { return live_; }
  [[nodiscard]] bool stopped() const { return options_.capture.stop != nullptr && *options_.capture.stop; }
  [[nodiscard]] const InputOptions& options() const { return options_; }

 protected:
  Input(InputOptions options, bool live) : options_(std::move(options)), live_(live) {}

  /// Hands every field to `deliver`, until the input ends or `wanted` says no.
  virtual void read() = 0;
  void deliver(const dsp::SlicedField& field);
  void deliver(const ReceivedPair& pair) { deliver(dsp::SlicedField{pair}); }
  [[nodiscard]] bool wanted(std::int64_t frame) const;

 private:
  InputOptions options_;
  bool live_;
  const Sink* sink_ = nullptr;
  std::int64_t next_index_ = -1;
};

}  // namespace line21::app
