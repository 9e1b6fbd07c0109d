#include "apps/report/exhibits.h"

#include <fmt/format.h>

#include <algorithm>

#include "apps/engine/wording/summary.h"
#include "decoder/formats/writer.h"
#include "dsp/slicer/search.h"

namespace line21::app {
namespace {

constexpr std::size_t kMostPeriods = 600;
constexpr std::size_t kMostAnnouncements = 500;
/// Leaves room for the pictures in a page of 5 MB. Two hours of speech is a sixth of it.
constexpr std::size_t kMostTextBytes = 2'500'000;
/// What the page adds to the text of a caption, and to that of a doubtful one.
constexpr std::size_t kRowMarkupBytes = 60;
constexpr std::size_t kMarkBytes = 24;
/// About 20 dB, below which noise hides the shape of a line that is drawn as it is.
constexpr float kNoisyMisfit = 0.008F;
/// A capture's first second often has the deck still locking.
constexpr std::int64_t kSettledFrame = 30;

DrawnLine drawn_line(const dsp::Field& field, const dsp::Line& line) {
  DrawnLine trace;
  field.samples(line, trace.samples);
  trace.place = {field.cells_per_bit * field.cell_size / dsp::kBitUs,
                 static_cast<double>(line.origin) * field.cell_size, 0, 1};
  return trace;
}

void merge(Period& into, const Period& other) {
  into.frames += other.frames;
  for (std::size_t side = 0; side < 2; ++side) {
    into.with_data[side] += other.with_data[side];
    into.enabled[side] += other.enabled[side];
  }
  into.parity_errors += other.parity_errors;
  into.noise_sum += other.noise_sum;
  into.envelope_sum += other.envelope_sum;
  into.services |= other.services;
}

std::string marked_up(const decoder::StyledRow& row) {
  const std::string text = row.text();
  std::string out;
  int column = row.column;
  for (std::size_t at = 0, end = 0; at < text.size(); at = end, ++column) {
    for (end = at + 1; end < text.size() && (text[end] & 0xC0) == 0x80;)
      ++end;  // The rest of a character's UTF-8.
    const std::string character = decoder::escape_markup(text.substr(at, end - at));
    out += std::ranges::count(row.doubted_columns, column) > 0 ? "<u>" + character + "</u>" : character;
  }
  return out;
}

}  // namespace

Observer Exhibits::observer() {
  Observer observer;
  observer.field = [this](const dsp::SlicedField& sliced, const std::optional<dsp::LinePlacement>& place) {
    envelopes_.push_back(sliced.field != nullptr ? sliced.field->envelope : 0);
    if (sliced.field != nullptr) take(sliced, place);
  };
  observer.pair = [this](const ReceivedPair& pair, const decoder::Routing& routing,
                         const decoder::Decoder& /*decoder*/) { take(pair, routing); };
  observer.event = [this](const decoder::Event& event) { take(event); };
  return observer;
}

void Exhibits::take(const dsp::SlicedField& sliced, const std::optional<dsp::LinePlacement>& place) {
  const dsp::Field& field = *sliced.field;
  if (place) {
    traces.offer([&] {
      DrawnLine trace = drawn_line(field, *sliced.line);
      const double bit_samples = static_cast<double>(field.cells_per_bit) * field.cell_size;
      const double start = trace.place.origin + dsp::start_bits(sliced.fit) * bit_samples;
      trace.place = *place;
      trace.noisy = sliced.pair.noise > kNoisyMisfit;
      trace.start_us = (start - place->origin) / place->samples_per_us;
      trace.bit_us = sliced.fit[dsp::kPeriod] * bit_samples / place->samples_per_us;
      return trace;
    });
  } else if (const dsp::Line* line = field.find(dsp::kCaptionLine); line != nullptr && traces.items.empty()) {
    bare_lines.offer([&] { return drawn_line(field, *line); });
  }
  take_blanking(sliced);
}

/// Keeps the first frame with data, or failing that a frame some way in.
void Exhibits::take_blanking(const dsp::SlicedField& sliced) {
  const dsp::Field& field = sliced.field->blanking ? *sliced.field->blanking : *sliced.field;
  const int merit = (sliced.line != nullptr ? 2 : 0) + (sliced.pair.frame >= kSettledFrame ? 1 : 0);
  if (field.lines.empty()) return;
  if (merit > blanking_merit_) {
    if (sliced.pair.frame != blanking_frame) blanking = {};
    blanking_merit_ = merit;
    blanking_frame = sliced.pair.frame;
  }
  if (sliced.pair.frame != blanking_frame) return;
  for (const dsp::Line& line : field.lines) {
    BlankingLine& row = blanking[sliced.pair.field - 1].emplace_back();
    row.number = line.number + (sliced.pair.field - 1) * dsp::kSecondFieldLines;
    field.samples(line, row.samples);
    // A line at the capture's very start lacks the margin before its sync pulse that the others have.
    const auto missing = static_cast<std::ptrdiff_t>((field.lines.back().origin - line.origin) *
                                                     static_cast<float>(field.cell_size));
    if (missing > field.cell_size) row.samples.insert(row.samples.begin(), missing, row.samples.back());
    row.is_caption = sliced.line != nullptr && line.number == sliced.line->number;
    row.has_waveform = dsp::search(field.view(line)).has_value();
  }
}

void Exhibits::take(const ReceivedPair& pair, const decoder::Routing& routing) {
  if (pair.field == 1 && (timeline.empty() || timeline.back().frames == period_frames)) {
    if (timeline.size() == kMostPeriods) {
      for (std::size_t i = 0; i < kMostPeriods / 2; ++i)
        merge(timeline[i] = timeline[2 * i], timeline[2 * i + 1]);
      timeline.resize(kMostPeriods / 2);
      period_frames *= 2;
    }
    timeline.emplace_back();
  }
  Period& period = timeline.back();
  const auto side = static_cast<std::size_t>(pair.field - 1);
  period.frames += pair.field == 1 ? 1 : 0;
  period.with_data[side] += pair.present() ? 1 : 0;
  period.enabled[side] += enabled_[side] ? 1 : 0;
  period.parity_errors += pair.status == PairStatus::parity ? 1 : 0;
  period.noise_sum += pair.noise;
  period.envelope_sum += envelopes_.front();
  envelopes_.pop_front();
  if (routing.service) period.services |= 1U << index_of(*routing.service);
  if (routing.kind == decoder::Routing::Kind::xds && !pair.null()) period.services |= 1U << kXdsBit;
}

void Exhibits::keep_if_least_sure(const Utterance& utterance) {
  constexpr std::size_t kListed = 40;  // A page.
  least_sure.insert(std::ranges::upper_bound(least_sure, utterance.confidence, {}, &Utterance::confidence),
                    utterance);
  if (least_sure.size() > kListed) least_sure.pop_back();
}

void Exhibits::take(const decoder::Event& event) {
  const auto utter = [&](Utterance utterance) {
    text_bytes_ += utterance.markup.size() + kRowMarkupBytes + (utterance.doubtful ? kMarkBytes : 0);
    if (text_bytes_ > kMostTextBytes) {
      ++unlisted_utterances;
    } else {
      utterances.push_back(std::move(utterance));
    }
  };
  const auto announce = [&](std::int64_t frame, const std::string& text) {
    if (announcements.size() == kMostAnnouncements) {
      ++unlisted_announcements;
    } else if (std::ranges::count(announcements, text, &std::pair<std::int64_t, std::string>::second) == 0) {
      announcements.emplace_back(frame, text);
    }
  };
  if (const auto* display = std::get_if<decoder::Display>(&event))
    enabled_[display->field - 1] = display->enabled;
  if (const auto* caption = std::get_if<decoder::Caption>(&event)) {
    Utterance utterance{caption->start_frame, caption->service, "",
                        caption->doubtful || caption->worth_a_look(), caption->confidence};
    for (const decoder::StyledRow& row : caption->rows)
      utterance.markup += (utterance.markup.empty() ? "" : "\n") + marked_up(row);
    if (caption->worth_a_look()) keep_if_least_sure(utterance);
    utter(std::move(utterance));
  }
  if (const auto* row = std::get_if<decoder::TextRow>(&event))
    utter({row->start_frame, row->service, marked_up(row->row)});
  if (const auto* url = std::get_if<decoder::Url>(&event)) {
    announce(url->frame, fmt::format("URL on T2, checksum {}: {}", url->checksum_ok ? "good" : "bad",
                                     url->url.substr(0, 300)));
  }
  if (const auto* xds = std::get_if<decoder::Xds>(&event)) {
    const std::string bytes = fmt::format("type {:02x}, {}", xds->packet.type_code,
                                          counted(std::ssize(xds->packet.data), "character"));
    announce(xds->packet.frame, fmt::format("{} · {}", in_words(xds->class_name),
                                            xds->values.empty() ? bytes : describe_values(xds->values)));
  }
}

}  // namespace line21::app
