// How rows are written, and the order in which a caption's codes come.

#include <fmt/format.h>

#include <utility>

#include "decoder/characters.h"
#include "decoder/lint/step.h"

namespace line21::decoder {
namespace {

/// For captions and Text alike.
class RowCheck : public Check {
  static constexpr Rule kBackgroundSpace{"background_without_space", "6.2", Severity::warning};
  static constexpr Rule kBlackSpace{"foreground_without_space", "6.2", Severity::error};
  static constexpr Rule kBlackOnBlack{"black_on_black", "6.2", Severity::error};
  static constexpr Rule kStandIn{"no_stand_in", "6.4.2", Severity::error};
  static constexpr Rule kLastExtended{"extended_in_column_32", "6.4.2", Severity::error};
  static constexpr Rule kOverflow{"past_column_32", "7.2", Severity::error};
  static constexpr Rule kLastBackspace{"backspace_in_column_32", "B.12", Severity::error};

  struct State {
    std::int64_t since = -1;  ///< When the cursor was last put in a known place.
    bool after_character = false;
    bool overflowed = false;
  };

  void take(const Step& step) override {
    if (step.before == nullptr || step.is(Routing::Kind::repeat)) return;
    State& state = states_[index_of(*step.routing.service)];
    if (step.is(Code::Kind::pac) || step.is(Command::cr) || step.is(Command::tr)) state = {step.frame};
    if (step.before->in_url || step.after->in_url) return;
    check_attributes(step, state);
    check_margin(step, state);
    if (step.is(Code::Kind::extended) && !state.after_character) {
      step.blame(kStandIn, state.since,
                 fmt::format("{} on {} follows no character; one should stand in for it on basic decoders",
                             step.sent(), step.service()));
    }
    if (!step.code || !(step.code->selects_captions() || step.code->selects_text()))
      state.after_character = step.characters() > 0 || step.is(Code::Kind::character);
  }

  static void check_attributes(const Step& step, const State& state) {
    const bool black = step.is(Code::Kind::black);
    if ((black || step.is(Code::Kind::background)) && step.before->behind.glyph != U' ') {
      step.blame(black ? kBlackSpace : kBackgroundSpace, state.since,
                 fmt::format("{} on {} follows no space; it should, for it backspaces over one", step.sent(),
                             step.service()));
    }
    const auto unseen = [](const Cell& cell) {
      const bool on_black = cell.style.background == Colour::black && cell.style.opacity == Opacity::opaque;
      return cell.inked() && cell.style.colour == Colour::black && on_black;
    };
    if (step.characters() > 0 && unseen(step.after->behind) && !unseen(step.before->behind)) {
      step.blame(kBlackOnBlack, state.since,
                 fmt::format("{} on {} is black on black; another background should be chosen first",
                             step.sent(), step.service()));
    }
  }

  static void check_margin(const Step& step, State& state) {
    const ServiceState& before = *step.before;
    const bool shows_glyph = step.is(Code::Kind::character) && step.code->glyph != kTransparentSpace;
    const bool code_takes_cell = shows_glyph || step.is(Code::Kind::mid_row) || step.is(Command::fon);
    const bool past = step.is(Code::Kind::tab) ? before.column + step.code->number >= kColumns
                                               : (code_takes_cell ? 1 : step.characters()) > before.room;
    if (past && !std::exchange(state.overflowed, true)) {
      step.blame(kOverflow, state.since,
                 fmt::format("{} on {} runs past column 32; the row should be shorter", step.sent(),
                             step.service()));
    }
    if (before.room > 0 || state.overflowed) return;
    if (step.is(Code::Kind::extended)) {
      step.blame(kLastExtended, state.since,
                 fmt::format("{} on {} falls in column 32; it should come sooner in the row", step.sent(),
                             step.service()));
    }
    if (step.is(Command::bs) && before.behind.glyph != 0) {
      step.blame(kLastBackspace, state.since,
                 fmt::format("a backspace on {} follows a character in column 32; DER or a transparent space "
                             "should erase it",
                             step.service()));
    }
  }

  std::array<State, kServiceNames.size()> states_;
};

class ScreenCheck : public Check {
  static constexpr Rule kFifthRow{"fifth_row", "B.7", Severity::error};
  static constexpr Rule kBaseRow{"base_row", "B.5", Severity::warning};
  static constexpr Rule kStale{"memory_not_cleared", "B.8.3", Severity::warning};
  static constexpr Rule kEarly{"loaded_too_early", "B.8.3", Severity::warning};
  static constexpr Rule kStuck{"caption_left_on", "C.9", Severity::warning};
  /// 15 s (B.8.3), and just over 16 s (C.9).
  static constexpr std::int64_t kEarlyFrames = 450;
  static constexpr std::int64_t kStuckFrames = 481;
  /// The RUx and CR that lead a PAC, each sent twice.
  static constexpr std::int64_t kLeadInFrames = 4;

  struct State {
    std::int64_t shown_empty = -1;  ///< When each memory was last empty.
    std::int64_t hidden_empty = -1;
    std::optional<std::int64_t> loading_since;
    std::optional<std::int64_t> idle_since;  ///< With text on screen.
    std::string_view service;
  };

