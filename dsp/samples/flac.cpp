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
#include "dsp/samples/flac_header.h"
#include "dsp/samples/flac_links.h"
#include "dsp/samples/joined.h"

namespace line21::dsp {
namespace {

/// Where one FLAC frame ends and the next begins. Samples are counted in one channel.
struct FrameBoundary {
  std::int64_t sample = 0;
  std::int64_t byte = 0;
};

/// The stretches that could not be decoded, as met by any of a file's readers.
class LostSamples {
 public:
  void add(std::int64_t begin, std::int64_t end) {
    constexpr std::size_t kMostStretches = 1000;  // Past it the first and last are still kept, for `report`.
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
  /// `origin` is that of another reader of the file, if there is one.
  explicit FlacSamples(std::shared_ptr<ByteSource> bytes, std::optional<std::int64_t> origin = {})
      : bytes_(std::move(bytes)),
        payload_(bytes_),
        decoder_(FLAC__stream_decoder_new(), FLAC__stream_decoder_delete),
        header_(read_flac_header(*bytes_, payload_.is_ogg())),
        first_frame_{0, header_.first_frame_byte},
        bytes_per_sample_(header_.channels * header_.bits / 8.0 / kGuessedCompression) {
    if (!decoder_ || FLAC__stream_decoder_init_stream(decoder_.get(), on_read, nullptr, on_tell, nullptr,
                                                      nullptr, on_frame, nullptr, on_error,
                                                      this) != FLAC__STREAM_DECODER_INIT_STATUS_OK) {
      throw std::bad_alloc();
    }
    origin_ = origin ? *origin : find_origin();
    resume(first_frame_);
  }

  [[nodiscard]] const FlacHeader& header() const { return header_; }

  /// The number of the first frame after `byte`, if there is one nearby. The reader is then of no other use.
  std::optional<std::int64_t> sample_after(std::int64_t byte) {
    constexpr std::int64_t kNearBytes = 1 << 19;  // Two of the longest frames of 32 bits.
    stop_byte_ = byte + kNearBytes;
    restart(byte);
    if (!decode()) return std::nullopt;
    // Frames of a fixed size are numbered by it, so one of another size cannot be placed.
    const bool is_own_size =
        !header_.fixed_blocks || frame_end_.sample - frame_from_ == header_.block_samples;
    return is_own_size ? std::optional(frame_from_) : std::nullopt;
  }

  Samples read(std::int64_t first, std::size_t count) override {
    // Sync often asks again for a little of what it has just had, so what was decoded last is kept.
    const std::int64_t from = first / header_.channels;
    const std::int64_t to = from + static_cast<std::int64_t>(count) / header_.channels;
    if (from < held_from_ || from > at_.sample + kSeekBeyondBlocks * header_.block_samples) seek(from);
    const std::int64_t spare = std::min(from, at_.sample) - held_from_ - kKeptSamples;
    if (spare > 0) {
      held_.erase(held_.begin(), held_.begin() + spare * header_.channels);
      held_from_ += spare;
    }
    while (at_.sample < to && extend(to)) {
    }
    const auto begin =
        std::min(held_.size(), static_cast<std::size_t>((from - held_from_) * header_.channels));
    return {std::as_bytes(std::span(held_).subspan(begin, std::min(count, held_.size() - begin))),
            SampleFormat::f32};
  }

  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    auto other = std::make_shared<FlacSamples>(bytes_, origin_);
    other->lost_ = lost_;
    other->bytes_per_sample_ = bytes_per_sample_;
    other->resume(at_);
    return other;
  }

  [[nodiscard]] Notices notices(double frame_samples) const override {
    Notices found;
    lost_->report(found, frame_samples);
    if (!end_) return found;
    const bool ends_in_frame = end_->byte < last_byte_;
    // An excerpt keeps the length of the whole from which it was copied.
    const std::int64_t declared = origin_ == 0 ? header_.declared_samples : 0;
    if (end_->sample < declared || (declared == 0 && ends_in_frame)) {
      found.push_back(
          Notice::because(NoticeCode::cut_short, Problem(ProblemCode::flac_ends_early, {end_->sample})));
    } else if (end_->sample > declared && declared > 0) {
      found.push_back({NoticeCode::header_length, 0, {"FLAC"}});
    }
    return found;
  }

