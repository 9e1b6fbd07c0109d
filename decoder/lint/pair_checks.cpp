// Which pairs belong on which field, and how often.

#include <fmt/format.h>

#include <utility>

#include "decoder/lint/step.h"

namespace line21::decoder {
namespace {

class CodeCheck : public Check {
  static constexpr Rule kAlignment{"code_alignment", "D.2", Severity::error};
  static constexpr Rule kWrongField{"command_field", "8.4", Severity::error};
  static constexpr Rule kForeignSet{"character_set", "6.3", Severity::warning};

  void take(const Step& step) override {
    if (step.is(Routing::Kind::characters) && is_control(step.second) && !is_xds_control(step.first)) {
      step.blame(kAlignment, step.frame,
                 fmt::format("{} has a control code in its second byte; a null should bring the code to the "
                             "start of the next frame",
                             step.sent()));
    }
    if (step.is(Code::Kind::command) && misc_control_field(step.first) != step.pair.field) {
      step.blame(kWrongField, step.frame,
                 fmt::format("{} is field {}'s form of the command; here it should begin with {:02X}",
                             step.sent(), 3 - step.pair.field, step.first ^ 1));
    }
    if (step.is(Code::Kind::character_set) && step.code->number != 0) {
      step.blame(
          kForeignSet, step.frame,
          fmt::format("{} was sent; North American services should keep to the standard set", step.sent()));
    }
  }
};

class FirstFieldCheck : public Check {
  static constexpr Rule kXds{"xds_on_field_1", "D.2", Severity::error};
  static constexpr Rule kSingle{"code_not_doubled", "D.2", Severity::warning};
  /// A receiver that has just found sync again may have the fields wrong for a moment.
  static constexpr std::int64_t kRelockFrames = 4;

  void take(const Step& step) override {
    if (is_xds_control(step.first) || (!is_control(step.first) && is_xds_control(step.second))) {
      step.blame(
          kXds, step.frame - kRelockFrames,
          fmt::format("{} was sent; codes 01 to 0F are for XDS, which belongs on field 2", step.sent()));
    }
    if (single_ && !step.is(Routing::Kind::repeat)) {
      step.log.add(kSingle, 1, single_->first, single_->first - 1,
                   fmt::format("{} was sent once; a control code should come twice, in successive frames",
                               single_->second));
    }
    single_.reset();
    if (step.code) single_.emplace(step.frame, step.sent());
  }
  std::optional<std::pair<std::int64_t, std::string>> single_;  ///< A code whose second copy is due.
};

class SecondFieldCheck : public Check {
  static constexpr Rule kDoubled{"code_doubled", "B.14", Severity::warning};
  static constexpr Rule kUseless{"useless_code", "B.15", Severity::warning};
  static constexpr Rule kAlone{"field_1_missing", "8.2", Severity::error};
  /// A dropout on one field does not last this long.
  static constexpr int kAloneFrames = 30;

  void take(const Step& step) override {
    check_codes(step);
    check_first_field(step);
  }

  void check_codes(const Step& step) {
    if (step.is(Routing::Kind::repeat)) {
      step.blame(
          kDoubled, step.frame - 1,
          fmt::format("{} was sent twice; field 2 should save the room and send it once", step.sent()));
    }
    const bool only_selects = (step.selects_captions() || step.is(Command::rtd)) && !step.is(Command::eoc);
    if (step.is(Code::Kind::unassigned) || (only_selects && step.pair.bytes == last_)) {
      step.blame(kUseless, step.frame - 2,
                 fmt::format("{} does nothing here; a delay should be made of nulls", step.sent()));
    }
    last_ = step.pair.bytes;
  }

  void check_first_field(const Step& step) {
    alone_ = step.first_field_blank && step.pair.good() ? alone_ + 1 : 0;
    if (alone_ == 0) reported_ = false;
    if (alone_ >= kAloneFrames && !step.null() && !std::exchange(reported_, true)) {
      step.blame(kAlone, step.frame - kAloneFrames + 1,
                 "field 2 carries data while field 1 has no waveform; it should have the run-in and nulls");
    }
  }
  Bytes last_{};
  std::int64_t alone_ = 0;
  bool reported_ = false;
};

}  // namespace

void add_pair_checks(Checks& checks, int field) {
  checks.push_back(std::make_unique<CodeCheck>());
  if (field == 1) checks.push_back(std::make_unique<FirstFieldCheck>());
  if (field == 2) checks.push_back(std::make_unique<SecondFieldCheck>());
}

}  // namespace line21::decoder
