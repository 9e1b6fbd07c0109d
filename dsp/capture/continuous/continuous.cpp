#include "dsp/capture/continuous/continuous.h"

#include <fmt/format.h>

#include <cmath>

#include "dsp/capture/continuous/signal_search.h"

namespace line21::dsp {
namespace {

/// All that a user would call the signal's format.
std::string format_of(const Signal& signal) {
  const CaptureInfo info = signal.describe(signal.lock.field_samples);
  std::string text = fmt::format("{}, {}", info.fm ? info.fm->medium->title : info.kind, info.sample_format);
  if (signal.container.channels > 1 && signal.channel >= 0)
    text += fmt::format(", on channel {}", signal.channel + 1);
  if (info.inverted) text += ", inverted";
  if (signal.byte_shift > 0)
    text += fmt::format(", out of step by {} of each sample's bytes", signal.byte_shift);
  return text;
}

}  // namespace

ContinuousCapture::ContinuousCapture(Container container, const Signal& signal, double earliest,
                                     CaptureOptions options)
    : container_(std::move(container)),
      options_(std::move(options)),
      first_(signal),
      signal_(signal),
      reader_(signal, earliest, options_.request) {}

bool ContinuousCapture::next(Field& field) {
  // Tape does not run at its nominal speed, so a frame has its right number only if the fields are counted.
  const std::int64_t first_index = 2 * options_.request.first_frame;
  while (reader_.next_index() < first_index) {
    if (bracketed().value_or(first_index) < first_index) {
      reader_.skip_block();
    } else if (!read(field)) {
      return false;
    }
  }
  return read(field);
}

bool ContinuousCapture::read(Field& field) {
  return reader_.read(field, [this] {
    if (const auto sample = reader_.check_for_loss()) look_again(*sample);
  });
}

std::optional<std::int64_t> ContinuousCapture::bracketed() {
  try {
    return reader_.bracketed();
  } catch (const ReadFailure&) {
    return std::nullopt;  // The fields before the failure are still to be had.
  }
}

std::optional<FieldBlock> ContinuousCapture::delegate() {
  // Whole blanking is large, and a block of it for each thread would be too much to hold.
  const FieldRequest& request = options_.request;
  if (container_.live || request.whole_blanking || reader_.next_index() < 2 * request.first_frame)
    return std::nullopt;
  const auto last_index = bracketed();
  if (!last_index) return std::nullopt;
  FieldBlock block{reader_.block_reader(), *last_index};
  reader_.skip_block();
  return block;
}

/// Goes on with whatever signal is found at `sample`, and notes if its format is another.
void ContinuousCapture::look_again(double sample) {
  constexpr std::size_t kListedChanges = 100;  // So that the notices of an endless input stay bounded.
  auto found = find_signal_again(container_, signal_, sample, options_.medium);
  if (!found) return;
  if (!first_field_samples_) first_field_samples_ = reader_.field_samples();
  reader_.change_signal(*found, signal_.bytes_per_sample() / found->bytes_per_sample());
  const bool changed = format_of(*found) != format_of(signal_) || !found->has_rate_of(signal_);
  if (changed && changes_.size() < kListedChanges) {
    const std::int64_t frame = reader_.due_index() / 2;
    changes_.push_back({NoticeCode::format_changed,
                        0,
                        {format_of(*found), found->info.sample_rate_hz / 1e6},
                        FrameRange{frame, frame}});
  }
  signal_ = std::move(*found);
}

CaptureInfo ContinuousCapture::info() const {
  CaptureInfo info = first_.describe(first_field_samples_.value_or(reader_.field_samples()));
  info.echoes = reader_.echoes();
  append(info.notices, changes_);
  return info;
}

}  // namespace line21::dsp
