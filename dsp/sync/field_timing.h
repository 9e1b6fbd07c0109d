// All that sync has to say of a field.
#pragma once

#include <cstdint>

namespace line21::dsp {

enum class Parity : std::uint8_t { first, second };

constexpr Parity opposite(Parity parity) { return parity == Parity::first ? Parity::second : Parity::first; }
/// Of the field at `index`, which is 2 x frame, plus 1 for field 2.
constexpr Parity parity_of(std::int64_t index) { return index % 2 == 0 ? Parity::first : Parity::second; }

/// The broad pulses begin with line 4 in field 1, and halfway along line 266 in field 2.
constexpr double lines_to_caption(Parity parity) { return parity == Parity::first ? 17 : 17.5; }

/// A line whose start is cut off by this share of it, and so its sync pulse, still has its data.
constexpr double kSpareLineStart = 0.1;
/// Picture search makes a field shorter or longer by less than this share. 625-line video's is 19 % longer.
constexpr double kPictureSearchStretch = 0.12;

enum class Certainty : std::uint8_t {
  none,      ///< A field was due, and there is no sign of one.
  blind,     ///< Nor here, but there was one so lately that line 21 may still be in its place.
  coasted,   ///< Horizontal sync runs on unbroken, and vertical sync cannot be read.
  measured,  ///< Vertical sync was read.
};

struct FieldTiming {
  double line21_sample = 0;  ///< 0H of line 21 or 284.
  double line_samples = 0;
  Parity parity = Parity::first;
  Certainty certainty = Certainty::none;

  /// The field whose first broad pulse begins at `broad_sample`.
  static FieldTiming at_broad(double broad_sample, double line_samples, Parity parity) {
    return {broad_sample + lines_to_caption(parity) * line_samples, line_samples, parity};
  }

  [[nodiscard]] bool has_sync() const { return certainty >= Certainty::coasted; }
  /// Where the first broad pulse begins. These, unlike the caption lines, are evenly spaced.
  [[nodiscard]] double broad_sample() const {
    return line21_sample - lines_to_caption(parity) * line_samples;
  }
  /// Where an interlaced source has the field that is so many `fields` later, or earlier.
  [[nodiscard]] FieldTiming after(int fields, double field_samples) const {
    return at_broad(broad_sample() + fields * field_samples, line_samples,
                    fields % 2 == 0 ? parity : opposite(parity));
  }
};

}  // namespace line21::dsp
