// Reads a dump of whole lines.
//
// A dump has no header. Each frame is the same rows in the same order, and every row has the same length.
// Some V4L2 drivers write a 32-bit frame counter over each frame's last four bytes.

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "dsp/capture/dump/dump_geometry.h"
#include "dsp/capture/dump/frame_length.h"
#include "dsp/frame_clock.h"
#include "dsp/pair.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

class DumpCapture : public Capture {
 public:
  DumpCapture(const Container& container, const DumpGeometry& geometry, const FieldRequest& request)
      : container_(container),
        geometry_(geometry),
        request_(request),
        watch_(geometry),
        length_(static_cast<std::size_t>(geometry.line_length)),
        frame_size_(length_ * geometry.lines.size()),
        block_frames_(container.live ? 1 : std::max<std::size_t>(1, kReadSamples / frame_size_)),
        samples_per_bit_(geometry.rate_hz * kBitUs / 1e6),
        stored_(request.first_frame),
        index_(2 * request.first_frame) {
    bool near = false;
    for (std::size_t row = 0; row < geometry.lines.size(); ++row) {
      const int side = geometry.lines[row] > kSecondFieldLines ? 1 : 0;
      const int number = geometry.lines[row] - side * kSecondFieldLines;
      if ((request.whole_blanking ? kBlankingLines : kCaptionLines).has(number))
        rows_[side].push_back({row, number});
      near = near || kCaptionLines.has(number);
    }
    if (!near) throw Problem(ProblemCode::dump_lacks_line_21);
    stored_ = std::max(stored_, geometry.earliest / geometry.frame_samples());
    frame_number_ = stored_;
    if (geometry.frame_counter && container.stored_bytes == 1) start_counting();
  }

  bool next(Field& field) override {
    const auto side = static_cast<std::size_t>(index_ & 1);
    if (side == 0 && !loaded_ && !load_frame()) return false;
    if (index_ / 2 < frame_number_) {
      field.reset(index_++, origin_ ? kDropped : 0);
      return true;
    }
    loaded_ = side == 0;
    field.reset(index_++, kNotCaptured);
    Field* blanking = request_.whole_blanking ? &field.add_blanking() : nullptr;
    for (const auto& [row, number] : rows_[side]) {
      if (kCaptionLines.has(number)) field.notes = 0;
      if ((row + 1) * length_ > frame_samples_) continue;
      const Samples samples = frame_.part(row * length_, length_);
      if (kCaptionLines.has(number)) field.add_row(number, samples, samples_per_bit_, request_.keep_samples);
      if (blanking != nullptr) blanking->add_row(number, samples, samples_per_bit_, true);
    }
    return true;
  }

  [[nodiscard]] CaptureInfo info() const override {
    CaptureInfo info;
    info.kind = geometry_.card.empty() ? fmt::format("line dump ({})", container_.name)
                                       : fmt::format("V4L2 dump ({})", geometry_.card);
    info.sample_format = container_.sample_format;
    info.sample_rate_hz = geometry_.rate_hz;
    info.rate_independent = !geometry_.rate_found;
    info.rate_source = geometry_.card.empty() ? container_.rate_source : "from the card";
    if (geometry_.rate_found) info.rate_source = "from the run-in";
    if (info.rate_source.empty()) info.rate_source = "from the row length";
    info.details.push_back(fmt::format("{} row(s) of {} samples a frame{}", geometry_.lines.size(), length_,
                                       geometry_.found ? ", found from the data" : ""));
    info.notices = container_.notices;
    append(info.notices, container_.samples->notices(static_cast<double>(frame_size_)));
    if (geometry_.basis == LayoutBasis::waveforms || geometry_.basis == LayoutBasis::toss_up) {
      info.notices.push_back(
          {geometry_.basis == LayoutBasis::toss_up ? NoticeCode::layout_doubtful : NoticeCode::layout_guessed,
           0,
           {geometry_.lines.size(), length_}});
    }
    if (watch_.contradicts()) info.notices.push_back({NoticeCode::layout_wrong, 0, {geometry_.card}});
    if (ragged_) {
      info.notices.push_back(
          Notice::because(NoticeCode::cut_short, Problem(ProblemCode::dump_ends_in_frame)));
    }
    return info;
  }

 private:
  /// Small frames are read several at a time, to save system calls.
  static constexpr std::size_t kReadSamples = 128 << 10;
  static constexpr int kCounterBytes = 4;

  struct StoredRow {
    std::size_t row;
    int number;  ///< Its line, within the field.
  };

