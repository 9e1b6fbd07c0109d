#include "apps/pipeline/pipeline.h"

#include <algorithm>
#include <cmath>

#include "decoder/repair/repairer.h"

namespace line21::app {
namespace {

void count(Reception& reception, const ReceivedPair& pair) {
  if (pair.field == 1 && reception.frames++ == 0) reception.first_frame = pair.frame;
  reception.without_sync += pair.has(kNoSync) ? 1 : 0;
  if (!pair.present()) return;
  ++reception.with_data[pair.field - 1];
  reception.noise_sum += pair.noise;
  if (pair.line != home_line(1) && pair.line != home_line(2)) ++reception.moved[pair.line];
  reception.repaired += pair.status == PairStatus::repaired ? 1 : 0;
  reception.dropouts += pair.status == PairStatus::ok && pair.has(kDropout) ? 1 : 0;
  if (pair.status != PairStatus::parity) return;
  ++reception.parity_errors;
  reception.repairable += decoder::could_repair(pair) ? 1 : 0;
}

}  // namespace

double snr_db(double noise) {
  // A quarter bit passes 1 MHz of the noise's 4.2, and interpolation a little less.
  return -10 * std::log10(std::max(noise, 1e-5) * 1.25);
}

Outcome run_pipeline(Input& input, const DecodeOptions& options, const Listeners& listeners) {
  constexpr std::size_t kListedBlocks = 500;
  Outcome outcome;
  decoder::DecoderSettings settings = options.decoder;
  settings.use_gate = settings.use_gate && input.gated();
  decoder::Decoder decoder(settings, [&](const decoder::Event& event) {
    const auto* span = std::get_if<decoder::Blocked>(&event);
    if (span != nullptr && outcome.blocked.size() < kListedBlocks) outcome.blocked.push_back(*span);
    if (listeners.event) listeners.event(event);
  });
  decoder::FieldCorrector corrector(options.fields, [&](const ReceivedPair& pair) {
    const decoder::Routing routing = decoder.push(pair);
    if (listeners.pair) listeners.pair(pair, routing, decoder);
  });
  const auto take = [&](const ReceivedPair& pair) {
    count(outcome.reception, pair);
    outcome.faults.push(pair);
    corrector.push(pair);
  };
  decoder::Repairer repairer(take);

  input.run([&](const dsp::SlicedField& field) {
    if (listeners.field) listeners.field(field);
    ReceivedPair pair = field.pair;
    pair.frame += options.frame_offset;
    if (options.repair) {
      repairer.push(pair);
    } else {
      take(pair);
    }
    if (!listeners.progress || field.pair.index() % 64 != 63) return;
    auto share = input.progress();
    if (const auto& part = input.options().duration_frames)
      share = static_cast<double>(outcome.reception.frames) / static_cast<double>(*part);
    listeners.progress(share, outcome.reception.frames);
  });
  repairer.finish();
  corrector.finish();
  outcome.faults.finish();
  decoder.finish(outcome.reception.first_frame + outcome.reception.frames + input.hold_frames());

  outcome.info = input.info();
  outcome.tally = decoder.tally();
  outcome.guide = decoder.guide();
  outcome.order = corrector.order().verdict();
  outcome.spans = corrector.order().spans();
  outcome.interrupted = input.stopped();
  return outcome;
}

}  // namespace line21::app