 private:
  static constexpr std::int64_t kKeptSamples = 1 << 17;
  /// A seek decodes a frame or two itself, so it saves nothing over a shorter way.
  static constexpr std::int64_t kSeekBeyondBlocks = 3;
  /// Only for the first seek's aim. Later ones use what was measured.
  static constexpr double kGuessedCompression = 4;
  /// Minutes of video. A frame that is further ahead is a false one, whose number came by chance.
  static constexpr std::int64_t kLongestGapSamples = std::int64_t{1} << 32;
  /// libFLAC would take more, and a seek would throw most of that away.
  static constexpr std::size_t kLongestReadBytes = 8192;

  /// An excerpt that was copied without decoding keeps its frames' numbers. If damage comes before the first
  /// sound frame, that is not the first, and the count is taken to start at 0.
  std::int64_t find_origin() {
    restart(first_frame_.byte);
    met_error_ = false;
    return decode() && !met_error_ ? frame_from_ : 0;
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
    frame_end_ = {frame_from_ + std::ssize(frame_) / header_.channels,
                  payload_.place_after(static_cast<std::int64_t>(byte) - std::ssize(header_.for_decoder))};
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
      held_.resize(static_cast<std::size_t>((at_.sample - held_from_) * header_.channels));
      if (frame_from_ - at_.sample > kLongestGapSamples) frame_.clear();
      return true;
    }
    held_.insert(held_.end(), frame_.begin(), frame_.end());
    frame_.clear();
    at_ = frame_end_;
    return true;
  }

