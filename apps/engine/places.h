// Where in a capture something happened, as a few ranges of frames however often it did.
#pragma once

#include "dsp/notice.h"

namespace line21::app {

class Places {
 public:
  /// Ranges come roughly in order.
  void add(FrameRange frames, std::int64_t count = 1);
  void add(std::int64_t frame) { add({frame, frame}); }

  /// Adds a notice for each range.
  void report(Notices& out, NoticeCode code, const Facts& facts = {}) const;

 private:
  struct Place {
    FrameRange frames;
    std::int64_t count;
  };
  std::vector<Place> places_;
};

}  // namespace line21::app
