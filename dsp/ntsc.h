// The timing of 525-line video and of the line 21 waveform (CTA-608-E 5.2, Table 2).
// "0H" is the half-amplitude point of a line's leading sync edge.
#pragma once

namespace line21::dsp {

constexpr double kLineRateHz = 4.5e6 / 286;
constexpr double kLineUs = 1e6 / kLineRateHz;
constexpr double kLinesPerField = 262.5;
constexpr double kSubcarrierHz = 315e6 / 88;
constexpr double kSyncUs = 4.7;
constexpr double kSyncIre = 40;

constexpr int kBitsPerLine = 32;
constexpr int kDataBits = 16;
constexpr double kBitUs = kLineUs / kBitsPerLine;
constexpr double kRunInUs = 10.5;                        ///< A: 0H to the run-in's first rise.
constexpr double kStartBitUs = kRunInUs + 8.5 * kBitUs;  ///< 0H to the rise of the third start bit.

/// Lines count from 1 within each field, so that line 284 is line 21 of field 2.
constexpr int kCaptionLine = 21;
constexpr int kSecondFieldLines = 263;
/// How far from line 21 displaced captions are looked for.
constexpr int kNeighbourLines = 3;

/// Below about four samples a bit the run-in cannot be told from its alias.
constexpr double kLowestRateHz = 1.9e6;
constexpr double kHighestRateHz = 120e6;

}  // namespace line21::dsp
