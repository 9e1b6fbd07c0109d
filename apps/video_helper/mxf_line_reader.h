// Lines 21 and 284 from an MXF VBI track (SMPTE 436M), as pictures of two rows.
#pragma once

#include "apps/video_helper/demuxer.h"
#include "dsp/capture/picture/frame_assembler.h"

namespace line21::video {

class MxfLineReader {
 public:
  MxfLineReader(Demuxer& demuxer, int stream) : demuxer_(demuxer) { demuxer_.select(stream); }

  std::optional<dsp::TimedPicture> next();

 private:
  Demuxer& demuxer_;
};

}  // namespace line21::video
