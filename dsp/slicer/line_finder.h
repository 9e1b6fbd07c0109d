// Decides which line of a field carries the data, if any, and reads it. One finder serves one field.
#pragma once

#include <bitset>
#include <deque>
#include <map>
#include <vector>

#include "dsp/slicer/mean_line.h"
#include "dsp/slicer/track_lock.h"

namespace line21::dsp {

/// A channel so bad that every timing must be tried waits for at most this many acquisitions.
constexpr int kAcquisitionsPerScan = 2;

class LineFinder {
 public:
  /// Starts bringing into the cache what `read` will soon want of `field`.
  void expect(const Field& field) const;
  /// Reads `field`, changing nothing. `other` is the other field's lock.
  [[nodiscard]] Reading read(const Field& field, const TrackLock& other) const;

  /// Learns from a field as it arrives. Returns whether that replaced the track.
  bool observe(const Field& field, const Reading& reading, const TrackLock& other);
  /// The same after the last field, with the lines that are in hand.
  bool finish(const TrackLock& other);

  /// Reads together lines that no track has explained, changing nothing. Empty if they show no waveform.
  [[nodiscard]] std::vector<Reading> read_together(std::span<const Field* const> fields,
                                                   const TrackLock& other) const;

  [[nodiscard]] const TrackLock& lock() const { return lock_; }
  [[nodiscard]] const std::vector<Echo>& echoes() const { return echoes_; }

 private:
  /// Whether it is neither line 21 nor the one locked to, both of which are always read.
  [[nodiscard]] bool is_neighbour(int number) const {
    return number != lock_.line() && number != kCaptionLine;
  }
  /// Something to judge levels and timing by: this field's track, or else the other's.
  [[nodiscard]] const std::optional<Track>& reference_track(const TrackLock& other) const {
    return lock_.track() ? lock_.track() : other.track();
  }
  [[nodiscard]] Reading read_own_line(const Field& field, const TrackLock& other) const;
  [[nodiscard]] Reading read_neighbours(const Field& field, const TrackLock& other) const;
  [[nodiscard]] bool is_worth_searching(const Field& field, int number, const TrackLock& other) const;
  [[nodiscard]] bool is_slip(const Reading& reading) const;
  [[nodiscard]] bool has_strayed(const TrackLock& other) const;
  [[nodiscard]] bool may_move_to(int number, const TrackLock& other) const;
  [[nodiscard]] std::vector<Track> hints(const TrackLock& other) const;
  void find_other_services(const Field& field);
  void remember(const Field& field);
  [[nodiscard]] std::vector<LineView> recent_lines(int number) const;
  [[nodiscard]] bool may_acquire_on(int number, const TrackLock& other) const;
  /// With `scan`, the neighbouring lines are tried too, and every timing on the nearest.
  bool acquire_track(const TrackLock& other, bool scan);

  TrackLock lock_;
  std::deque<Field> history_;
  std::int64_t failed_acquisitions_ = 0;  ///< In a row.
  /// By line: what the last scan failed on. There is no use in trying the same again.
  std::map<int, MeanLine> failed_on_;
  std::vector<Echo> echoes_;

  /// By line: those seen to carry something else while the captions were in their place.
  std::bitset<kCaptionLine + kNeighbourLines + 1> other_services_;
  std::int64_t next_service_search_ = 0;  ///< A field's index.
};

}  // namespace line21::dsp
