#include "apps/video_helper/ffv1_reader.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "dsp/capture/picture/picture_capture.h"

namespace line21::video {

Ffv1Reader::Ffv1Reader(Demuxer& demuxer, Packet first, SliceGrid grid, TopRows wanted, int threads)
    : demuxer_(demuxer),
      stream_(demuxer.streams()[first->stream_index]),
      grid_(grid),
      wanted_(wanted),
      threads_(static_cast<std::size_t>(threads)),
      held_{std::move(first), {}} {}

/// A failure is kept until the pictures before it have been given.
Ffv1Reader::Item Ffv1Reader::read_item() {
  Packet packet;
  try {
    do {
      packet = demuxer_.next();
    } while (packet && packet->size == 0);  // A capture program's mark for a dropped frame.
  } catch (const ReadFailure&) {
    failure_ = std::current_exception();
  }
  return {std::move(packet), take_complaint()};
}

Ffv1Reader::Batch Ffv1Reader::read_batch() {
  // Two of a batch's pictures are searched all the way down, so shorter ones cost more.
  constexpr std::size_t kBatchPictures = 48;
  constexpr std::int64_t kBatchBytes = 24 << 20;
  Batch batch;
  for (std::int64_t bytes = 0; !ended_ && batch.size() < kBatchPictures && bytes < kBatchBytes;) {
    Item item = read_item();
    ended_ = !item.packet || !is_ffv1_key(*item.packet);
    // The one in hand stays for the ordinary decoder only if a picture follows that needs it.
    if (item.packet == nullptr || !ended_) {
      bytes += held_.packet->size;
      batch.push_back(std::exchange(held_, {}));
    }
    (ended_ ? after_run_ : held_) = std::move(item);
  }
  return batch;
}

/// The first and the last picture show which rows have waveforms. Any other that lacks one of those is
/// decoded all the way down too.
Ffv1Reader::Batch Ffv1Reader::decode(const AVStream* stream, SliceGrid grid, TopRows wanted, Batch batch) {
  const auto width = static_cast<std::size_t>(stream->codecpar->width);
  Ffv1TopDecoder deep(*stream, grid, wanted.rows);
  std::vector<int> all_rows(static_cast<std::size_t>(wanted.rows));
  std::iota(all_rows.begin(), all_rows.end(), 0);
  std::set<int> found;
  for (Item* item : {&batch.front(), &batch.back()}) {
    item->samples = deep.decode(*item->packet);
    for (const int row :
         dsp::rows_with_waveform(item->samples, width, wanted.may_end_early ? all_rows : std::vector<int>()))
      found.insert(row);
  }

  const std::vector<int> rows(found.begin(), found.end());
  const int depth =
      rows.empty() ? wanted.rows : dsp::rows_needed_around(rows.back(), stream->codecpar->height);
  std::optional<Ffv1TopDecoder> shallow;
  if (depth < wanted.rows) shallow.emplace(*stream, grid, depth);
  for (Item& item : batch) {
    if (!item.samples.empty()) continue;
    if (shallow) item.samples = shallow->decode(*item.packet);
    if (!shallow || dsp::rows_with_waveform(item.samples, width, rows) != rows)
      item.samples = deep.decode(*item.packet);
  }
  return batch;
}

std::optional<dsp::TimedPicture> Ffv1Reader::next() {
  for (;;) {
    if (decoded_.empty()) {
      // One more than the threads, so that none waits while this one reads.
      while (!ended_ && running_.size() < threads_ + (threads_ > 1 ? 1 : 0)) {
        if (Batch batch = read_batch(); !batch.empty())
          running_.push_back(std::async(threads_ > 1 ? std::launch::async : std::launch::deferred, decode,
                                        stream_, grid_, wanted_, std::move(batch)));
      }
      if (running_.empty()) break;
      decoded_ = running_.front().get();
      running_.pop_front();
    }
    Item item = std::move(decoded_.front());
    decoded_.pop_front();
    if (item.complaint) complain(*item.complaint);
    if (const Frame whole = item.samples.empty() ? decode_alone(*stream_, *item.packet) : nullptr)
      item.samples = top_rows(*whole, wanted_.rows);
    if (!item.samples.empty())
      return dsp::TimedPicture{demuxer_.time_s(*item.packet),
                               static_cast<std::size_t>(stream_->codecpar->width), std::move(item.samples)};
  }
  if (failure_) std::rethrow_exception(failure_);
  return std::nullopt;
}

std::deque<Packet> Ffv1Reader::take_rest() {
  std::deque<Packet> packets;
  for (Item* item : {&held_, &after_run_}) {
    if (item->complaint) complain(*item->complaint);
    if (item->packet) packets.push_back(std::move(item->packet));
  }
  return packets;
}

}  // namespace line21::video
