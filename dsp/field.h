// What every kind of capture is reduced to: the lines around line 21, a field at a time.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "dsp/ntsc.h"
#include "dsp/pair.h"
#include "dsp/samples/samples.h"

namespace line21::dsp {

/// A line as the slicer sees it. Its times count bits from `origin`.
struct LineView {
  RunningSums sums;
  float origin = 0;  ///< In cells: 0H where sync is known, or else the row's first sample.
  float cells_per_bit = 1;

  [[nodiscard]] float first_bit() const { return -origin / cells_per_bit; }
  [[nodiscard]] float last_bit() const { return (sums.cells() - origin) / cells_per_bit; }
};

/// Where a line lies in its field's `sums` and `raw`.
struct Line {
  int number = kCaptionLine;  ///< Within the field.
  std::uint32_t first_cell = 0;
  std::uint32_t cells = 0;
  float origin = 0;
  std::uint32_t first_sample = 0;  ///< In `Field::raw`.
};

/// Both ends are inside it.
struct LineRange {
  int first = kCaptionLine;
  int last = kCaptionLine;

  [[nodiscard]] constexpr bool has(int number) const { return number >= first && number <= last; }
};
constexpr LineRange kCaptionLines = {kCaptionLine - kNeighbourLines, kCaptionLine + kNeighbourLines};
constexpr LineRange kBlankingLines = {1, kCaptionLines.last};

/// A stretch that the capture's metadata or the FM's envelope marks as lost, in bits from its line's origin.
struct Dropout {
  float from = 0;
  float to = 0;
  int line = kCaptionLine;
};

struct Field {
  std::int64_t index = 0;  ///< 2 x frame, plus 1 for field 2.
  Notes notes = 0;
  bool coasted = false;     ///< Vertical sync was unreadable, so line numbers may be one out.
  bool line_fixed = false;  ///< The reader has already found the data, and calls it line 21.
  int cell_size = 1;
  float cells_per_bit = 1;
  std::vector<Line> lines;
  std::vector<float> sums;
  std::vector<Dropout> dropouts;
  std::int64_t first_sample = 0;  ///< In continuous video, where `sums` begin.
  float envelope = 0;             ///< The FM carrier's amplitude, in the samples' own units.

  // The samples themselves, kept only on request.
  std::vector<std::byte> raw;
  SampleFormat format = SampleFormat::u8;
  float polarity = 1;
  double rate_hz = 0;  ///< Given only where it can change within a capture.
  /// On request, `kBlankingLines` with their samples. They are cut apart, so that the slicer never sees them.
  std::shared_ptr<const Field> blanking;

  Field& add_blanking();
  /// Empties the field and keeps its storage.
  void reset(std::int64_t new_index, Notes new_notes = 0);
  /// Appends a line of at least one cell. `origin_samples` counts from the row's start.
  void add_row(int number, Samples row, double samples_per_bit, bool keep_samples, float origin_samples = 0);

  [[nodiscard]] const Line* find(int number) const {
    for (const Line& line : lines) {
      if (line.number == number) return &line;
    }
    return nullptr;
  }
  [[nodiscard]] LineView view(const Line& line) const {
    return {RunningSums({sums.data() + line.first_cell, line.cells + 1}), line.origin, cells_per_bit};
  }
  /// The line's kept samples, with white upwards.
  void samples(const Line& line, std::vector<float>& out) const;
};

/// Successive fields, in storage that is used again.
class FieldBatch {
 public:
  /// Adds the field that `read` fills, unless it returns false.
  template <typename Read>
  bool add(Read read) {
    if (size_ == fields_.size()) fields_.emplace_back();
    if (!read(fields_[size_])) return false;
    ++size_;
    return true;
  }
  void clear() { size_ = 0; }
  [[nodiscard]] std::span<const Field> fields() const { return std::span(fields_).first(size_); }

 private:
  std::vector<Field> fields_;
  std::size_t size_ = 0;
};

/// What a command wants of each field.
struct FieldRequest {
  bool keep_samples = false;
  bool whole_blanking = false;  ///< See `Field::blanking`.
  std::int64_t first_frame = 0;
};

}  // namespace line21::dsp
