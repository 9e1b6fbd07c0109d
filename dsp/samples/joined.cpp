#include "dsp/samples/joined.h"

#include <algorithm>
#include <numeric>

namespace line21::dsp {
namespace {

/// Headers may not tell, so the end is found by doubling and bisection. `samples` has at least `known`.
std::int64_t count_samples(SampleSource& samples, std::int64_t known, std::int64_t beyond,
                           std::int64_t width) {
  constexpr std::int64_t kReadInstants = 1 << 14;  // Cheaper than a few more seeks.
  const auto has = [&](std::int64_t instant) {
    return samples.read(instant * width, static_cast<std::size_t>(width)).size() > 0;
  };
  std::int64_t low = known / width;
  std::int64_t high = beyond == kNoEnd ? low + kReadInstants : beyond / width;
  for (; beyond == kNoEnd && has(high); high *= 2) low = high;
  while (high - low > kReadInstants) {
    const std::int64_t middle = std::midpoint(low, high);
    (has(middle) ? low : high) = middle;
  }
  const auto rest = static_cast<std::int64_t>(
      samples.read(low * width, static_cast<std::size_t>((high - low) * width)).size());
  return (low + rest / width) * width;
}

class JoinedSamples : public SampleSource {
 public:
  struct Part {
    std::int64_t start = 0;
    std::shared_ptr<SampleSource> samples;
  };
  using NextSamples = std::function<std::shared_ptr<SampleSource>()>;

  /// `width` is the number of samples for each instant.
  JoinedSamples(std::vector<Part> parts, NextSamples next, std::int64_t width)
      : parts_(std::move(parts)), next_(std::move(next)), width_(width) {}

  /// Adds the part after the last, which ends by its sample `beyond`. False if there is none.
  bool add_part(std::int64_t beyond = kNoEnd) {
    if (!next_) return false;
    const std::int64_t end =
        parts_.back().start + count_samples(*parts_.back().samples, known_, beyond, width_);
    auto samples = next_();
    if (!samples) next_ = nullptr;
    if (samples) parts_.push_back({end, std::move(samples)});
    known_ = 0;
    return next_ != nullptr;
  }

  Samples read(std::int64_t first, std::size_t count) override {
    Samples piece = read_part(first, count);
    const SampleFormat format = piece.format;
    if (piece.size() == count) return piece;
    across_.clear();
    for (std::size_t done = 0; piece.size() > 0;
         piece = read_part(first + static_cast<std::int64_t>(done), count - done)) {
      across_.insert(across_.end(), piece.bytes.begin(), piece.bytes.end());
      done += piece.size();
    }
    return {across_, format};
  }

  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    std::vector<Part> parts = parts_;
    for (Part& part : parts) part.samples = part.samples->fork();
    return std::make_shared<JoinedSamples>(std::move(parts), nullptr, width_);
  }

  [[nodiscard]] Notices notices(double frame_samples) const override {
    Notices all;
    for (const Part& part : parts_) {
      const std::int64_t instants = part.start / width_;
      append(all, delayed(part.samples->notices(frame_samples),
                          static_cast<std::int64_t>(static_cast<double>(instants) / frame_samples)));
    }
    return all;
  }

 private:
  /// No further than the end of the part that holds `first`.
  Samples read_part(std::int64_t first, std::size_t count) {
    for (;;) {
      const auto later = std::ranges::upper_bound(parts_, std::max<std::int64_t>(0, first), {}, &Part::start);
      const std::int64_t within = first - std::prev(later)->start;
      if (later != parts_.end())
        return std::prev(later)->samples->read(
            within, std::min(count, static_cast<std::size_t>(later->start - first)));
      const Samples samples = parts_.back().samples->read(within, count);
      if (samples.size() > 0) known_ = std::max(known_, within);
      if (samples.size() > 0 || count == 0 || !add_part(within)) return samples;
    }
  }

  std::vector<Part> parts_;
  NextSamples next_;
  std::int64_t width_;
  std::int64_t known_ = 0;  ///< The last part has at least so many samples.
  std::vector<std::byte> across_;
};

}  // namespace

Container join_containers(Container first, NextPart next, bool live) {
  const auto notices = std::make_shared<Notices>(first.notices);
  auto next_samples = [channels = first.channels, next = std::move(next), notices,
                       number = 1]() mutable -> std::shared_ptr<SampleSource> {
    const auto part = next();
    ++number;
    if (!part) return nullptr;
    if (part->channels != channels) throw ReadFailure(Problem(ProblemCode::parts_differ, {number}));
    append(*notices, part->notices);
    return part->samples;
  };
  const auto joined =
      std::make_shared<JoinedSamples>(std::vector<JoinedSamples::Part>{{0, first.samples}},
                                      std::move(next_samples), first.channels * (first.iq ? 2 : 1));
  while (!live && joined->add_part()) {
  }
  first.samples = joined;
  first.notices = *notices;
  return first;
}

}  // namespace line21::dsp
