#include "dsp/capture/continuous/echoes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

/// Delays are counted in bins, of which an equalising pulse is a whole number.
constexpr int kPulseBins = 9;
constexpr float kEqualisingPulseUs = 2.3F;
constexpr float kBinUs = kEqualisingPulseUs / kPulseBins;
constexpr int kHalfLineBins = 120;
/// The slicer's channel reaches to 9 us, and the next pulse comes at 31.8.
constexpr int kNearestBin = 31;
constexpr int kFurthestBin = 104;
/// A weaker echo costs less than the noise that cancelling it would add.
constexpr float kFaintestEcho = 0.12F;
/// The recursion is stable while the gains sum to less than 1.
constexpr double kStrongestEchoes = 0.9;
constexpr int kMostEchoes = 3;
/// Noise and dropouts can put anything in one field. A ghost comes from a building, and stays.
constexpr std::size_t kAgreeingFields = 3;
/// In standard deviations of the noise: enough to look at more fields, and more than a whole weak tape gives.
constexpr float kSuspectDeviations = 3;
constexpr float kSureDeviations = 6;

/// The gain of an echo at each delay: the level over a pulse's width there, against that of the pulse itself.
using Gains = std::array<float, kHalfLineBins - kPulseBins + 1>;
struct Response {
  Gains gains{};
  float noise = 0;  ///< The standard deviation of each, from how the half lines differ.
};

/// The channel's response to the equalising pulses after the broad ones, through their matched filter.
std::optional<Response> response_of(const Window& window, const FieldTiming& timing) {
  constexpr int kHalfLines = kPulses - 1;  // The first has the last broad pulse's echo on it.
  const RunningSums sums = window.sums();
  const auto step = static_cast<float>(kBinUs * timing.line_samples / kLineUs / window.cell_size());
  std::array<Gains, kHalfLines> each;
  for (int i = 0; i < kHalfLines; ++i) {
    const float edge = window.to_cell(timing.broad_sample() + (kPulses + 1 + i) * timing.line_samples / 2);
    if (!sums.covers(edge, edge + kHalfLineBins * step)) return std::nullopt;
    std::array<float, kHalfLineBins> levels;
    sums.means(edge, step, levels);
    for (std::size_t bin = 0; bin < each[i].size(); ++bin)
      each[i][bin] = std::accumulate(&levels[bin], levels.data() + bin + kPulseBins, 0.0F);
  }
  // A trimmed mean, without the highest and the lowest, so that a dropout in one half line is left out.
  Gains gains;
  Gains ranges;
  for (std::size_t bin = 0; bin < gains.size(); ++bin) {
    float sum = 0;
    float lowest = each[0][bin];
    float highest = lowest;
    for (const Gains& one : each) {
      sum += one[bin];
      lowest = std::min(lowest, one[bin]);
      highest = std::max(highest, one[bin]);
    }
    gains[bin] = sum - lowest - highest;
    ranges[bin] = highest - lowest;
  }
  Gains sorted = gains;
  const float blanking = median(sorted);
  const float depth = blanking - gains[0];
  if (!(depth > 0)) return std::nullopt;
  constexpr float kLargestGain = 2;  // Bounds what a faint pulse makes of noise.
  for (float& value : gains) value = std::clamp((blanking - value) / depth, -kLargestGain, kLargestGain);
  // Five Gaussian values span 2.26 deviations, and the sum of the middle three scatters by 1.43.
  constexpr float kDeviationsPerRange = 1.43F / 2.26F;
  return Response{gains, kDeviationsPerRange * median(ranges) / depth};
}

/// How far the true peak lies from the bin at `peak`. A pulse against its echo makes a triangle, so that is
/// in proportion to the difference between its flanks.
float apex_offset_bins(const float* peak) {
  constexpr int kFlankBins = 3;
  constexpr float kLargestOffsetBins = 1.5F;  // Bounds what noise on the flanks can do.
  static_assert(kFurthestBin + kFlankBins <= std::tuple_size_v<Gains>);
  const float lean = (peak[kFlankBins] - peak[-kFlankBins]) / *peak * kPulseBins / 2;
  return std::clamp(lean, -kLargestOffsetBins, kLargestOffsetBins);
}