  std::optional<std::uint32_t> counter_of(std::int64_t frame) {
    block_ = {};  // The read ends its life.
    const Samples last = container_.samples->read(
        (frame + 1) * static_cast<std::int64_t>(frame_size_) - kCounterBytes, kCounterBytes);
    return last.size() == kCounterBytes ? std::optional(counter_in(last)) : std::nullopt;
  }
  /// FLAC has only signed samples, so a dump's bytes are 128 less there.
  static std::uint32_t counter_in(Samples frame) {
    std::array<float, kCounterBytes> codes{};
    to_floats(frame.part(frame.size() - kCounterBytes, kCounterBytes), codes.data());
    std::uint32_t counter = 0;
    for (std::size_t i = kCounterBytes; i-- > 0;)
      counter = counter << 8U | static_cast<std::uint8_t>(static_cast<int>(codes[i]) +
                                                          (frame.format == SampleFormat::u8 ? 0 : 128));
    return counter;
  }

  /// Some kernels leave the counter out, so it is trusted only if it mostly rises by one.
  void start_counting() {
    constexpr int kTestedSteps = 8;  // Enough to outvote a few dropped frames.
    const std::int64_t first = geometry_.earliest / geometry_.frame_samples();
    int steps = 0;
    int rises = 0;
    for (; steps < kTestedSteps && counter_of(first + steps + 1); ++steps)
      rises += *counter_of(first + steps + 1) - *counter_of(first + steps) == 1 ? 1 : 0;
    if (2 * rises <= steps) return;
    origin_ = *counter_of(first) - static_cast<std::uint32_t>(first);
    clock_ = FrameClock(stored_ > 0 ? std::optional(0.0) : std::nullopt, stored_);
    // After drops the frame wanted is stored earlier than its number says.
    while (stored_ > first && !container_.live) {
      const auto before = counter_of(stored_ - 1);
      if (before && stamp_of(*before) < static_cast<double>(clock_.next_frame())) break;
      --stored_;
    }
  }

  /// Frames since frame 0. The difference is modulo 2^32, so the counter may wrap.
  [[nodiscard]] double stamp_of(std::uint32_t counter) const {
    assert(origin_);  // Counters are read only once `start_counting` has trusted them.
    return static_cast<std::int32_t>(counter - *origin_);
  }

  void fetch_frame() {
    const std::int64_t at = (stored_ - block_first_) * static_cast<std::int64_t>(frame_size_);
    auto begin = static_cast<std::size_t>(at);
    if (at < 0 || begin >= block_samples_ || block_.bytes.empty()) {
      block_first_ = stored_;
      block_ = container_.samples->read(stored_ * static_cast<std::int64_t>(frame_size_),
                                        block_frames_ * frame_size_);
      block_samples_ = block_.size();
      begin = 0;
    }
    frame_samples_ = std::min(frame_size_, block_samples_ - begin);
    frame_ = block_.part(begin, frame_samples_);
  }

  bool load_frame() {
    fetch_frame();
    ragged_ = ragged_ || (frame_samples_ > 0 && frame_samples_ < frame_size_);
    if (frame_samples_ < length_) return false;
    frame_number_ = origin_ ? follow_counter() : stored_;
    watch_.add_frame(frame_);
    ++stored_;
    return loaded_ = true;
  }

  std::int64_t follow_counter() {
    std::vector<double> stamps = {frame_samples_ == frame_size_ ? stamp_of(counter_in(frame_))
                                                                : std::nan("")};
    if (!clock_.expects(stamps[0])) {
      for (std::optional<std::uint32_t> later;
           stamps.size() < FrameClock::kStampsAhead && (later = counter_of(stored_ + std::ssize(stamps)));)
        stamps.push_back(stamp_of(*later));
      fetch_frame();  // Those reads have ended its life.
    }
    return clock_.place(stamps);
  }

  Container container_;
  DumpGeometry geometry_;
  FieldRequest request_;
  FrameLengthWatch watch_;
  std::size_t length_;      ///< Of a row, in samples,
  std::size_t frame_size_;  ///< and of a whole frame.
  std::size_t block_frames_;
  double samples_per_bit_;
  std::array<std::vector<StoredRow>, 2> rows_;

  Samples block_;
  std::size_t block_samples_ = 0;
  std::int64_t block_first_ = 0;
  Samples frame_;
  std::size_t frame_samples_ = 0;  ///< As many as the file has of the frame in hand.
  std::int64_t stored_;            ///< The next frame in the file.
  std::int64_t index_;             ///< The next field to hand on.
  std::int64_t frame_number_ = 0;  ///< Of the frame in hand.
  bool loaded_ = false;
  std::optional<std::uint32_t> origin_;  ///< Frame 0's counter, if there is one.
  FrameClock clock_;

  bool ragged_ = false;  ///< The file ends within a frame.
};

}  // namespace

std::unique_ptr<Capture> open_dump(const Container& container, const DumpGeometry& geometry,
                                   const FieldRequest& request) {
  constexpr int kFewestRowBits = 20;  // The data, the three start bits and a cycle of the run-in.
  require_usable_rate(geometry.rate_hz);
  const double row_us = geometry.line_length / geometry.rate_hz * 1e6;
  if (row_us < kFewestRowBits * kBitUs) {
    throw Problem(ProblemCode::row_too_short, {geometry.line_length, row_us});
  }
  return std::make_unique<DumpCapture>(container, geometry, request);
}

}  // namespace line21::dsp
