// What the report draws, gathered in bounded memory from a capture of any length.
#pragma once

#include <deque>

#include "apps/engine/observer.h"
#include "dsp/measure/checker.h"

namespace line21::app {

/// Keeps up to `Most` items, spread evenly over however many are offered.
template <typename Item, std::size_t Most>
class Sampler {
 public:
  template <typename Make>
  void offer(Make make) {
    if (offered_++ % stride_ != 0) return;
    items.push_back(make());
    if (items.size() < Most) return;
    for (std::size_t i = 1; i < Most / 2; ++i) items[i] = std::move(items[2 * i]);
    items.resize(Most / 2);
    stride_ *= 2;
  }
  std::vector<Item> items;

 private:
  std::int64_t offered_ = 0;
  std::int64_t stride_ = 1;
};

/// One line's samples.
struct DrawnLine {
  std::vector<float> samples;
  dsp::LinePlacement place;
  double start_us = 0;  ///< The rise of the third start bit, after 0H.
  double bit_us = dsp::kBitUs;
  bool noisy = false;  ///< It is then drawn smoothed, much as the slicer sees it.

  [[nodiscard]] double time_us(std::size_t i) const {
    return (static_cast<double>(i) + 0.5 - place.origin) / place.samples_per_us;
  }
};

struct BlankingLine {
  int number = 0;
  std::vector<float> samples;
  bool is_caption = false;
  bool has_waveform = false;
};

/// A slice of the timeline.
struct Period {
  int frames = 0;
  std::array<int, 2> with_data{};
  std::array<int, 2> enabled{};
  int parity_errors = 0;
  double noise_sum = 0;
  double envelope_sum = 0;  ///< Of FM, over both fields.
  unsigned services = 0;    ///< A bit for each `Service`, then one for XDS.
};

struct Utterance {
  std::int64_t frame = 0;
  decoder::Service service = decoder::Service::cc1;
  std::string markup;  ///< Its text as HTML, with the characters in doubt marked.
  bool doubtful = false;
  float confidence = 1;
};

class Exhibits {
 public:
  static constexpr unsigned kXdsBit = 8;

  Observer observer();

  Sampler<DrawnLine, 64> traces;      ///< Of lines with a waveform.
  Sampler<DrawnLine, 16> bare_lines;  ///< Of line 21 where it has none, on an arbitrary scale.
  std::array<std::vector<BlankingLine>, 2> blanking;
  std::int64_t blanking_frame = 0;
  std::vector<Period> timeline;
  std::int64_t period_frames = 1;
  std::vector<Utterance> utterances;
  std::vector<Utterance> least_sure;  ///< Of the captions that are worth a look, the lowest confidence first.
  std::vector<std::pair<std::int64_t, std::string>> announcements;  ///< XDS changes and URLs.
  std::int64_t unlisted_utterances = 0;
  std::int64_t unlisted_announcements = 0;

 private:
  void take(const dsp::SlicedField& sliced, const std::optional<dsp::LinePlacement>& place);
  void take_blanking(const dsp::SlicedField& sliced);
  void take(const ReceivedPair& pair, const decoder::Routing& routing);
  void take(const decoder::Event& event);
  void keep_if_least_sure(const Utterance& utterance);

  std::array<bool, 2> enabled_{};
  std::deque<float> envelopes_;  ///< Of the fields whose pairs are still to come.
  int blanking_merit_ = -1;
  std::size_t text_bytes_ = 0;
};

}  // namespace line21::app
