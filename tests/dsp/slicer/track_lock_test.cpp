// The lock's states, driven by lines that are read as the line finder would read them.
#include "dsp/slicer/track_lock.h"

#include "tests/support/support.h"

namespace line21::test {
namespace {

using dsp::TrackState;

class LockBench {
 public:
  /// Returns how often the track was replaced.
  int send(int lines, const dsp::Waveform& waveform = {}, int word = kNull, double streak_us = 0) {
    auto settings = dump();
    settings.waveforms[0] = waveform;
    settings.impairments.snr_db = 28;
    int replaced = 0;
    for (int line = 0; line < lines; ++line) {
      ++settings.impairments.seed;
      Ire row = transmit({word, kAbsent}, settings);
      row.resize(kRowSamples);
      if (streak_us > 0) dsp::Canvas(row, 13.5, -122).fill(streak_us, streak_us + 6, 100);
      dsp::Field field;
      field.add_row(21, {std::as_bytes(std::span(row)), dsp::SampleFormat::f32}, 13.5 * dsp::kBitUs, false);
      last = lock.track() ? dsp::read_with(field, 21, *lock.track()) : dsp::read_alone(field, 21);
      if (word == kAbsent) last.grade = dsp::Grade::blank;
      replaced += lock.observe(last) ? 1 : 0;
    }
    return replaced;
  }
  [[nodiscard]] double start_us() const {
    return dsp::start_bits(lock.track()->mean()) * dsp::kBitUs + 122 / 13.5;
  }

  dsp::TrackLock lock;
  dsp::Reading last;
};

}  // namespace

TEST_CASE("it takes three lines that agree to make a track, or to replace one", "[slicer]") {
  LockBench bench;
  CHECK(bench.send(2) == 0);
  CHECK(bench.lock.state() == TrackState::searching);
  CHECK(bench.send(1) == 1);
  CHECK(bench.lock.state() == TrackState::tracking);
  CHECK(bench.send(40) == 0);
  CHECK(std::abs(bench.start_us() - 27.38) < 0.1);

  const dsp::Waveform a_bit_early{.a_us = 10.5 - dsp::kBitUs};
  CHECK(bench.send(2, a_bit_early) == 0);
  CHECK(bench.last.sure());  // It is read rightly all the same.
  CHECK(bench.last.full_fit()->data == kNull);
  CHECK(bench.send(1) == 0);
  CHECK(std::abs(bench.start_us() - 27.38) < 0.1);
  CHECK(bench.send(3, a_bit_early) == 1);
  CHECK(std::abs(bench.start_us() - 25.40) < 0.1);
}

TEST_CASE("streaks over the start bits bring doubt, and never another track", "[slicer]") {
  for (int streak_us = 20; streak_us < 30; ++streak_us) {
    INFO(streak_us);
    LockBench bench;
    bench.send(20);
    CHECK(bench.send(5, {}, kNull, streak_us) == 0);
    CHECK(bench.lock.state() == TrackState::doubtful);
    CHECK(bench.send(6) == 0);
    CHECK(bench.last.sure());
    CHECK(std::abs(bench.start_us() - 27.38) < 0.1);
    bench.lock.acquisition_failed();
    CHECK(bench.lock.state() == TrackState::tracking);
  }
}

TEST_CASE("a lock with nothing to read searches at a steady pace, and takes up its track again", "[slicer]") {
  LockBench bench;
  bench.send(20);
  bench.send(7, {}, kAbsent);
  CHECK(bench.lock.state() == TrackState::tracking);
  bench.send(1, {}, kAbsent);
  CHECK(bench.lock.state() == TrackState::searching);
  for (int attempt = 0; attempt < 20; ++attempt) {
    bench.lock.acquisition_failed();
    bench.send(dsp::kAcquisitionLines - 1, {}, kAbsent);
    CHECK(!bench.lock.acquisition_due());
    bench.send(1, {}, kAbsent);
    CHECK(bench.lock.acquisition_due());
  }
  CHECK(bench.send(1) == 0);
  CHECK(bench.lock.state() == TrackState::tracking);
}

}  // namespace line21::test
