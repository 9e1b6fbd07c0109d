// What lies between and upon the recordings of a home tape, as its deck plays them.
//
// A fault takes the place of the frames that it names. After any but mistracking the recording comes back at
// a new phase, within half a frame of where it would have been, so later pairs keep their time.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "dsp/notice.h"
#include "dsp/synth/impairments.h"

namespace line21::dsp {

struct TapeFault {
  enum Kind : std::uint8_t { kEdit, kSnow, kBlueScreen, kPause, kSearch, kMistracking };
  static constexpr std::array<std::string_view, 6> kNames = {"edit",  "snow",   "blue-screen",
                                                             "pause", "search", "mistracking"};
  Kind kind = kEdit;
  FrameRange frames;
};

class Deck {
 public:
  /// Where faults overlap, the first listed is played.
  Deck(std::vector<TapeFault> faults, double line_samples, std::uint64_t seed);

  /// Whether the frame's pairs are to be drawn. A pause shows those of its first frame's field 1.
  [[nodiscard]] bool shows_pairs(std::int64_t frame) const;
  /// Turns a frame of composite video into what is played, which may be longer or shorter.
  void play(std::int64_t frame, std::vector<float>& ire);
  /// The RF's amplitude for each sample last played, from 0 to 1. Empty if it was 1 throughout.
  [[nodiscard]] std::span<const float> envelope() const { return envelope_; }
  /// Adds the noise that a composite output has where the envelope is low.
  void add_snow(std::span<float> ire);

 private:
  static constexpr unsigned kSeedSalt = 0xDEC;  ///< So that its draws are not those of the other stages.

  [[nodiscard]] const TapeFault* fault_at(std::int64_t frame) const;
  std::size_t length_with_new_phase(std::size_t frame_samples);
  void hold_field(std::span<const float> ire, TapeFault::Kind kind);
  void mistrack(double progress, std::size_t samples);

  std::vector<TapeFault> faults_;
  double line_samples_;
  Random random_;
  double phase_frames_ = 0;  ///< How late the recording is, from -1/2 to 1/2.
  std::vector<float> envelope_;
  std::vector<float> still_;  ///< One field, which is played over and over.
  std::size_t still_at_ = 0;
};

}  // namespace line21::dsp