  void take(const Step& step) override {
    for (State& each : states_) check_left_on(step, each);
    if (!step.captions() || step.is(Routing::Kind::repeat)) return;
    State& state = states_[channel_of(*step.routing.service)];
    state.service = step.service();
    state.idle_since = step.after->shown.any() ? std::optional(step.frame) : std::nullopt;
    if (step.is(Command::eoc)) std::swap(state.shown_empty, state.hidden_empty);
    if (step.after->shown.none()) state.shown_empty = step.frame;
    if (step.after->hidden.none()) state.hidden_empty = step.frame;
    check_loading(step, state);
    check_rows(step, state);
  }

  static void check_left_on(const Step& step, State& state) {
    if (!state.idle_since || step.frame - *state.idle_since <= kStuckFrames) return;
    step.blame(kStuck, *state.idle_since,
               fmt::format("a caption on {} has stood for 16 s with no more data; EDM should have erased it",
                           state.service));
    state.idle_since.reset();
  }

  static void check_rows(const Step& step, const State& state) {
    const auto overfull = [](const ServiceState& each) { return each.rows().count() > kMostCaptionRows; };
    if (!step.is(Code::Kind::command) && overfull(*step.after) && !overfull(*step.before)) {
      step.blame(kFifthRow, step.after->mode == CaptionMode::pop_on ? state.hidden_empty : state.shown_empty,
                 fmt::format("{} begins a fifth row on {}; one of the four should be erased first",
                             step.sent(), step.service()));
    }
    if (step.is(Code::Kind::pac) && step.after->mode == CaptionMode::roll_up &&
        step.code->row + 1 < step.after->depth) {
      step.blame(kBaseRow, step.frame - kLeadInFrames,
                 fmt::format("{} on {} leaves no room above it for {} rows; the base row should be lower",
                             step.sent(), step.service(), step.after->depth));
    }
  }

  static void check_loading(const Step& step, State& state) {
    if (step.is(Command::eoc) && state.loading_since && step.frame - *state.loading_since > kEarlyFrames) {
      step.blame(kEarly, *state.loading_since,
                 fmt::format("a caption on {} was loaded {} before it was shown; that should be 15 s at most",
                             step.service(), seconds_text(step.frame - *state.loading_since)));
    }
    const bool writes = step.characters() > 0 || step.is_coded_character();
    if (step.is(Command::eoc) || step.after->hidden.none()) {
      state.loading_since.reset();
    } else if (step.after->mode == CaptionMode::pop_on && writes && !state.loading_since) {
      state.loading_since = step.frame;
      if (step.before->hidden.any() && state.hidden_empty < step.frame - 1)
        step.blame(kStale, state.hidden_empty,
                   fmt::format("a caption on {} is loaded over an earlier one; ENM, or EDM before the last "
                               "EOC, should have cleared it",
                               step.service()));
    }
  }

  std::array<State, 2> states_;
};

class OrderCheck : public Check {
  static constexpr Rule kNoMode{"no_mode_code", "B.8", Severity::warning};
  static constexpr Rule kNoRollUp{"return_without_roll_up", "B.8.1", Severity::warning};
  static constexpr Rule kNoAddress{"text_without_address", "B.8", Severity::warning};
  /// A gap that leaves room for another encoder's data.
  static constexpr std::int64_t kGapFrames = 30;

  struct State {
    bool after_roll_up = false;
    std::optional<std::int64_t> unaddressed_since;
  };

  void take(const Step& step) override {
    if (step.null() || step.is(Routing::Kind::repeat)) return;
    const bool after_xds = std::exchange(after_xds_, step.is(Routing::Kind::xds));
    if (step.is(Command::edm) || step.is(Command::enm)) return;
    const std::int64_t last = std::exchange(last_data_, step.frame);
    if (!step.captions()) return;
    const bool begins_burst = after_xds || step.frame - last > kGapFrames;
    if (begins_burst && !step.selects_captions()) {
      step.blame(
          kNoMode, last,
          fmt::format("{} on {} comes after {}; RCL, RDC or RU2 to RU4 should lead each burst", step.sent(),
                      step.service(), after_xds ? "XDS" : "a pause of " + seconds_text(step.frame - last)));
    }
    check_row_start(step, states_[channel_of(*step.routing.service)], last);
  }

  /// `last` is the frame of the data before this.
  static void check_row_start(const Step& step, State& state, std::int64_t last) {
    const bool rolls = step.is(Command::cr) && step.after->mode == CaptionMode::roll_up;
    if (rolls && !state.after_roll_up) {
      step.blame(kNoRollUp, last,
                 fmt::format("a carriage return on {} follows no roll-up command; a row should begin RU2, "
                             "RU3 or RU4, CR, PAC",
                             step.service()));
    }
    state.after_roll_up = step.code && step.code->is_roll_up();
    if (rolls || step.is(Command::eoc) || step.before->mode != step.after->mode)
      state.unaddressed_since = step.frame;
    if (step.characters() > 0 && state.unaddressed_since) {
      step.blame(kNoAddress, *state.unaddressed_since,
                 fmt::format("{} begins a row on {} with no PAC; one should say where it goes", step.sent(),
                             step.service()));
    }
    if (step.characters() > 0 || step.is(Code::Kind::pac)) state.unaddressed_since.reset();
  }

  std::array<State, 2> states_;
  std::int64_t last_data_ = -1;
  bool after_xds_ = false;
};

}  // namespace

void add_caption_checks(Checks& checks) {
  checks.push_back(std::make_unique<RowCheck>());
  checks.push_back(std::make_unique<ScreenCheck>());
  checks.push_back(std::make_unique<OrderCheck>());
}

}  // namespace line21::decoder
