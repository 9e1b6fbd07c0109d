#include "decoder/lint/linter.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace line21::decoder {
namespace {

constexpr Rule kOddParity{"parity", "D.2", Severity::error};

/// A bit this sure is wrong once in a hundred million, and a line this close to the ideal (20 dB) has no
/// impulse in it.
constexpr int kSureConfidence = nats(18);
constexpr float kCleanNoise = 0.01F;
/// Noise comes in bursts, so bad parity this soon after a weak pair is more of the same.
constexpr std::int64_t kBurstFrames = 30;
/// With good parity two bits must be wrong, so it is enough that all but one are this sure.
constexpr int kFairConfidence = nats(6);

ServiceState state_of_service(const Decoder& decoder, Service service) {
  const DataChannel& channel = decoder.channel(service);
  const CaptionChannel& captions = channel.captions;
  const Cursor& cursor = is_text(service) ? channel.text.pen() : captions.pen();
  ServiceState state{captions.mode(), captions.depth(), cursor.column(), cursor.room(), {}, {}, {}, false};
  if (is_text(service)) {
    state.behind = cursor.behind(channel.text.screen()[channel.text.row()]);
    state.in_url = channel.text.in_url();
    return state;
  }
  const Screen& written = state.mode == CaptionMode::pop_on ? captions.hidden() : captions.display().screen();
  state.behind = cursor.behind(written[captions.cursor().first]);
  for (std::size_t row = 0; row < kRows; ++row) {
    state.shown[row] = has_ink(captions.display().screen()[row]);
    state.hidden[row] = has_ink(captions.hidden()[row]);
  }
  return state;
}

}  // namespace

Linter::Linter() {
  for (const int field : {1, 2}) {
    add_pair_checks(checks_[field - 1], field);
    add_caption_checks(checks_[field - 1]);
    add_text_checks(checks_[field - 1]);
  }
  add_xds_packet_checks(checks_[1]);
  add_xds_schedule_checks(checks_[1]);
}

void Linter::event(const Event& event) {
  if (const auto* url = std::get_if<Url>(&event)) urls_.push_back(*url);
}

void Linter::judge_reception(const Step& step) {
  const ReceivedPair& pair = step.pair;
  std::optional<std::int64_t>& last_weak = last_weak_[pair.field - 1];
  if (!log_.last_loss(pair.field) || pair.has(kSyncBreak) || pair.has(kAfterGap))
    log_.lose(pair.field, pair.frame - 1);
  if (pair.has(kDropout)) log_.note_dropout(pair.field, pair.frame);
  const auto below = [&](int confidence) {
    return std::ranges::count_if(pair.confidence, [&](int each) { return each < confidence; });
  };
  if (pair.status == PairStatus::ok && !pair.has(kDropout) && below(kFairConfidence) <= 1) return;

  const bool sure = !pair.has(kDropout) && pair.noise < kCleanNoise && below(kSureConfidence) == 0;
  const bool in_burst = last_weak && pair.frame - *last_weak <= kBurstFrames;
  if (pair.status == PairStatus::parity && sure && !in_burst) {
    step.blame(kOddParity, pair.frame,
               fmt::format("the bytes {:02X} {:02X} were sent; each should have an odd number of ones",
                           pair.bytes[0], pair.bytes[1]));
  } else if (pair.present()) {
    last_weak = pair.frame;
  }
  log_.lose(pair.field, pair.frame);
}

/// A field that the capture stored twice is no fault of the sender.
void Linter::judge_repeat(const Step& step) {
  const int field = step.pair.field;
  const RepeatFinder::Repeat repeat = repeat_finder_.push(step.pair);

  unsigned& repeats = repeats_[field - 1] = repeats_[field - 1] << 1U | (repeat.again ? 1U : 0U);
  const bool stutters = (repeats & 0b1111U) == 0b0101U;  // Two pairs running, each of them twice.
  if (repeat.other_lately) log_.lose(3 - field, step.frame);
  if (repeat.stored_twice || stutters) log_.lose(field, step.frame);
}

void Linter::finish() {
  for (const Checks& checks : checks_) {
    for (const auto& check : checks) check->finish(log_);
  }
}

void Linter::pair(const ReceivedPair& pair, const Routing& routing, const Decoder& decoder) {
  if (pair.field == 1) first_field_blank_ = !pair.present() && pair.notes == 0;
  Step step{pair,
            pair.frame,
            without_parity(pair.bytes[0]),
            without_parity(pair.bytes[1]),
            routing,
            decoder.xds_step(),
            urls_,
            first_field_blank_,
            log_};
  judge_reception(step);
  judge_repeat(step);
  if (routing.kind == Routing::Kind::code) step.code = parse_code(step.first, step.second);
  std::optional<ServiceState> before;
  if (routing.service) {
    std::optional<ServiceState>& state = services_[index_of(*routing.service)];
    before = state;
    if (!state || routing.kind != Routing::Kind::repeat) state = state_of_service(decoder, *routing.service);
    if (!before) before = state;
    step.before = &*before;
    step.after = &*state;
  }
  if (pair.present()) {
    for (const auto& check : checks_[pair.field - 1]) check->take(step);
  }
  urls_.clear();
}

}  // namespace line21::decoder
