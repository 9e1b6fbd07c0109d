// Lines for the slicer. Random samples seldom look like line 21, so each eight bytes describe a line, which
// is drawn here at six cells a bit.
#pragma once

#include <cstdlib>

#include "dsp/slicer/slicer.h"
#include "tests/fuzz/fuzz.h"

namespace line21::test {

constexpr int kCellsPerBit = 6;
constexpr int kRowCells = 33 * kCellsPerBit;
constexpr std::size_t kRecordBytes = 8;

/// Two bytes of data; then timing, swing, an echo, a dropout, noise, and the line's number with its length.
inline void draw_record(const std::uint8_t* record, dsp::Field& field) {
  constexpr std::array<float, kCellsPerBit> kCycle = {0.07F, 0.5F, 0.93F, 0.93F, 0.5F, 0.07F};
  const unsigned bits = (record[0] | unsigned{record[1]} << 8U) << 3U | 4U;
  const int start = 5 * kCellsPerBit + static_cast<std::int8_t>(record[2]) / 8;
  const auto swing = static_cast<float>(static_cast<std::uint8_t>(record[3] + 64));
  const int delay = record[4] % 32;
  const int echo_eighths = static_cast<std::int8_t>(record[4]) / 32 * 2;
  std::array<float, kRowCells> row{};
  for (int i = std::max(start, 0); i < kRowCells; ++i) {
    const int data = i - start - 7 * kCellsPerBit + 1;
    row[i] = swing * (data < 1 ? kCycle[(i - start) % kCellsPerBit]
                               : static_cast<float>(bits >> data / kCellsPerBit & 1U));
  }
  auto random = static_cast<std::uint32_t>(field.index);
  for (int i = kRowCells - 1; i >= 0; --i) {
    random = random * 1664525 + 1013904223;
    row[i] += static_cast<float>(record[6]) * (static_cast<float>(random >> 24U) / 256 - 0.5F);
    if (i >= delay) row[i] += static_cast<float>(echo_eighths) / 8 * row[i - delay];
    if (record[5] > 0 && i >= record[5] && i < record[5] + 12) row[i] = 150;
  }
  const auto cells = std::span(row).first(kRowCells - record[7] / 8 * 6);
  field.add_row(dsp::kCaptionLine + (record[7] + 3) % 7 - 3, {std::as_bytes(cells), dsp::SampleFormat::f32},
                kCellsPerBit, false);
}

inline void slice_described(const std::uint8_t* data, std::size_t size, bool to_the_end) {
  std::int64_t delivered = 0;
  dsp::Slicer slicer([&](const dsp::SlicedField& each) {
    if (each.pair.index() != delivered++) std::abort();
  });
  dsp::Field field;
  const auto count = static_cast<std::int64_t>(size / kRecordBytes);
  for (std::int64_t i = 0; i < count; ++i) {  // Field 2 is left empty, which halves the cost of a history.
    field.reset(2 * i);
    draw_record(data + i * kRecordBytes, field);
    slicer.push(field);
    field.reset(2 * i + 1);
    slicer.push(field);
  }
  if (!to_the_end) return;
  slicer.finish();
  if (delivered != 2 * count) std::abort();
}

}  // namespace line21::test
