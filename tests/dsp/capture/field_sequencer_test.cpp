// The sequencer, on plain lists of timings. A line is one sample here.
#include "dsp/capture/field_sequencer.h"

#include <cmath>

#include "tests/support/support.h"

namespace line21::test {
namespace {

using dsp::Parity;
using Numbers = std::vector<std::int64_t>;
constexpr std::int64_t kGaveWay = -1;

/// Builds a list of timings, and numbers each as it is added.
class Timings {
 public:
  explicit Timings(double broad_line = 3, Parity parity = Parity::first)
      : last_(dsp::FieldTiming::at_broad(broad_line, 1, parity)),
        sequencer_(last_, dsp::kLinesPerField, dsp::kLinesPerField) {
    add();
  }

  Timings& alternate(int fields, double lines = dsp::kLinesPerField, double line_samples = 1) {
    for (int i = 0; i < fields; ++i) step(lines * line_samples, opposite(last_.parity), line_samples);
    return *this;
  }
  Timings& repeat(int fields, double lines = dsp::kLinesPerField) {
    for (int i = 0; i < fields; ++i) step(lines, last_.parity, 1);
    return *this;
  }
  /// How far the last number is from the clock's.
  [[nodiscard]] double fields_late() const {
    return static_cast<double>(numbers.back()) - (last_.broad_sample() - 3) / dsp::kLinesPerField;
  }
  [[nodiscard]] std::int64_t noted(Note note) const {
    return std::ranges::count_if(notes, [&](Notes each) { return (each & note) != 0; });
  }

  Numbers numbers;
  std::vector<Notes> notes;

 private:
  void step(double samples, Parity parity, double line_samples) {
    last_ = dsp::FieldTiming::at_broad(last_.broad_sample() + samples, line_samples, parity);
    add();
  }
  void add() {
    last_.certainty = dsp::Certainty::measured;
    const auto number = sequencer_.number(last_);
    numbers.push_back(number ? number->index : kGaveWay);
    notes.push_back(number ? number->notes : 0);
    if (number) REQUIRE(dsp::parity_of(number->index) == last_.parity);
  }

  dsp::FieldTiming last_;
  dsp::FieldSequencer sequencer_;
};

}  // namespace

TEST_CASE("the first field's number counts the fields that would fit before it", "[sync]") {
  CHECK(Timings(3, Parity::first).numbers == Numbers{0});
  CHECK(Timings(3, Parity::second).numbers == Numbers{1});
  CHECK(Timings(240, Parity::first).numbers == Numbers{0});  // Line 284 was 5 lines before the start.
  CHECK(Timings(250, Parity::first).numbers == Numbers{2});
  CHECK(Timings(3 + 1000 * 262.5, Parity::first).numbers == Numbers{1000});
}

TEST_CASE("steady fields are counted, whatever the tape's speed", "[sync]") {
  Timings tape;
  tape.alternate(1000).alternate(1000, 262.5, 1.03).alternate(1000, 262.5, 0.96);
  CHECK(tape.numbers.back() == 3000);
  CHECK(tape.noted(kSyncBreak) == 0);
}

TEST_CASE("a gap is timed by the clock, and is no break", "[sync]") {
  Timings tape;
  tape.alternate(3).alternate(1, 262.5 * 101).repeat(1, 262.5 * 50.6).alternate(1);
  CHECK(tape.numbers == Numbers{0, 1, 2, 3, 104, 154, 155});
  CHECK(tape.noted(kSyncBreak) == 0);
}

TEST_CASE("an edit is noted once, and the field after it has the next number of its parity", "[sync]") {
  CHECK(Timings().alternate(1).alternate(1, 100).alternate(1).numbers == Numbers{0, 1, 2, 3});
  CHECK(Timings().alternate(1).repeat(1, 400).alternate(1).numbers == Numbers{0, 1, 3, 4});
  CHECK(Timings().alternate(1).repeat(1).alternate(1).notes == std::vector<Notes>{0, 0, kSyncBreak, 0});
}

TEST_CASE("what rounding leaves over at one edit is made up at the next", "[sync]") {
  // Each gap is 0.6 of a field longer than a count would have it.
  Timings tape;
  for (int edit = 0; edit < 4; ++edit) tape.repeat(1, 262.5 * 10.6);
  CHECK(tape.numbers == Numbers{0, 10, 22, 32, 42});
}

TEST_CASE("any number of edits leaves the count within two frames of the clock", "[sync]") {
  dsp::Random random(5);
  for (const double longest_lines : {300.0, 525.0, 3000.0}) {
    Timings tape;
    for (int edit = 0; edit < 500; ++edit) {
      const double lines = 30 + longest_lines * static_cast<double>(random.bits() % 1000) / 1000;
      (random.bits() % 2 == 0 ? tape.repeat(1, lines) : tape.alternate(1, lines)).alternate(5);
      REQUIRE(std::abs(tape.fields_late()) < 3.5);
      // Only an edit's first fields may give way.
      REQUIRE(std::count(tape.numbers.end() - 4, tape.numbers.end(), kGaveWay) == 0);
    }
    std::erase(tape.numbers, kGaveWay);
    CHECK(std::ranges::adjacent_find(tape.numbers, std::greater_equal()) == tape.numbers.end());
  }
}

TEST_CASE("a source that is not interlaced keeps time, on its own field", "[sync]") {
  for (const double lines : {250.0, 262.0, 263.0, 275.0}) {
    Timings tape;
    tape.alternate(10).repeat(1000, lines).alternate(4);
    CHECK(std::abs(tape.fields_late()) < 2);
    CHECK(tape.noted(kNotInterlaced) >= std::floor(1000 * lines / 525) - 2);
    CHECK(tape.noted(kSyncBreak) == 1);
    CHECK(tape.notes.back() == 0);
    CHECK(std::count(tape.numbers.end() - 4, tape.numbers.end(), kGaveWay) == 0);
  }
  CHECK(Timings().repeat(100, 262).noted(kSyncBreak) == 0);
}

TEST_CASE("a search that alternates keeps time too", "[sync]") {
  for (const double lines : {250.0, 275.0})
    CHECK(std::abs(Timings().alternate(1000, lines).alternate(4).fields_late()) < 3.5);
}

TEST_CASE("skipping steady fields, or changing units, leaves the count as it would be", "[sync]") {
  dsp::FieldTiming first = dsp::FieldTiming::at_broad(3, 1, Parity::first);
  first.certainty = dsp::Certainty::measured;
  dsp::FieldSequencer sequencer(first, 262.5, 262.5);
  sequencer.number(first);
  sequencer.skip_to(first.after(31, 262.5), 31);
  CHECK(sequencer.estimate(first.after(40, 262.5)) == 40);
  // A new lock's estimate, 0.1 % out, does not replace the clock. Another rate does.
  sequencer.change_units(2, 80 * 262.5, 525.5);
  CHECK(sequencer.estimate(dsp::FieldTiming::at_broad(6 + 10'000 * 525.0, 2, Parity::first)) == 10'000);
  sequencer.change_units(1, 6 + 40 * 525, 1050);
  CHECK(sequencer.estimate(dsp::FieldTiming::at_broad(6 + 40 * 525 + 10 * 1050, 4, Parity::first)) == 50);
}

}  // namespace line21::test
