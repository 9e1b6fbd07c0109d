// Finds where each frame of the first capture lies in another, by their content.
//
// A search of half an hour either way finds an offset for the next telling pairs. Viterbi's recursion, run
// forward and backward over a band of offsets, then follows it through dropped and repeated frames and
// changes of field order, and says where it is in doubt. It always hears some news beyond the frames that
// it settles, so that a gap is filled only if the two agree on both sides of it.
#pragma once

#include <vector>

#include "decoder/merge/master.h"

namespace line21::decoder {

struct Offset {
  std::int64_t fields = 0;
  bool exchanged = false;  ///< With an odd offset: the two fields of each frame have changed places.

  [[nodiscard]] std::int64_t place(std::int64_t index) const {
    return index + fields - (exchanged ? 2 * (index & 1) : 0);
  }
};

class Aligner {
 public:
  static constexpr std::int64_t kReachFrames = 54'000;

  /// Where the two have not been seen to differ, any shared data anchors a gap.
  static constexpr int kAnySurprise = 1;

  explicit Aligner(PairBuffer::Source source) : copy_(std::move(source)) {}

  /// The copy's two pairs for `frame`, absent where it has none for sure. Frames are asked for in turn.
  std::array<ReceivedPair, 2> pairs_for(Master& master, std::int64_t frame);

  /// After the last frame, so that `unplaced` counts all of the copy.
  void read_rest();
  /// The copy's pairs of data that have been read, and have had no place in the first capture.
  [[nodiscard]] std::int64_t unplaced() const { return unplaced_; }

  /// Whether the news that the two share outweighs that in which they differ.
  [[nodiscard]] bool same_programme() const;
  [[nodiscard]] std::int64_t aligned_frames() const { return aligned_frames_; }
  [[nodiscard]] const std::optional<Offset>& first_offset() const { return first_offset_; }

 private:
  struct Match {
    std::optional<Offset> offset;
    std::array<std::int64_t, 2> places{};  ///< In the copy.
    std::array<bool, 2> sure{};
    bool enclosed = false;  ///< It lies between data that the two share.
  };
  [[nodiscard]] std::optional<Offset> search(const Master& master, std::int64_t frame);
  /// Settles the next block of frames, or `least_frames` if the offset is lost. If it was lost already, it is
  /// no likelier than its neighbours.
  void follow(Master& master, std::int64_t frame, int least_frames);
  /// The last `frames` matches may as well have the offset `later` as their own. Chooses where it begins.
  void bridge_slip(const Master& master, std::int64_t end_frame, std::int64_t frames, Offset later);
  void read_copy(std::int64_t index);
  void count_placed(std::int64_t index);

  PairBuffer copy_;
  std::optional<Offset> offset_;  ///< The last that held.
  std::optional<Offset> first_offset_;
  bool lost_ = true;
  int surprise_to_anchor_ = kAnySurprise;  ///< How much more the two must share before a gap may be filled.
  std::deque<Match> matches_;
  std::int64_t aligned_frames_ = 0;
  std::int64_t shared_news_ = 0;
  std::int64_t other_news_ = 0;
  std::int64_t unplaced_ = 0;                           ///< Of the copy's pairs of data so far.
  std::array<std::int64_t, 2> last_placed_ = {-1, -1};  ///< On each of its fields.
};

}  // namespace line21::decoder
