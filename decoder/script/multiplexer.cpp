#include "decoder/script/multiplexer.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace line21::decoder {
namespace {

/// Text breaks off after 40 bytes, to let XDS in (E.7.2).
constexpr int kTextRunPairs = 20;
/// Half a second. A caption that is later than this is reported.
constexpr std::int64_t kLateFrames = 15;
/// URLs take a quarter of the field at most (7.14), counting the doubled commands that lead each.
constexpr std::int64_t kFramesPerUrlPair = 4;
constexpr std::int64_t kUrlOverheadPairs = 4;

bool is_code(const Bytes& bytes) { return is_control(without_parity(bytes[0])); }

}  // namespace

void Multiplexer::add(Service service, Burst burst) {
  if (!burst.pairs.empty())
    (is_text(service) ? texts_ : captions_)[channel_of(service)].push_back(std::move(burst));
}

void Multiplexer::add_erasure(Service service, Burst burst) {
  erasures_[channel_of(service)].push_back(std::move(burst));
}

bool Multiplexer::done() const {
  const auto empty = [](const auto& queues) { return queues[0].empty() && queues[1].empty(); };
  const bool services_done = empty(captions_) && empty(erasures_) && empty(texts_);
  const bool bursts_done = services_done && raw_.empty() && committed_.empty();
  return bursts_done && xds_changes_.empty() && !xds_.owes();
}

bool Multiplexer::ready(const Queue& queue, std::int64_t frame) const {
  return !queue.empty() && queue[0].frame <= frame &&
         (queue[0].on_time || frames_needed(queue[0]) <= frames_free(frame));
}

/// For the burst's next step, which nothing can interrupt.
int Multiplexer::frames_needed(const Burst& burst) const {
  const int code_frames = field_ == 1 ? 2 : 1;
  if (burst.resume && burst.resume != context_) return code_frames + (burst.pairs[0] == burst.resume ? 0 : 1);
  return is_code(burst.pairs[0]) ? code_frames : 1;
}

/// Until the next burst that must be on time.
std::int64_t Multiplexer::frames_free(std::int64_t frame) const {
  constexpr std::int64_t kAmpleFrames = 1000;  // More than any step needs.
  std::int64_t free = kAmpleFrames;
  for (const Queue* queue :
       {&raw_, &captions_.front(), &captions_.back(), &erasures_.front(), &erasures_.back()}) {
    if (!queue->empty() && queue->front().on_time && queue->front().frame > frame)
      free = std::min(free, queue->front().frame - frame);
  }
  return free;
}

Multiplexer::Queue* Multiplexer::choose_caption(std::int64_t frame) {
  Queue* best = nullptr;
  const auto consider = [&](Queue& queue) {
    const auto order = [](const Burst& burst) {
      return std::tuple(!burst.on_time, burst.frame, burst.number);
    };
    if (ready(queue, frame) && (best == nullptr || order(queue[0]) < order(best->front()))) best = &queue;
  };
  for (std::size_t channel = 0; channel < 2; ++channel) {
    consider(captions_[channel]);
    // An erasure waits for the caption that it is to erase.
    if (!erasures_[channel].empty() &&
        (captions_[channel].empty() || captions_[channel][0].number > erasures_[channel][0].number))
      consider(erasures_[channel]);
  }
  return best;
}

Multiplexer::Queue* Multiplexer::choose_text(std::int64_t frame) {
  Queue* best = nullptr;
  for (Queue& queue : texts_) {
    if (!ready(queue, frame) || (queue[0].url && frame < urls_from_)) continue;
    if (best == nullptr || queue[0].frame < best->front().frame) best = &queue;
  }
  return best;
}

Bytes Multiplexer::send_code(const Bytes& code) {
  in_xds_ = false;
  if (field_ == 1) committed_.push_back(code);
  if (field_ == 1 || code != last_) return code;
  committed_.push_back(code);  // A null between keeps it from being taken for a repeat.
  return kNullBytes;
}

Bytes Multiplexer::send(Queue& queue, std::int64_t frame) {
  Burst& burst = queue.front();
  assert(!burst.pairs.empty());  // None is queued empty, and each leaves with its last pair.
  const Bytes bytes = burst.pairs.front();
  if (burst.resume && burst.resume != context_) {
    context_ = burst.resume;
    if (bytes != burst.resume) return send_code(*burst.resume);
  }
  if (!burst.resume) context_.reset();
  if (burst.on_time && frame > burst.frame + kLateFrames) late_.push_back(burst.number);
  if (burst.url) urls_from_ = frame + kFramesPerUrlPair * (std::ssize(burst.pairs) + kUrlOverheadPairs);
  burst.on_time = burst.url = false;
  burst.pairs.erase(burst.pairs.begin());
  const bool raw = &queue == &raw_;
  if (burst.pairs.empty()) queue.pop_front();
  if (raw) in_xds_ = false;
  return is_code(bytes) && !raw ? send_code(bytes) : bytes;
}

Bytes Multiplexer::next(std::int64_t frame) {
  for (; !xds_changes_.empty() && xds_changes_[0].first <= frame; xds_changes_.pop_front())
    xds_.set(xds_changes_[0].first, xds_changes_[0].second);
  if (!committed_.empty()) {
    last_ = committed_.front();
    committed_.pop_front();
    return last_;
  }
  if (!raw_.empty() && raw_[0].frame <= frame) return last_ = send(raw_, frame);
  if (Queue* caption = choose_caption(frame)) return last_ = send(*caption, frame);

  Queue* text = choose_text(frame);
  const bool text_owes_xds = in_xds_ ? text_run_ > 0 : text_run_ >= kTextRunPairs;
  const bool xds_turn = text == nullptr || text_owes_xds || xds_.wants(frame, /*urgent=*/true);
  if (xds_turn && xds_.wants(frame)) {
    text_run_ = std::max(0, std::min(text_run_, kTextRunPairs) - 1);
    context_.reset();
    return last_ = xds_.next(frame, !std::exchange(in_xds_, true));
  }
  if (text == nullptr) return last_ = kNullBytes;
  ++text_run_;
  return last_ = send(*text, frame);
}

}  // namespace line21::decoder
