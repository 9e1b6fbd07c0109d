// The tracker by itself: samples in, timings out.
#include "dsp/sync/field_tracker.h"

#include <cmath>

#include "dsp/samples/container.h"
#include "dsp/sync/horizontal.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using dsp::Certainty;
using dsp::FieldTiming;

constexpr double kTrackedField = dsp::kLinesPerField * kLineSamples;

Ire quiet_video(int frames) {
  auto settings = composite();
  settings.impairments.snr_db = 28;
  return transmit(random_fields(frames), settings);
}

/// Lines count from 0 at the start of `field`'s first equalising pulse.
void cover_with_snow(Ire& signal, int field, double first_line, double last_line) {
  dsp::Random random(static_cast<std::uint64_t>(field));
  const auto at = [&](double line) {
    return signal.begin() + std::lround(field * kTrackedField + line * kLineSamples);
  };
  std::generate(at(first_line), at(last_line), [&] { return 30 + 45 * random.gaussian(); });
}

std::vector<FieldTiming> track(const Ire& signal) {
  const auto samples =
      dsp::stored_samples(std::make_shared<MemoryFile>(stored(signal)), dsp::SampleFormat::u8);
  const auto lock = dsp::find_lock(*samples, 0, kLineSamples);
  REQUIRE(lock);
  const dsp::Window window(*samples, kLineSamples, 1);
  dsp::Windows windows{window, window};
  dsp::FieldTracker tracker(windows, lock.value_or(dsp::Lock()), 0, 31);
  std::vector<FieldTiming> timings;
  while (const auto tracked = tracker.next(windows)) timings.push_back(tracked->timing);
  return timings;
}

/// A letter for each field: none, blind, coasted or Measured.
std::string certainties(const std::vector<FieldTiming>& timings) {
  std::string letters;
  for (const FieldTiming& timing : timings) letters += "nbcM"[static_cast<int>(timing.certainty)];
  return letters;
}

/// Whether it is line 21 or 284 of `field`, as the standard places it, to within 0.25 us.
bool is_field(const FieldTiming& timing, int field, double lost_samples = 0) {
  const int line = field / 2 * 525 + (field % 2 == 0 ? 21 : 284);
  const double due = (line - 1 + 1.5 / dsp::kLineUs) * kLineSamples - lost_samples;
  return timing.parity == dsp::parity_of(field) && std::abs(timing.line21_sample - due) < 2;
}

}  // namespace

TEST_CASE("each field's timing is that of its line 21 or 284", "[sync]") {
  const auto timings = track(quiet_video(20));
  CHECK(certainties(timings) == std::string(40, 'M'));
  for (int field = 0; field < std::ssize(timings); ++field) CHECK(is_field(timings[field], field));
}

TEST_CASE("snow over any part of the vertical interval moves no field", "[sync]") {
  Ire signal = quiet_video(30);
  for (int field = 6; field < 56; ++field) {
    const double first_line = -8 + 0.3 * (field - 6);
    cover_with_snow(signal, field, first_line, first_line + 9);
  }
  const auto timings = track(signal);
  REQUIRE(timings.size() == 60);
  for (int field = 0; field < 60; ++field) {
    INFO(field);
    CHECK((timings[field].has_sync() && is_field(timings[field], field)));
  }
  CHECK(has(certainties(timings), "cccc"));
}

TEST_CASE("a field's certainty says what was seen of its sync", "[sync]") {
  Ire signal = quiet_video(9);
  cover_with_snow(signal, 4, -1, 9);
  for (int field = 7; field < 14; ++field) cover_with_snow(signal, field, -1, 262);
  CHECK(certainties(track(signal)) == "MMMMcMMbbbbnnnMMMM");
}

TEST_CASE("one broad pulse too many does not turn the parity", "[sync]") {
  Ire signal = quiet_video(6);
  // The first three broad pulses are lost, and a dropout at sync level follows the last.
  cover_with_snow(signal, 6, -1, 4.9);
  const auto after_broad = signal.begin() + std::lround(6 * kTrackedField + 6.05 * kLineSamples);
  std::fill_n(after_broad, kLineSamples * 2 / 5, -40);
  const auto timings = track(signal);
  REQUIRE(timings.size() == 12);
  CHECK(is_field(timings[6], 6));
}

TEST_CASE("a recording that a band of noise hides from the flywheel is found, and from its first field",
          "[sync]") {
  constexpr int kLostSamples = 100 * kLineSamples + 77;
  Ire signal = quiet_video(40);
  // After the gap, the place where each field is due lies in the band.
  for (int field = 6; field < 26; ++field) cover_with_snow(signal, field, -1, 262);
  for (int field = 26; field < 80; ++field) cover_with_snow(signal, field, 90, 135);
  const auto gap = signal.begin() + std::lround(10 * kTrackedField);
  signal.erase(gap, gap + kLostSamples);
  auto timings = track(signal);
  std::erase_if(timings, [](const FieldTiming& timing) { return timing.certainty != Certainty::measured; });
  REQUIRE(timings.size() == 60);
  for (int field = 26; field < 80; ++field) CHECK(is_field(timings[field - 20], field, kLostSamples));
}

TEST_CASE("a grid of lines may begin before the samples that are held", "[sync]") {
  const auto samples =
      dsp::stored_samples(std::make_shared<MemoryFile>(stored(quiet_video(1))), dsp::SampleFormat::u8);
  dsp::Window window(*samples, kLineSamples, 1);
  window.load(30.5 * kLineSamples, 48 * kLineSamples);
  const auto period = static_cast<float>(kLineSamples) / static_cast<float>(window.cell_size());
  const auto whole = dsp::fit_line_grid(window.sums(), 0, period);
  REQUIRE(whole);
  const float before_first = std::fmod(whole->edge, period) - period;
  const auto grid = dsp::follow_line_grid(window.sums(), before_first, period, dsp::kGridLines);
  REQUIRE(grid);
  CHECK(std::abs(std::remainder(grid->edge - whole->edge, period)) < 0.5F);
}

}  // namespace line21::test
