#include "decoder/fields/order.h"

#include <algorithm>
#include <cmath>

#include "decoder/codes.h"

namespace line21::decoder {
namespace {

/// The weight of evidence that settles an order: two XDS packets, or a dozen field 1 commands.
constexpr double kProof = 12;
/// When the input ends there is no more to wait for, but it still takes more than any one pair gives.
constexpr double kFinalProof = 3;
constexpr double kFinalProofOfReversal = 5;
/// The time constant of each field's share of busy frames.
constexpr double kActivityFrames = 256;
/// A break in sync is a likely place for the fields to change places. It takes several frames of the old
/// pattern of activity to move the turn away from one.
constexpr double kSyncBreakScore = 4;

/// Whether it may be a code or the end of a packet, and so may add to the counts.
bool may_be_counted(const ReceivedPair& pair) {
  return !is_printing(without_parity(pair.bytes[0])) && !pair.null();
}

}  // namespace

std::string_view name_of(Order order) {
  constexpr std::array<std::string_view, 4> kNames = {"undetermined", "normal", "reversed", "mixed"};
  return kNames[static_cast<std::size_t>(order)];
}

void OrderFinder::push(const FramePairs& frame) {
  const std::int64_t number = frame[0].frame;
  if (spans_.empty()) spans_.push_back({number, number, Order::undetermined, {}});
  OrderSpan& span = spans_.back();
  span.last_frame = number;
  const FrameEvidence evidence = reader_.read(frame);
  const bool lone = frame[0].present() != frame[1].present();
  const bool counted = evidence.weight != 0 || lone || std::ranges::any_of(frame, may_be_counted);
  if (against_ == 0) follow_activity(frame);
  if (!counted) return;
  span.evidence.add(evidence.counts);

  if (span.order == Order::undetermined) {
    lead_ += evidence.weight;
    if (std::abs(lead_) >= kProof) span.order = lead_ > 0 ? Order::normal : Order::reversed;
    onset_ = number + 1;
  } else {
    weigh_against(evidence);
  }
}

void OrderFinder::weigh_against(const FrameEvidence& evidence) {
  const OrderSpan& span = spans_.back();
  const double opposed = span.order == Order::normal ? -evidence.weight : evidence.weight;
  if (against_ == 0 && opposed > 0) onset_ = std::max(span.first_frame + 1, std::min(onset_, evidence.since));
  against_ = std::max(0.0, against_ + opposed);
  since_onset_.add(evidence.counts);
  if (against_ == 0) since_onset_ = {};
  if (against_ == 0 && opposed < 0) {
    onset_ = span.last_frame + 1;
    onset_score_ = 0;
  }
  if (against_ >= kProof) turn();
}

/// Between the last evidence for one order and the first for the other, the turn is put where the busy
/// and idle fields best seem to change places, or at a break in sync.
void OrderFinder::follow_activity(const FramePairs& frame) {
  const auto busy = [](const ReceivedPair& pair) { return pair.busy() ? 1.0 : 0.0; };
  const double lean = (busy(frame[1]) - busy(frame[0])) * (activity_[0] - activity_[1]);
  for (std::size_t side = 0; side < 2; ++side)
    activity_[side] += (busy(frame[side]) - activity_[side]) / kActivityFrames;
  onset_score_ += lean;
  if (frame[0].has(kSyncBreak) || frame[1].has(kSyncBreak)) {
    onset_ = frame[0].frame;
    onset_score_ = kSyncBreakScore;
  } else if (onset_score_ <= 0) {
    onset_ = frame[0].frame + 1;
    onset_score_ = 0;
  }
}

void OrderFinder::turn() {
  OrderSpan& span = spans_.back();
  const OrderSpan next{onset_, span.last_frame, span.order == Order::normal ? Order::reversed : Order::normal,
                       since_onset_};
  span.last_frame = onset_ - 1;
  span.evidence.add(since_onset_, -1);
  if (spans_.size() == kListedSpans) {  // The oldest two become one, so that the list stays whole.
    spans_[1].first_frame = spans_[0].first_frame;
    spans_[1].order = Order::mixed;
    spans_[1].evidence.add(spans_[0].evidence);
    spans_.erase(spans_.begin());
  }
  spans_.push_back(next);
  std::swap(activity_[0], activity_[1]);
  onset_ = next.last_frame + 1;
  against_ = onset_score_ = 0;
  since_onset_ = {};
}

void OrderFinder::finish() {
  if (spans_.empty() || spans_[0].order != Order::undetermined) return;
  if (lead_ >= kFinalProof) spans_[0].order = Order::normal;
  if (lead_ <= -kFinalProofOfReversal) spans_[0].order = Order::reversed;
}

Order OrderFinder::verdict() const {
  if (spans_.size() > 1) return Order::mixed;
  return spans_.empty() ? Order::undetermined : spans_[0].order;
}

std::int64_t OrderFinder::settled_frame() const {
  // An XDS packet is evidence only once it ends, and then dates from its start.
  constexpr std::int64_t kPacketFrames = 20;
  if (verdict() == Order::undetermined) return 0;
  return std::min(onset_, spans_.back().last_frame - kPacketFrames);
}

bool OrderFinder::reversed_at(std::int64_t frame) const {
  const auto span = std::find_if(spans_.rbegin(), spans_.rend(),
                                 [&](const OrderSpan& s) { return s.first_frame <= frame; });
  if (span == spans_.rend()) return false;
  return span->order == Order::reversed ||
         (span->order == Order::undetermined && lead_ <= -kFinalProofOfReversal);
}

}  // namespace line21::decoder
