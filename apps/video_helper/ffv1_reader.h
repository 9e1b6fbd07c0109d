// Reads a run of FFV1 key pictures in batches, on several threads, and of most only as far down as their
// waveforms lie.
#pragma once

#include <deque>
#include <future>

#include "apps/video_helper/ffv1_top.h"
#include "dsp/capture/picture/frame_assembler.h"

namespace line21::video {

/// What is wanted of each picture.
struct TopRows {
  int rows = 0;
  bool may_end_early = false;  ///< A little below the waveforms, where they stay in place.
};

class Ffv1Reader {
 public:
  /// Reads on from `first`, which the demuxer has just given. Times are the file's own.
  Ffv1Reader(Demuxer& demuxer, Packet first, SliceGrid grid, TopRows wanted, int threads);

  /// Nothing at the end of the run.
  std::optional<dsp::TimedPicture> next();
  /// The packets that were read beyond the run, from a key picture on.
  std::deque<Packet> take_rest();

 private:
  struct Item {
    Packet packet;
    std::optional<Problem> complaint;  ///< The demuxer's, on the way to it.
    std::vector<std::uint16_t> samples{};
  };
  using Batch = std::deque<Item>;

  Item read_item();
  Batch read_batch();
  static Batch decode(const AVStream* stream, SliceGrid grid, TopRows wanted, Batch batch);

  Demuxer& demuxer_;
  const AVStream* stream_;
  SliceGrid grid_;
  TopRows wanted_;
  std::size_t threads_;
  /// A key picture joins a batch once the next is known not to need it.
  Item held_;
  Item after_run_;
  bool ended_ = false;
  std::exception_ptr failure_;
  std::deque<std::future<Batch>> running_;
  Batch decoded_;
};

}  // namespace line21::video
