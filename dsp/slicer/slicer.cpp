#include "dsp/slicer/slicer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

constexpr std::size_t kMostWaitingFields = 64;
/// Later lines of its field that a doubtful one waits for, and the most that it hears.
constexpr std::size_t kFewestWitnesses = 2;
constexpr std::size_t kMostWitnesses = 8;

Bytes bytes_of(std::uint16_t data) {
  return {static_cast<std::uint8_t>(data & 0xFFU), static_cast<std::uint8_t>(data >> 8U)};
}

std::uint8_t confidence_of(float margin, float noise) {
  const float steps = kStepsPerNat / (2 * std::max(noise, 1e-4F));
  return static_cast<std::uint8_t>(std::clamp(margin * steps, 1.0F, 1.0F * ReceivedPair::kCertain));
}

/// Sets each bit's confidence from its margin, and erases the bits under dropouts.
void add_soft_values(ReceivedPair& pair, const Fit& fit, const Track& track, bool tracked, const Field& field,
                     int line) {
  const float noise = tracked ? std::max(track.bit_noise(), 0.5F * fit.bit_noise) : fit.bit_noise;
  const auto margins = (tracked ? track.channel() : Channel()).margins(fit.error, fit.data);
  for (int bit = 0; bit < kDataBits; ++bit) {
    const float middle = start_bits(fit.p) + (static_cast<float>(bit) + 1.5F) * fit.p[kPeriod];
    const bool marked = std::ranges::any_of(field.dropouts, [&](const Dropout& d) {
      return d.line == line && d.from < middle + 0.3F && d.to > middle - 0.3F;
    });
    const bool erased = marked || (fit.sound >> (kFirstDataSlot + bit) & 1U) == 0;
    pair.confidence[bit] = erased ? 0 : confidence_of(margins[bit], noise);
    if (erased) pair.notes |= kDropout;
  }
}

}  // namespace

Reading Slicer::read(const Field& field) const {
  const auto side = static_cast<std::size_t>(field.index & 1);
  return finders_[side].read(field, finders_[1 - side]);
}

bool Slicer::learn(bool at_end) {
  const bool first = finders_[0].learn(finders_[1], at_end);
  const bool second = finders_[1].learn(finders_[0], at_end);
  if (first || second) ++generation_;
  return first || second;
}

void Slicer::push(const Field& field) {
  LineFinder& finder = finders_[field.index & 1];
  const Reading reading = read(field);
  if (finder.observe(field, reading)) ++generation_;
  if (waiting_.empty() && !finder.examining() &&
      (reading.blank || (reading.sure && (std::holds_alternative<QuickFit>(reading.fit) ||
                                          presence_[field.index & 1].is_settled(reading.evidence))))) {
    emit(field, reading);
    if (finder.wants_to_learn()) learn(false);
    return;
  }
  waiting_.push_back({field, reading, generation_});
  const bool learnt = finder.wants_to_learn() && learn(false);
  const bool proof_pending = waiting_.size() > 1 && waiting_[waiting_.size() - 2].reading.unproven;
  const bool all_blank = waiting_.size() > 4 && std::all_of(waiting_.end() - 4, waiting_.end(),
                                                            [](const Waiting& w) { return w.reading.blank; });
  const bool examining = finders_[0].examining() || finders_[1].examining();
  if (all_blank || (!examining && (learnt || (reading.sure && !proof_pending)))) {
    release(0);
  } else {
    release(kMostWaitingFields);
  }
}

void Slicer::finish() {
  learn(true);
  release(0, true);
}

void Slicer::release(std::size_t keep, bool at_end) {
  for (; waiting_.size() > keep; waiting_.pop_front()) {
    const auto current = [&](Waiting& each) -> Reading& {
      if (std::exchange(each.generation, generation_) != generation_) each.reading = read(each.field);
      return each.reading;
    };
    Reading& reading = current(waiting_.front());
    const Presence& presence = presence_[waiting_.front().field.index & 1];
    if (reading.found() && !presence.is_settled(reading.evidence)) {
      std::array<Evidence, kMostWitnesses> later;
      std::size_t count = 0;
      for (std::size_t i = 2; i < waiting_.size() && count < later.size(); i += 2)
        later[count++] = current(waiting_[i]).evidence;
      if (count < kFewestWitnesses && !at_end) return;
      if (presence.margin(reading.evidence, std::span(later).first(count)) < 0) reading.fit = {};
    }
    emit(waiting_.front().field, reading);
  }
}

void Slicer::emit(const Field& field, const Reading& reading) {
  presence_[field.index & 1].pass(reading.evidence);
  LineFinder& finder = finders_[field.index & 1];
  finder.commit(reading);
  SlicedField out{ReceivedPair::absent(field.index), &field};
  if (reading.found()) {
    if (const auto* clean = std::get_if<QuickFit>(&reading.fit)) {
      out.pair = ReceivedPair::of(field.index, bytes_of(clean->data));
      out.pair.noise = clean->noise;
      out.pair.confidence.fill(
          confidence_of(clean->weakest_margin, std::max(clean->noise, finder.track()->bit_noise())));
      out.fit = clean->p;
    } else {
      const Fit& fit = std::get<Fit>(reading.fit);
      out.pair = ReceivedPair::of(field.index, bytes_of(fit.data));
      out.pair.noise = fit.noise;
      out.fit = fit.p;
      add_soft_values(out.pair, fit, *finder.track(), !reading.fresh, field, reading.line);
      // Missing cycles are the encoder's doing; a dropout overshoots what the waveform can.
      out.damaged = out.pair.has(kDropout) || std::ranges::any_of(fit.slot_error, [&](float error) {
                      return error > kOvershootError + 6 * fit.noise;
                    });
    }
    out.pair.line += reading.line - kCaptionLine;
    out.line = field.find(reading.line);
  }
  out.pair.notes |= field.notes;
  sink_(out);
}

std::vector<Echo> Slicer::echoes() const {
  return finders_[0].echoes().empty() ? finders_[1].echoes() : finders_[0].echoes();
}

}  // namespace line21::dsp
