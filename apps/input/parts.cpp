#include "apps/input/parts.h"

#include <fmt/format.h>
#include <utility>

#include "apps/input/readers.h"
#include "apps/input/signatures.h"
#include "dsp/io/concatenation.h"
#include "dsp/samples/joined.h"

namespace line21::app {
namespace {

bool stands_alone(const Source& file, std::string_view head) {
  return is_flac(head) || is_wav(head) || has_video_header(head) || dsp::extension_of(file.path) == "sigmf" ||
         (file.on_disk && !companions_of(file.path).empty());
}

/// An MPEG stream carries on only from another of its kind.
bool is_another_stream(std::string_view head, std::string_view last_head) {
  return looks_like_video(head) &&
         (has_video_header(last_head) || is_transport_stream(head) != is_transport_stream(last_head));
}

/// The parts that stand alone, each with the files that carry on from it.
std::vector<Source> group_files(const InputKind& kind, const std::vector<Source>& files) {
  std::vector<Source> parts;
  std::vector<std::vector<std::shared_ptr<dsp::ByteSource>>> bytes;
  for (std::size_t i = 0; i < files.size(); ++i) {
    const Source& file = files[i];
    if (file.bytes->live()) throw Problem(ProblemCode::part_is_pipe);
    const std::string head = head_of(*file.bytes);
    const bool alone =
        i == 0 || stands_alone(file, head) || is_another_stream(head, head_of(*parts.back().bytes));
    // A file that begins just anywhere may look like anything.
    const InputKind* own = recognise(file.path, alone ? head : "");
    const bool named_alike = dsp::extension_of(file.path) == dsp::extension_of(files[0].path);
    if (i > 0 && file.options.kind.empty() && own != nullptr && own->name != kind.name &&
        (alone || !named_alike))
      throw Problem(ProblemCode::parts_differ, {i + 1});
    if (alone) {
      parts.push_back(file);
      bytes.emplace_back();
    } else {
      parts.back().later_paths.push_back(file.path);
      parts.back().on_disk = parts.back().on_disk && file.on_disk && file.path != "-";
    }
    bytes.back().push_back(file.bytes);
  }
  for (std::size_t i = 0; i < parts.size(); ++i) parts[i].bytes = dsp::concatenate(bytes[i]);
  return parts;
}

dsp::Container open_later_container(const InputKind& kind, const Source& part) {
  try {
    return kind.container(part);
  } catch (const Problem& problem) {
    throw Problem(ProblemCode::in_file, {part.path}, problem);
  }
}

/// Each part's frames follow those of the last. All are read from their start, since only that tells how
/// long they are.
class JoinedInput : public Input {
 public:
  JoinedInput(const InputKind& kind, std::vector<Source> parts)
      : Input(parts[0].options, false),
        kind_(kind),
        parts_(std::move(parts)),
        input_(open_part(0)),
        info_(input_->info()),
        has_waveform_(input_->has_waveform()),
        gated_(input_->gated()) {}

  [[nodiscard]] dsp::CaptureInfo info() const override { return info_; }
  [[nodiscard]] std::optional<double> progress() const override { return progress_.load(); }
  [[nodiscard]] bool has_waveform() const override { return has_waveform_; }
  [[nodiscard]] bool gated() const override { return gated_; }

 private:
  [[nodiscard]] std::unique_ptr<Input> open_part(std::size_t number) const {
    Source part = parts_[number];
    part.options.piece = {};
    part.options.capture.request.first_frame = 0;
    try {
      return kind_.open(part);
    } catch (const Problem& problem) {
      if (number == 0) throw;
      throw ReadFailure(Problem(ProblemCode::in_file, {part.path}, problem));
    }
  }

  void read() override {
    for (std::size_t number = 0; number < parts_.size() && wanted(frames_); ++number) {
      if (number > 0) input_ = open_part(number);
      const std::int64_t start = read_part(number);
      if (number == 0) {
        info_ = input_->info();
      } else {
        append(info_.notices, delayed(input_->info().notices, start));
        info_.details.push_back(fmt::format("part {} from frame {}", number + 1, start));
      }
      if (const auto& failure = input_->failure()) throw ReadFailure(*failure);
    }
    if (missing_half_) deliver(*missing_half_);
  }

  /// Gives the frame at which it begins. Parts may meet between the two fields of a frame.
  std::int64_t read_part(std::size_t number) {
    std::int64_t start = frames_;
    input_->run([&](dsp::SlicedField field) {
      const bool is_filler = !field.pair.present() && field.field == nullptr;
      const bool precedes_start = field.pair.index() == 0 && !field.pair.present() && field.pair.has(kNoSync);
      const auto missing_half = std::exchange(missing_half_, std::nullopt);
      if (missing_half && precedes_start) {
        --start;
        return;
      }
      if (missing_half) deliver(*missing_half);
      field.pair.frame += start;
      frames_ = field.pair.frame + 1;
      progress_ =
          (static_cast<double>(number) + input_->progress().value_or(0)) / static_cast<double>(parts_.size());
      if (!wanted(field.pair.frame)) {
        input_->enough();
      } else if (is_filler && field.pair.field == 2) {
        missing_half_ = field.pair;
      } else {
        deliver(field);
      }
    });
    return start;
  }

  const InputKind& kind_;
  std::vector<Source> parts_;
  std::unique_ptr<Input> input_;  ///< Of the part in hand.
  dsp::CaptureInfo info_;
  bool has_waveform_;
  bool gated_;
  std::int64_t frames_ = 0;
  /// A second field that is held back, as the next part may have it.
  std::optional<ReceivedPair> missing_half_;
  std::atomic<double> progress_ = 0;
};

}  // namespace

std::unique_ptr<Input> open_parts(const InputKind& kind, const std::vector<Source>& files) {
  if (!kind.is_capture) throw Problem(ProblemCode::parts_are_pairs);
  std::vector<Source> parts = group_files(kind, files);
  if (parts.size() == 1) return kind.open(parts[0]);
  if (kind.container == nullptr) return std::make_unique<JoinedInput>(kind, std::move(parts));

  const dsp::Container first = kind.container(parts[0]);
  std::size_t opened = 1;
  const auto next = [&]() -> std::optional<dsp::Container> {
    if (opened == parts.size()) return std::nullopt;
    dsp::Container part = open_later_container(kind, parts[opened++]);
    if (part.sample_format != first.sample_format || part.rate_hz != first.rate_hz)
      throw Problem(ProblemCode::parts_differ, {opened});
    return part;
  };
  return open_container(parts[0], dsp::join_containers(first, next, false));
}

}  // namespace line21::app
