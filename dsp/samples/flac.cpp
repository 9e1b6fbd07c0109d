// FLAC, native or in Ogg, through libFLAC's frame decoder.
//
// libsndfile, and libFLAC's own seeking, stop at the header's length. In video captures that is often
// zero or has overflowed its 36 bits, which cannot be told from the header. So frames are found here: jump
// to an estimated byte, let the decoder find the next frame, and read that frame's sample number.

#include <FLAC/stream_decoder.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <exception>
#include <map>
#include <mutex>
#include <utility>

#include "dsp/io/ogg.h"
#include "dsp/samples/container.h"

namespace line21::dsp {
namespace {

constexpr std::size_t kHeaderBytes = 42;     ///< "fLaC" and the STREAMINFO block.
constexpr std::int64_t kOggStartBytes = 37;  ///< Before them in Ogg: a page header and the mapping's own.

struct FrameBoundary {
  std::int64_t sample = 0;
  std::int64_t byte = 0;
};

/// The stretches that could not be decoded, as met by any of a file's readers.
class LostSamples {
 public:
  void add(std::int64_t begin, std::int64_t end) {
    constexpr std::size_t kMostStretches = 1000;
    const std::lock_guard lock(mutex_);
    std::int64_t& earliest = begins_.try_emplace(end, begin).first->second;
    earliest = std::min(earliest, begin);
    if (begins_.size() > kMostStretches) begins_.erase(std::prev(begins_.end(), 2));
  }

  void report(Notices& out, double frame_samples) {
    const auto frame_of = [&](std::int64_t sample) {
      return static_cast<std::int64_t>(static_cast<double>(sample) / frame_samples);
    };
    const std::lock_guard lock(mutex_);
    if (begins_.empty()) return;
    const FrameRange frames{std::max<std::int64_t>(0, frame_of(begins_.begin()->second) - 1),
                            frame_of(begins_.rbegin()->first) + 1};
    out.push_back(
        {NoticeCode::file_damaged, std::ssize(begins_), {}, frames, Problem(ProblemCode::flac_corrupt)});
  }

 private:
  std::mutex mutex_;
  std::map<std::int64_t, std::int64_t> begins_;  ///< By where each ends.
};

class FlacSamples : public SampleSource {
 public:
  explicit FlacSamples(std::shared_ptr<ByteSource> bytes)
      : bytes_(std::move(bytes)),
        payload_(bytes_),
        decoder_(FLAC__stream_decoder_new(), FLAC__stream_decoder_delete) {
    read_metadata();
    if (!decoder_ || FLAC__stream_decoder_init_stream(decoder_.get(), on_read, nullptr, on_tell, nullptr,
                                                      nullptr, on_frame, nullptr, on_error,
                                                      this) != FLAC__STREAM_DECODER_INIT_STATUS_OK) {
      throw std::bad_alloc();
    }
    resume(first_frame_);
  }

  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] int bits() const { return bits_; }
  [[nodiscard]] int header_rate() const { return header_rate_; }

  Samples read(std::int64_t first, std::size_t count) override {
    // Sync often asks again for a little of what it has just had, so what was decoded last is kept.
    const std::int64_t from = first / channels_;
    const std::int64_t to = from + static_cast<std::int64_t>(count) / channels_;
    if (from < held_from_ || from > at_.sample + 3 * block_) seek(from);
    const std::int64_t spare = std::min(from, at_.sample) - held_from_ - kKeptSamples;
    if (spare > 0) {
      held_.erase(held_.begin(), held_.begin() + spare * channels_);
      held_from_ += spare;
    }
    while (at_.sample < to && extend(to)) {
    }
    const auto begin = std::min(held_.size(), static_cast<std::size_t>((from - held_from_) * channels_));
    return {std::as_bytes(std::span(held_).subspan(begin, std::min(count, held_.size() - begin))),
            SampleFormat::f32};
  }

  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    auto other = std::make_shared<FlacSamples>(bytes_);
    other->lost_ = lost_;
    other->bytes_per_sample_ = bytes_per_sample_;
    other->resume(at_);
    return other;
  }

  [[nodiscard]] Notices notices(double frame_samples) const override {
    Notices found;
    lost_->report(found, frame_samples);
    if (!end_) return found;
    if (end_->sample < declared_samples_ || (declared_samples_ == 0 && end_->byte < last_byte_)) {
      found.push_back(
          Notice::because(NoticeCode::cut_short, Problem(ProblemCode::flac_ends_early, {end_->sample})));
    } else if (end_->sample > declared_samples_ && declared_samples_ > 0) {
      found.push_back({NoticeCode::header_length, 0, {"FLAC"}});
    }
    return found;
  }

 private:
  static constexpr std::int64_t kKeptSamples = 1 << 17;

