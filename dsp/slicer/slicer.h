// Fields in, byte pairs out, in order and one for each.
//
// A field that is read for sure comes out at once. Any other waits until later lines have borne the track out
// or given another, and is then read again. So the first frames of a weak signal do as well as the rest.
#pragma once

#include <array>
#include <deque>
#include <functional>

#include "dsp/pair.h"
#include "dsp/slicer/line_finder.h"

namespace line21::dsp {

/// A pair with where it came from. Valid only during the call that hands it on.
struct SlicedField {
  ReceivedPair pair;
  const Field* field = nullptr;
  const Line* line = nullptr;  ///< Null if the pair is absent.
  Parameters fit{};
  bool damaged = false;  ///< A dropout touches the run-in or the data.
};

class Slicer {
 public:
  using Sink = std::function<void(const SlicedField&)>;
  explicit Slicer(Sink sink) : sink_(std::move(sink)) {}

  /// Starts bringing into the cache what `push` will soon read of `field`.
  void prefetch(const Field& field) const { sides_[field.index & 1].finder.expect(field); }
  void push(const Field& field);
  void finish();

  /// The echoes last found on either field.
  [[nodiscard]] std::vector<Echo> echoes() const;

 private:
  /// All that is known of field 1, or of field 2.
  struct Side {
    LineFinder finder;
    Presence presence;
    int tracks = 0;  ///< How many it has had.
    /// Up to this index, no line has more to gain by waiting.
    std::int64_t settled = -1;
    int blank_lines = 0;        ///< In a row.
    bool gave_up_last = false;  ///< The last line handed on was neither read nor blank.
    Bytes last_bytes{};
  };
  struct Waiting {
    Field field;
    Reading reading;
    int track = 0;  ///< The one that it was last read with.
  };

  Side& side_of(const Field& field) { return sides_[field.index & 1]; }
  [[nodiscard]] const TrackLock& other_lock(const Field& field) const {
    return sides_[1 - (field.index & 1)].finder.lock();
  }
  Reading& latest_reading(Waiting& waiting);
  void acquire_from_waiting();
  bool hold_to_later_lines(Reading& reading, const Presence& presence, bool may_wait);
  /// Hands on the waiting fields, up to the first that may still gain by waiting.
  void release(bool at_end);
  void emit(const Field& field, const Reading& reading);

  Sink sink_;
  std::array<Side, 2> sides_;
  std::deque<Waiting> waiting_;
};

}  // namespace line21::dsp
