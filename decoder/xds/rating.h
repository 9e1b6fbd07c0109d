// Content advisories (CTA-608-E 9.5.1.5):
//
//   character 1:  1  D/a2  a1  a0    r2  r1  r0
//   character 2:  1  (F)V  S   L/a3  g2  g1  g0
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace line21::decoder {

struct Rating {
  enum class System { mpa, us_tv, canadian_english, canadian_french, reserved };
  enum Flag : unsigned { kDialogue = 1, kLanguage = 2, kSex = 4, kViolence = 8 };
  /// Levels of the US system.
  enum Level : int { kTvY = 1, kTvY7, kTvG, kTvPg, kTv14, kTvMa };

  System system = System::mpa;
  int level = 0;
  unsigned flags = 0;
  bool stray_bits = false;  ///< Bits of another system are set, which 9.5.1.5 forbids.

  static Rating from_bytes(int first, int second);
  /// From a Composite Packet 1, if it holds one that can be read.
  static std::optional<Rating> from_composite(std::string_view data);
  /// The terms of Annex L.15, in any case. "CE:" or "CF:" picks a Canadian system where names clash.
  static std::optional<Rating> parse(std::string_view text);

  /// The packet's two characters.
  [[nodiscard]] std::string bytes() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string_view system_name() const;
  [[nodiscard]] bool valid() const;
  bool operator==(const Rating&) const = default;
};

}  // namespace line21::decoder