  void read_metadata() {
    const std::int64_t start = payload_.is_ogg() ? kOggStartBytes : 0;
    header_ = bytes_->text(start, kHeaderBytes);
    const auto field = [](const std::string& text, std::size_t first_bit, std::size_t bits) {
      std::int64_t value = 0;
      for (std::size_t i = first_bit; i < first_bit + bits; ++i) {
        value = value << 1 | (static_cast<unsigned char>(text[i / 8]) >> (7 - i % 8) & 1);
      }
      return value;
    };
    if (header_.size() < kHeaderBytes || !header_.starts_with("fLaC") || field(header_, 33, 31) != 34) {
      throw Problem(ProblemCode::flac_header_bad);
    }
    block_ = std::max<std::int64_t>(16, field(header_, 80, 16));
    header_rate_ = static_cast<int>(field(header_, 144, 20));
    channels_ = static_cast<int>(field(header_, 164, 3)) + 1;
    bits_ = static_cast<int>(field(header_, 167, 5)) + 1;
    declared_samples_ = field(header_, 172, 36);
    bytes_per_sample_ = channels_ * bits_ / 32.0;
    // In Ogg the decoder finds its own way past the other blocks.
    first_frame_.byte = payload_.is_ogg() ? start + static_cast<std::int64_t>(kHeaderBytes) : 4;
    for (int blocks = 0; blocks < 1024 && !payload_.is_ogg(); ++blocks) {
      const std::string block = bytes_->text(first_frame_.byte, 4);
      if (block.size() < 4) break;
      first_frame_.byte += 4 + field(block, 8, 24);
      if (field(block, 0, 1) != 0) break;
    }
    // The decoder is told that this is the only metadata block, and that the length is unknown.
    header_[4] = '\x80';
    header_[21] = static_cast<char>(header_[21] & 0xF0);
    header_.replace(22, 4, 4, '\0');
  }

  /// Starts the decoder afresh at `byte`.
  void restart(std::int64_t byte) {
    FLAC__stream_decoder_reset(decoder_.get());
    header_sent_ = 0;
    payload_.restart(byte);
    FLAC__stream_decoder_process_until_end_of_metadata(decoder_.get());
  }

  void resume(FrameBoundary boundary) {
    restart(boundary.byte);
    at_ = boundary;
    held_from_ = boundary.sample;
    held_.clear();
    frame_.clear();
  }

  /// Decodes the next sound frame into `frame_`, and gives its end.
  std::optional<FrameBoundary> decode() {
    frame_.clear();
    while (frame_.empty()) {
      const std::int64_t before = payload_.next_byte();
      const bool going = FLAC__stream_decoder_process_single(decoder_.get()) != 0;
      if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
      if (!frame_.empty()) break;
      if (FLAC__stream_decoder_get_state(decoder_.get()) == FLAC__STREAM_DECODER_END_OF_STREAM)
        return std::nullopt;
      if (going) continue;
      if (payload_.next_byte() == before && bytes_->text(payload_.next_byte(), 1).empty())
        return std::nullopt;
      restart(std::max(payload_.next_byte(), before + 1));
    }
    FLAC__uint64 byte = 0;
    FLAC__stream_decoder_get_decode_position(decoder_.get(), &byte);
    frame_end_ = {frame_from_ + std::ssize(frame_) / channels_,
                  payload_.place_after(static_cast<std::int64_t>(byte) - std::ssize(header_))};
    return frame_end_;
  }

  /// Adds the next frame to what is held, or silence up to `to` in place of lost ones.
  bool extend(std::int64_t to) {
    while (frame_.empty() || frame_from_ < at_.sample) {
      if (!decode()) {
        end_ = at_;
        return false;
      }
    }
    if (frame_from_ > at_.sample) {
      lost_->add(at_.sample, frame_from_);
      at_.sample = std::min(frame_from_, to);
      held_.resize(static_cast<std::size_t>((at_.sample - held_from_) * channels_));
      if (frame_from_ - at_.sample > kLongestGap) frame_.clear();  // A false frame, with a number by chance.
      return true;
    }
    held_.insert(held_.end(), frame_.begin(), frame_.end());
    frame_.clear();
    at_ = frame_end_;
    return true;
  }

  void seek(std::int64_t target) {
    const FrameBoundary origin = target >= at_.sample ? at_ : first_frame_;
    FrameBoundary low = origin;
    std::int64_t high_byte = target >= at_.sample ? kNoEnd : at_.byte;
    std::int64_t aim = byte_for(target, at_);
    for (int tries = 0; target - low.sample > 2 * block_ && high_byte - low.byte > 64; ++tries) {
      if (high_byte != kNoEnd && (aim <= low.byte || aim >= high_byte || tries > 6))
        aim = low.byte + (high_byte - low.byte) / 2;
      aim = std::max(aim, low.byte);
      restart(aim);
      const auto found = decode();
      if (found && frame_from_ <= target && found->sample > low.sample) {
        if (found->sample - origin.sample > 16 * block_) {
          bytes_per_sample_ = static_cast<double>(found->byte - origin.byte) /
                              static_cast<double>(found->sample - origin.sample);
        }
        low = *found;
        if (target - low.sample <= 2 * block_) {  // Near enough: decode on from here.
          held_from_ = frame_from_;
          held_ = frame_;
          frame_.clear();
          at_ = low;
          return;
        }
      } else {
        high_byte = aim;
      }
      aim = found ? byte_for(target, *found) : high_byte;
    }
    resume(low);
    while (at_.sample < target - block_) {  // Through damage, holding nothing.
      const bool more = extend(std::min(target, at_.sample + kKeptSamples));
      held_.clear();
      held_from_ = at_.sample;
      if (!more) break;
    }
  }

