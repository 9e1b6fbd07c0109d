#include "apps/engine/reception.h"

#include <algorithm>
#include <cmath>

#include "decoder/caption/gate.h"
#include "decoder/repair/repairer.h"

namespace line21::app {
namespace {

/// A capture may begin or end between the two fields of a frame, or within a vertical interval.
constexpr std::int64_t kRaggedFields = 2;

}  // namespace

void ReceptionLog::push(const ReceivedPair& pair) {
  if (pair.field == 1 && counts_.frames++ == 0) counts_.first_frame = pair.frame;
  follow_sync(pair);
  follow_waveform(pair);
  if (pair.has(kDropped)) places_[NoticeCode::fields_dropped].add(pair);
  if (pair.has(kNotInterlaced)) places_[NoticeCode::not_interlaced].add(FrameRange{pair.frame, pair.frame});
  if (pair.has(kAfterGap) && pair.field == 1)
    places_[NoticeCode::fields_left_out].add(FrameRange{pair.frame, pair.frame});
  if (pair.has(kDisputed)) places_[NoticeCode::disputed].add(pair);
  if (!pair.present()) return;

  ++counts_.with_data[pair.field - 1];
  counts_.noise_sum += pair.noise;
  if (pair.line != home_line(1) && pair.line != home_line(2)) moved_[pair.line].add(pair);
  if (pair.status == PairStatus::repaired) {
    ++counts_.repaired;
    places_[NoticeCode::repaired].add(pair);
  } else if (pair.status == PairStatus::parity) {
    ++counts_.parity_errors;
    if (decoder::could_repair(pair)) {
      ++counts_.repairable;
    } else if (!pair.has(kDropout) && std::ranges::min(pair.confidence) <= ReceivedPair::kClear) {
      ++counts_.inferable;
    }
    places_[NoticeCode::parity_errors].add(pair);
  } else if (pair.has(kDropout)) {
    places_[NoticeCode::dropouts].add(pair);
  }
}

void ReceptionLog::close(Gap& gap, NoticeCode code) {
  places_[code].add(gap.frames, gap.fields, gap.sides);
  gap = {};
}

void ReceptionLog::follow_sync(const ReceivedPair& pair) {
  if (pair.has(kNoSync)) return without_sync_.extend(pair.frame);
  if (without_sync_.fields > (had_sync_ ? 0 : kRaggedFields))
    close(without_sync_, had_sync_ ? NoticeCode::sync_lost : NoticeCode::no_video);
  without_sync_ = {};
  had_sync_ = true;
}

/// Advertisements and trailers often have no waveform. A gap is a loss if it is too short to be one of those,
/// or if it cuts into data.
void ReceptionLog::follow_waveform(const ReceivedPair& pair) {
  Side& side = sides_[pair.field - 1];
  if (!pair.present()) {
    constexpr Notes kExplained = kNoSync | kSyncBreak | kNotInterlaced | kDropped | kRepeated | kNotCaptured;
    if (side.seen && (pair.notes & kExplained) == 0) side.gap.extend(pair.frame, field_bit(pair.field));
    return;
  }
  const bool busy = !pair.null();
  if (side.gap.fields > 0) {
    const bool lost = side.busy || busy || side.gap.fields < decoder::Gate::kDisableFrames;
    close(side.gap, lost ? NoticeCode::fields_lost : NoticeCode::no_waveform);
  }
  side.seen = true;
  side.busy = busy;
}

Notices ReceptionLog::finish() {
  if (without_sync_.fields > kRaggedFields) close(without_sync_, NoticeCode::no_video);
  for (Side& side : sides_) {
    if (side.busy && side.gap.fields > 1) close(side.gap, NoticeCode::fields_lost);
    if (side.gap.fields >= decoder::Gate::kDisableFrames) close(side.gap, NoticeCode::no_waveform);
  }
  Notices out;
  for (const auto& [code, places] : places_) places.report(out, code);
  for (const auto& [line, places] : moved_) places.report(out, NoticeCode::line_moved, {line});
  return out;
}

double snr_db(double noise) {
  // A quarter bit passes 1 MHz of the noise's 4.2, and interpolation a little less: a fifth. And 50 IRE has a
  // quarter of the power of 100.
  constexpr double kToWholeBand = 5.0 / 4;
  constexpr double kLeastNoise = 1e-5;  // So that a perfect signal has a figure.
  return -10 * std::log10(std::max(noise, kLeastNoise) * kToWholeBand);
}

}  // namespace line21::app