/// The peaks that stand so many `deviations` above the noise, the strongest first.
std::vector<Echo> echoes_in(const Response& response, float deviations) {
  Gains gains = response.gains;
  const auto strongest = [&] {
    return std::max_element(&gains[kNearestBin], &gains[kFurthestBin],
                            [](float a, float b) { return std::abs(a) < std::abs(b); });
  };
  const float least = std::max(kFaintestEcho, deviations * response.noise);
  std::vector<Echo> echoes;
  double total = 0;
  for (float* peak = strongest(); std::ssize(echoes) < kMostEchoes && std::abs(*peak) > least;
       peak = strongest()) {
    const auto at = static_cast<int>(peak - gains.data());
    if ((total += std::abs(*peak)) > kStrongestEchoes) break;
    echoes.push_back({(static_cast<float>(at) + apex_offset_bins(peak)) * kBinUs, *peak});
    std::fill(peak - kPulseBins, gains.data() + std::min<int>(at + kPulseBins + 1, gains.size()), 0.0F);
  }
  return echoes;
}

/// Whether `response` has `echo`, to within half of its gain.
bool shows(const Response& response, const Echo& echo) {
  const float gain = response.gains[static_cast<std::size_t>(std::lround(echo.delay_us / kBinUs))];
  return std::abs(gain - echo.gain) < std::abs(echo.gain) / 2;
}

bool is_among(const Echo& echo, std::span<const Echo> echoes) {
  // Tighter would follow a ghost more closely, and read further fields more often for mere noise.
  constexpr double kSameDelayUs = 0.5;
  constexpr double kSameGain = 0.08;
  return std::ranges::any_of(echoes, [&](const Echo& other) {
    return std::abs(other.delay_us - echo.delay_us) < kSameDelayUs &&
           std::abs(other.gain - echo.gain) < kSameGain;
  });
}

/// Whether `response` shows all of `echoes`, and no sign of any other.
bool bears_out(const Response& response, std::span<const Echo> echoes) {
  return std::ranges::all_of(echoes, [&](const Echo& echo) { return shows(response, echo); }) &&
         std::ranges::all_of(echoes_in(response, kSuspectDeviations),
                             [&](const Echo& echo) { return is_among(echo, echoes); });
}

/// Its noise is less by the root of their count.
Response mean_response(std::span<const Response> responses) {
  const auto count = static_cast<float>(responses.size());
  Response mean;
  for (const Response& response : responses) {
    for (std::size_t bin = 0; bin < mean.gains.size(); ++bin) mean.gains[bin] += response.gains[bin] / count;
    mean.noise += response.noise / count / std::sqrt(count);
  }
  return mean;
}

}  // namespace

void EchoFinder::review(const Window& window, Window& scratch, const FieldTiming& timing,
                        double field_samples) {
  const auto first = response_of(window, timing);
  if (!first || bears_out(*first, echoes_)) return;

  std::vector<Response> responses = {*first};
  for (FieldTiming last = timing; responses.size() < kAgreeingFields;) {
    const auto sync = read_vertical_sync(scratch, last.after(1, field_samples));
    const auto response = sync && sync->measured() ? response_of(scratch, sync->timing) : std::nullopt;
    if (!response) break;
    responses.push_back(*response);
    last = sync->timing;
  }
  // A capture of one frame has no more to give.
  if (responses.size() < (scratch.reached_end() ? 2 : kAgreeingFields)) return;

  const auto witnesses = [&](const Echo& echo) {
    return std::ranges::count_if(responses, [&](const Response& each) { return shows(each, echo); });
  };
  std::vector<Echo> echoes = echoes_in(mean_response(responses), kSureDeviations);
  std::erase_if(echoes, [&](const Echo& echo) { return witnesses(echo) < std::ssize(responses); });
  // The old echoes stay while any field still shows one of them.
  if (echoes.empty() && std::ranges::any_of(echoes_, witnesses)) return;
  echoes_ = std::move(echoes);
  if (!echoes_.empty()) found_ = echoes_;
}

void cancel_echoes(std::span<const Echo> echoes, Field& field) {
  if (echoes.empty() || field.lines.empty()) return;
  std::vector<float>& sums = field.sums;
  const float cells_per_us = field.cells_per_bit / static_cast<float>(kBitUs);
  const float first = sums[0];
  for (float& sum : sums) sum -= first;
  // y(t) = x(t) - gain y(t - delay), for each echo. It is linear, so it can be run on the sums.
  const RunningSums done(sums);
  for (std::size_t cell = 1; cell < sums.size(); ++cell) {
    for (const Echo& echo : echoes)
      sums[cell] -= static_cast<float>(echo.gain) *
                    done.at(static_cast<float>(cell) - static_cast<float>(echo.delay_us) * cells_per_us);
  }
}

}  // namespace line21::dsp