  /// Where to start so that the first frame found is the one before that of `target`, or its own.
  [[nodiscard]] std::int64_t byte_for(std::int64_t target, FrameBoundary known) const {
    const auto samples =
        static_cast<double>(target - target % block_ - known.sample) - 0.8 * static_cast<double>(block_);
    return known.byte + static_cast<std::int64_t>(std::clamp(samples * bytes_per_sample_, -1e15, 1e15));
  }

  static FlacSamples& of(void* self) { return *static_cast<FlacSamples*>(self); }

  static FLAC__StreamDecoderReadStatus on_read(const FLAC__StreamDecoder* /*decoder*/, FLAC__byte* out,
                                               std::size_t* count, void* self) {
    FlacSamples& me = of(self);
    if (me.header_sent_ < kHeaderBytes) {
      *count = std::min(*count, kHeaderBytes - me.header_sent_);
      std::memcpy(out, &me.header_[me.header_sent_], *count);
      me.header_sent_ += *count;
      return FLAC__STREAM_DECODER_READ_STATUS_CONTINUE;
    }
    try {
      *count =
          me.payload_.read_some(std::as_writable_bytes(std::span(out, std::min<std::size_t>(*count, 8192))));
    } catch (...) {  // An exception must not pass through libFLAC.
      me.failure_ = std::current_exception();
      *count = 0;
    }

    if (*count > 0) me.last_byte_ = std::max(me.last_byte_, me.payload_.next_byte());
    return *count > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                      : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
  }

  static FLAC__StreamDecoderTellStatus on_tell(const FLAC__StreamDecoder* /*decoder*/, FLAC__uint64* offset,
                                               void* self) {
    *offset = static_cast<FLAC__uint64>(of(self).payload_.given()) + of(self).header_sent_;
    return FLAC__STREAM_DECODER_TELL_STATUS_OK;
  }

  static FLAC__StreamDecoderWriteStatus on_frame(const FLAC__StreamDecoder* /*decoder*/,
                                                 const FLAC__Frame* frame, const FLAC__int32* const* values,
                                                 void* self) {
    FlacSamples& me = of(self);
    if (static_cast<int>(frame->header.channels) != me.channels_)
      return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
    const std::size_t size = frame->header.blocksize;
    const std::size_t channels = frame->header.channels;
    // libFLAC may write silence for lost frames just before a sound one, which then overwrites it here.
    me.frame_from_ = static_cast<std::int64_t>(frame->header.number.sample_number);
    me.frame_.resize(size * channels);
    if (channels == 1) {
      std::transform(values[0], values[0] + size, me.frame_.begin(),
                     [](FLAC__int32 value) { return static_cast<float>(value); });
    } else {
      for (std::size_t channel = 0; channel < channels; ++channel) {
        for (std::size_t i = 0; i < size; ++i)
          me.frame_[i * channels + channel] = static_cast<float>(values[channel][i]);
      }
    }
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
  }

  /// Damage shows as a jump in the sample numbers. Errors alone do not show it: every seek causes some.
  static void on_error(const FLAC__StreamDecoder* /*decoder*/, FLAC__StreamDecoderErrorStatus /*status*/,
                       void* /*self*/) {}

  static constexpr std::int64_t kLongestGap = std::int64_t{1} << 32;

  std::shared_ptr<ByteSource> bytes_;
  PayloadReader payload_;
  std::unique_ptr<FLAC__StreamDecoder, void (*)(FLAC__StreamDecoder*)> decoder_;
  std::string header_;
  int channels_ = 1;
  int bits_ = 0;
  int header_rate_ = 0;
  std::int64_t block_ = 0;
  std::int64_t declared_samples_ = 0;
  FrameBoundary first_frame_;
  double bytes_per_sample_ = 0;

  std::size_t header_sent_ = 0;

  std::int64_t last_byte_ = 0;
  std::exception_ptr failure_;

  std::vector<float> frame_;  ///< Decoded and not yet held.
  std::int64_t frame_from_ = 0;
  FrameBoundary frame_end_;
  std::vector<float> held_;  ///< From `held_from_` to `at_`.
  std::int64_t held_from_ = 0;
  FrameBoundary at_;

  std::shared_ptr<LostSamples> lost_ = std::make_shared<LostSamples>();
  std::optional<FrameBoundary> end_;
};

}  // namespace

Container open_flac(const std::shared_ptr<ByteSource>& bytes) {
  const auto samples = std::make_shared<FlacSamples>(bytes);
  Container container;
  container.name = bytes->text(0, 4) == "OggS" ? "Ogg FLAC" : "FLAC";
  container.samples = samples;
  container.channels = samples->channels();
  container.sample_format = fmt::format("s{}", samples->bits());
  container.stored_bytes = static_cast<std::size_t>(samples->bits() + 7) / 8;
  if (samples->header_rate() > 0) set_header_rate(container, samples->header_rate());
  return container;
}

}  // namespace line21::dsp
