// Counts what was received, and finds where something was lost.
#pragma once

#include <map>

#include "apps/engine/places.h"
#include "dsp/pair.h"

namespace line21::app {

struct Reception {
  std::int64_t first_frame = 0;
  std::int64_t frames = 0;
  std::array<std::int64_t, 2> with_data{};  ///< For each field as received.
  std::int64_t parity_errors = 0;           ///< Pairs that still fail.
  std::int64_t repaired = 0;
  std::int64_t repairable = 0;
  std::int64_t inferable = 0;  ///< Weak pairs that repair alone leaves.
  double noise_sum = 0;

  [[nodiscard]] std::int64_t pairs() const { return with_data[0] + with_data[1]; }
};

class ReceptionLog {
 public:
  void push(const ReceivedPair& pair);
  /// Gives the notices.
  Notices finish();
  [[nodiscard]] const Reception& counts() const { return counts_; }

 private:
  /// A run of fields that lack something.
  struct Gap {
    FrameRange frames;
    std::int64_t fields = 0;
    unsigned sides = 0;  ///< As `field_bit`s.

    void extend(std::int64_t frame, unsigned side = 0) {
      sides |= side;
      if (fields++ == 0) frames.first = frame;
      frames.last = frame;
    }
  };
  struct Side {
    bool seen = false;
    bool busy = false;  ///< Its last pair was not a null.
    Gap gap;
  };

  void follow_sync(const ReceivedPair& pair);
  void follow_waveform(const ReceivedPair& pair);
  void close(Gap& gap, NoticeCode code);

  Reception counts_;
  std::map<NoticeCode, Places> places_;
  std::map<int, Places> moved_;  ///< By line.
  std::array<Side, 2> sides_;
  Gap without_sync_;
  bool had_sync_ = false;
};

/// The SNR that a pair's `noise` amounts to, if the swing is 50 IRE. Distortion counts as noise.
double snr_db(double noise);

}  // namespace line21::app
