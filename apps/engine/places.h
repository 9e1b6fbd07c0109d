// Where in a capture something happened, as a few ranges of frames however often it did.
#pragma once

#include "dsp/notice.h"
#include "dsp/pair.h"

namespace line21::app {

class Places {
 public:
  /// Ranges come roughly in order. `fields` is as in a `Notice`.
  void add(FrameRange frames, std::int64_t count = 1, unsigned fields = 0);
  void add(const ReceivedPair& pair) { add({pair.frame, pair.frame}, 1, field_bit(pair.field)); }

  /// Adds a notice for each range.
  void report(Notices& out, NoticeCode code, const Facts& facts = {}) const;

 private:
  struct Place {
    FrameRange frames;
    std::int64_t count;
    unsigned fields;
  };
  std::vector<Place> places_;
};

}  // namespace line21::app
