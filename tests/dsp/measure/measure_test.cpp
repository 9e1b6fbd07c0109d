#include <cmath>

#include "apps/engine/wording/findings.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using dsp::Profile;
using dsp::Verdict;

/// Lines 21 and 284 at 4 fsc, each from its front porch to the next line's sync pulse.
Ire whole_lines(const dsp::Waveform& first, const dsp::Waveform& second, const dsp::Impairments& impairments,
                int frames = 30) {
  constexpr double kRateHz = 4 * dsp::kSubcarrierHz;
  dsp::Path path(impairments, kRateHz);
  const Words sent = random_fields(frames, impairments.seed);
  Ire rows(sent.size() * 1000);
  for (std::size_t i = 0; i < sent.size(); ++i) {
    dsp::Canvas canvas({&rows[i * 1000], 1000}, kRateHz / 1e6, 30.3);
    for (const double at_us : {0.0, dsp::kLineUs}) canvas.pulse(at_us, at_us + 4.7, -40);
    canvas.tone(5.3, 7.8, 20, 0, 1e6 / dsp::kSubcarrierHz, 0);
    canvas.caption(i % 2 == 0 ? first : second, pair_of(0, sent[i]).bytes);
  }
  path.distort(rows);
  path.add_noise(rows);
  return rows;
}

dsp::CheckResult check(const std::string& bytes, const app::InputOptions& options, Profile profile) {
  return *app::run(
              {{{"capture.s16", options, std::make_shared<MemoryFile>(bytes)}}, {}, {.table_2 = profile}})
              .table_2;
}

dsp::CheckResult check(const Ire& rows, Profile profile = Profile::encoder) {
  return check(stored(rows, dsp::SampleFormat::s16),
               {.capture = {.rate_hz = 4 * dsp::kSubcarrierHz, .lines = {21, 284}, .line_length = 1000}},
               profile);
}

bool has_caveat(const dsp::CheckResult& result, std::string_view part) {
  return std::ranges::any_of(app::describe_caveats(result, {}),
                             [&](const std::string& caveat) { return has(caveat, part); });
}

}  // namespace

TEST_CASE("over seeded trials the truth lies inside the uncertainty, and at 40 dB within the stated accuracy",
          "[measure]") {
  for (const double snr_db : {40.0, 30.0, 22.0}) {
    int outside = 0;
    int figures = 0;
    double squared_shares = 0;
    for (std::uint64_t seed = 1; seed <= 25; ++seed) {
      dsp::Random random(seed);
      const auto between = [&](double low, double high) { return low + (high - low) * random.uniform(); };
      const dsp::Waveform w{between(10, 11),     between(12.85, 12.97), between(3.9, 4.25),
                            between(1.98, 1.99), between(0.2, 0.48),    between(0.2, 0.48),
                            between(45, 60),     between(0, 8)};
      const std::map<dsp::Quantity, double> truth = {{dsp::kA, w.a_us},
                                                     {dsp::kB, *w.b_us},
                                                     {dsp::kC, *w.c_us},
                                                     {dsp::kD, w.d_us},
                                                     {dsp::kE, 16 * w.d_us},
                                                     {dsp::kH, dsp::kLineUs},
                                                     {dsp::kRise, w.rise_us},
                                                     {dsp::kFall, w.fall_us},
                                                     {dsp::kHigh, w.high_ire},
                                                     {dsp::kLow, w.low_ire},
                                                     {dsp::kSwingIre, w.high_ire - w.low_ire},
                                                     {dsp::kRunInHigh, 0},
                                                     {dsp::kRunInLow, 0},
                                                     {dsp::kSetup, w.low_ire},
                                                     {dsp::kCycles, 7}};
      for (const dsp::FieldCheck& field : check(whole_lines(w, w, {.snr_db = snr_db, .seed = seed})).fields) {
        for (const auto& [quantity, value] : truth) {
          const dsp::Measurement& measured = field.measurements[quantity];
          const double error = std::abs(measured.value.value_or(1e9) - value);
          const double accuracy = quantity <= dsp::kH ? 0.015 : (quantity <= dsp::kFall ? 0.02 : 0.5);
          INFO(dsp::specification(quantity).key << " with seed " << seed);
          if (snr_db == 40) CHECK(error <= accuracy);
          ++figures;
          outside += error > measured.uncertainty ? 1 : 0;
          squared_shares += error > 0 ? std::pow(error / measured.uncertainty, 2) : 0;
        }
      }
    }
    INFO(snr_db << " dB");
    CHECK(figures == 750);
    CHECK(outside <= 8);  // Three standard errors leave 2 in 750 outside by chance.
    CHECK(std::sqrt(squared_shares / figures) > 0.15);  // Nor is it merely wide: an exact one gives a third.
  }
}

