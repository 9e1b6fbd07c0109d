// Fields in, byte pairs out, in order and one for each.
//
// A field that is read for sure comes out at once. A doubtful one waits, for at most a second, until a
// later one is sure or the waiting ones together give a lock, and is then read again. So the first frames
// of a weak signal do as well as the rest.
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
  void expect(const Field& field) const { finders_[field.index & 1].expect(field); }
  void push(const Field& field);
  void finish();

  /// The echoes last found on either field.
  [[nodiscard]] std::vector<Echo> echoes() const;

 private:
  struct Waiting {
    Field field;
    Reading reading;
    int generation = 0;
  };

  [[nodiscard]] Reading read(const Field& field) const;
  bool learn(bool at_end);
  void release(std::size_t keep, bool at_end = false);
  void emit(const Field& field, const Reading& reading);

  Sink sink_;
  std::array<LineFinder, 2> finders_;
  std::array<Presence, 2> presence_;
  std::deque<Waiting> waiting_;
  int generation_ = 0;  ///< Counts the changes that call for waiting fields to be read again.
};

}  // namespace line21::dsp