  /// Goes to a frame at most a little before `target`. This is an interpolation search over the file's bytes,
  /// which falls back on bisection if its aim leaves the bracket or is slow to close it.
  void seek(std::int64_t target) {
    constexpr std::int64_t kNearBlocks = 2;  // The frame found is the target's own or the one before.
    constexpr std::int64_t kNarrowestBracketBytes = 64;
    constexpr int kInterpolatedTries = 6;
    constexpr std::int64_t kMeasuredBlocks = 16;  // Over fewer, the compression varies too much to go by.
    const FrameBoundary origin = target >= at_.sample ? at_ : first_frame_;
    FrameBoundary low = origin;
    std::int64_t high_byte = target >= at_.sample ? kNoEnd : at_.byte;
    std::int64_t aim = byte_for(target, at_);
    const auto is_near = [&] { return target - low.sample <= kNearBlocks * header_.block_samples; };
    for (int tries = 0; !is_near() && high_byte - low.byte > kNarrowestBracketBytes; ++tries) {
      const bool outside = aim <= low.byte || aim >= high_byte;
      if (high_byte != kNoEnd && (outside || tries > kInterpolatedTries))
        aim = low.byte + (high_byte - low.byte) / 2;
      aim = std::max(aim, low.byte);
      restart(aim);
      const auto found = decode();
      if (found && frame_from_ <= target && found->sample > low.sample) {
        if (found->sample - origin.sample > kMeasuredBlocks * header_.block_samples) {
          bytes_per_sample_ = static_cast<double>(found->byte - origin.byte) /
                              static_cast<double>(found->sample - origin.sample);
        }
        low = *found;
        if (is_near()) {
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
    decode_up_to(target);
  }

  /// Decodes through damage to within a frame of `target`, and holds nothing.
  void decode_up_to(std::int64_t target) {
    while (at_.sample < target - header_.block_samples) {
      const bool more = extend(std::min(target, at_.sample + kKeptSamples));
      held_.clear();
      held_from_ = at_.sample;
      if (!more) break;
    }
  }

  /// Where to start so that the first frame found is the one before that of `target`, or its own.
  [[nodiscard]] std::int64_t byte_for(std::int64_t target, FrameBoundary known) const {
    constexpr double kAimEarlyBlocks = 0.8;  // Landing early costs a frame, and late another try.
    constexpr double kFarthestBytes = 1e15;  // Keeps the cast and the sum in range.
    const auto samples = static_cast<double>(target - target % header_.block_samples - known.sample) -
                         kAimEarlyBlocks * static_cast<double>(header_.block_samples);
    return known.byte + static_cast<std::int64_t>(
                            std::clamp(samples * bytes_per_sample_, -kFarthestBytes, kFarthestBytes));
  }

  static FlacSamples& of(void* self) { return *static_cast<FlacSamples*>(self); }

  static FLAC__StreamDecoderReadStatus on_read(const FLAC__StreamDecoder* /*decoder*/, FLAC__byte* out,
                                               std::size_t* count, void* self) {
    FlacSamples& me = of(self);
    if (me.header_sent_ < FlacHeader::kBytes) {
      *count = std::min(*count, FlacHeader::kBytes - me.header_sent_);
      std::memcpy(out, &me.header_.for_decoder[me.header_sent_], *count);
      me.header_sent_ += *count;
      return FLAC__STREAM_DECODER_READ_STATUS_CONTINUE;
    }
    try {
      *count = me.payload_.next_byte() > me.stop_byte_
                   ? 0
                   : me.payload_.read_some(
                         std::as_writable_bytes(std::span(out, std::min(*count, kLongestReadBytes))));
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
    if (static_cast<int>(frame->header.channels) != me.header_.channels)
      return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
    const std::size_t size = frame->header.blocksize;
    const std::size_t channels = frame->header.channels;
    // libFLAC may write silence for lost frames just before a sound one, which then overwrites it here.
    me.frame_from_ = static_cast<std::int64_t>(frame->header.number.sample_number) - me.origin_;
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
                       void* self) {
    of(self).met_error_ = true;
  }

  std::shared_ptr<ByteSource> bytes_;
  PayloadReader payload_;
  std::unique_ptr<FLAC__StreamDecoder, void (*)(FLAC__StreamDecoder*)> decoder_;
  FlacHeader header_;
  FrameBoundary first_frame_;
  std::int64_t origin_ = 0;  ///< The number of the file's first sample. All others here count from it.
  double bytes_per_sample_;  ///< As compressed, for all the channels together.

  std::size_t header_sent_ = 0;  ///< The header's bytes that the decoder has had since `restart`.
  std::int64_t last_byte_ = 0;   ///< The end of the furthest read.
  std::int64_t stop_byte_ = kNoEnd;
  std::exception_ptr failure_;
  bool met_error_ = false;

  std::vector<float> frame_;  ///< Decoded and not yet held.
  std::int64_t frame_from_ = 0;
  FrameBoundary frame_end_;
  std::vector<float> held_;  ///< From `held_from_` to `at_`.
  std::int64_t held_from_ = 0;
  FrameBoundary at_;

  std::shared_ptr<LostSamples> lost_ = std::make_shared<LostSamples>();
  std::optional<FrameBoundary> end_;  ///< Of the last sound frame, once the file's end has been met.
};

Container open_link(const std::shared_ptr<ByteSource>& bytes) {
  const auto samples = std::make_shared<FlacSamples>(bytes);
  Container container;
  container.name = bytes->text(0, 4) == "OggS" ? "Ogg FLAC" : "FLAC";
  container.samples = samples;
  const FlacHeader& header = samples->header();
  container.channels = header.channels;
  container.sample_format = fmt::format("s{}", header.bits);
  container.stored_bytes = static_cast<std::size_t>(header.bits + 7) / 8;
  if (header.rate > 0) set_header_rate(container, header.rate);
  return container;
}

FlacLinks::Survey survey(const std::shared_ptr<ByteSource>& bytes) {
  const auto samples = std::make_shared<FlacSamples>(bytes);
  return {samples->header().declared_samples,
          [samples](std::int64_t byte) { return samples->sample_after(byte); }};
}

}  // namespace

Container open_flac(const std::shared_ptr<ByteSource>& bytes) {
  FlacLinks links(bytes, survey);
  Container first = open_link(links.next());
  if (links.ended()) return first;
  const auto next = [links]() mutable {
    const auto link = links.next();
    return link ? std::optional(open_link(link)) : std::nullopt;
  };
  return join_containers(std::move(first), next, bytes->live());
}

}  // namespace line21::dsp