TEST_CASE("each profile has its own limits", "[measure]") {
  const auto verdicts = [](const dsp::Waveform& first, std::optional<dsp::Waveform> second = {},
                           double snr_db = 40) {
    const Ire rows = whole_lines(first, second.value_or(first), {.snr_db = snr_db});
    return fmt::format("{} {}", verdict_name(check(rows, Profile::encoder).verdict),
                       verdict_name(check(rows, Profile::decoder).verdict));
  };
  CHECK(verdicts({}) == "pass pass");
  CHECK(verdicts({}, {}, 29) == "inconclusive pass");
  CHECK(verdicts({.a_us = 10.8}) == "fail pass");
  CHECK(verdicts({.a_us = 9.9}) == "fail fail");
  CHECK(verdicts({.c_us = 4.2}) == "fail pass");
  CHECK(verdicts({.a_us = 10.3, .c_us = 4.35}) == "fail fail");
  CHECK(verdicts({.fall_us = 0.4}) == "fail pass");
  CHECK(verdicts({.high_ire = 57.5, .low_ire = 7.5}) == "fail pass");
  CHECK(verdicts({.high_ire = 36}) == "fail fail");
  CHECK(verdicts({.run_in_high_ire = 47.5}) == "fail pass");
  CHECK(verdicts({}, dsp::Waveform{.high_ire = 43}) == "fail fail");
}

TEST_CASE("a short bad stretch in a long tape is located, and the mean does not hide it", "[measure]") {
  for (const dsp::Waveform& bad : {dsp::Waveform{.high_ire = 35}, {.a_us = 11.2}, {.rise_us = 0.7}}) {
    Ire rows = whole_lines({}, {}, {.snr_db = 38}, 600);
    std::ranges::copy(whole_lines(bad, bad, {.snr_db = 38}, 10), rows.begin() + 900000);
    const dsp::CheckResult result = check(rows, Profile::decoder);
    CHECK(result.verdict == Verdict::fail);
    REQUIRE(result.fields[0].failures.size() == 1);
    CHECK(result.fields[0].failures[0].first_frame == 450);
    CHECK(result.fields[0].failures[0].last_frame == 459);
  }
}

TEST_CASE("cycles are counted, not assumed", "[measure]") {
  const dsp::Waveform five{.run_in_cycles = 5};
  const auto measured = check(whole_lines(five, five, {.snr_db = 40})).fields[0].measurements;
  CHECK(measured[dsp::kCycles].value == 5);
  CHECK(std::abs(*measured[dsp::kA].value - (10.5 + 2 * dsp::kBitUs)) < 0.015);
}

TEST_CASE("what the capture cannot show is not measured, and what it may have caused is said", "[measure]") {
  const auto rows = check(stored(transmit(random_fields(20), dump()), dsp::SampleFormat::s16), dump_options(),
                          Profile::decoder)
                        .fields[0]
                        .measurements;
  CHECK(rows[dsp::kA].verdict == Verdict::not_measurable);
  CHECK(rows[dsp::kHigh].verdict == Verdict::not_measurable);
  CHECK(rows[dsp::kD].verdict == Verdict::no_limit);

  const std::string video = stored(transmit(random_fields(3), {}), dsp::SampleFormat::s16);
  CHECK(check(video, {}, Profile::decoder).fields[0].measurements[dsp::kH].verdict ==
        Verdict::not_measurable);
  CHECK(std::abs(*check(video, {.capture = {.rate_hz = 14.25e6}}, Profile::decoder)
                      .fields[0]
                      .measurements[dsp::kH]
                      .value -
                 910 / 14.25) < 0.005);

  CHECK(has_caveat(check(whole_lines({}, {}, {.snr_db = 40, .bandwidth_hz = 0.8e6})), "bandwidth"));
  const dsp::Waveform slow{.rise_us = 0.45};
  Ire signal = whole_lines(slow, slow, {.snr_db = 40});
  CHECK(check(signal).caveats.empty());
  for (float& sample : signal) sample = std::min(sample, 44.0F);
  CHECK(has_caveat(check(signal), "clipped"));
}

}  // namespace line21::test
