// Violations of the sender's rules, grouped, less those that reception could explain.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace line21::decoder {

/// An error breaks a "shall" of CTA-608-E, and a warning anything milder.
enum class Severity : std::uint8_t { error, warning };
constexpr std::string_view name_of(Severity severity) {
  return severity == Severity::error ? "error" : "warning";
}

struct Rule {
  std::string_view name;
  std::string_view clause;
  Severity severity = Severity::error;
};

/// All the violations of one rule on one field. The message is of the first.
struct Finding {
  static constexpr std::size_t kListedFrames = 100;

  Rule rule;
  int field = 1;
  std::string message;
  std::int64_t count = 0;
  std::vector<std::int64_t> frames;  ///< The first few.
  std::int64_t last_frame = 0;
};

class FindingLog {
 public:
  /// What was sent on `field` at `frame` is not known.
  void lose(int field, std::int64_t frame) { last_loss_[field - 1] = frame; }
  [[nodiscard]] std::optional<std::int64_t> last_loss(int field) const { return last_loss_[field - 1]; }
  /// The evidence for the violation is the field's pairs from `since` to `frame`, so it counts only if all
  /// came.
  void add(const Rule& rule, int field, std::int64_t frame, std::int64_t since, std::string message);

  /// For a check that has weighed the evidence itself.
  void record(const Rule& rule, int field, std::int64_t frame, std::string message);
  /// A dropout was seen there.
  void note_dropout(int field, std::int64_t frame);
  /// Counts a violation that reception could explain, and records nothing.
  void excuse() { ++excused_; }
  /// Whether every pair of the field from frame `since` on is known.
  [[nodiscard]] bool whole(int field, std::int64_t since) const {
    return last_loss(field).value_or(since - 1) < since;
  }

  [[nodiscard]] std::vector<Finding> findings() const;
  [[nodiscard]] std::int64_t excused() const;

 private:
  struct Group {
    Finding finding;
    bool all_near_dropouts = true;
  };
  [[nodiscard]] bool dropouts_explain(const Group& group) const;

  std::map<std::pair<std::string_view, int>, Group> groups_;
  std::array<std::int64_t, 2> dropouts_{};
  std::optional<std::int64_t> last_dropout_frame_;
  std::array<std::optional<std::int64_t>, 2> last_loss_;
  std::int64_t excused_ = 0;
};

}  // namespace line21::decoder
