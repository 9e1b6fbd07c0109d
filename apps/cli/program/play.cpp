#include "apps/cli/program/play.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "apps/cli/program/keyboard.h"
#include "apps/cli/program/terminal.h"
#include "apps/engine/wording/summary.h"
#include "decoder/characters.h"
#include "decoder/formats/timecode.h"
#include "dsp/ascii.h"

namespace line21::app {
namespace {

constexpr int kScreenLines = decoder::kRows + 3;

std::string escape_for(const decoder::Cell& cell) {
  constexpr std::array kAnsiColours = {7, 2, 4, 6, 1, 3, 5, 0};
  const decoder::Style& style = cell.style;
  const bool see_through = cell.glyph == 0 || style.opacity == decoder::Opacity::transparent;
  const int colour = kAnsiColours[static_cast<std::size_t>(style.colour)];
  // Grey stands for the picture.
  return fmt::format("\x1B[0;{};{}{}{}{}m", colour == 0 ? 30 : 90 + colour,
                     see_through ? 100 : 40 + kAnsiColours[static_cast<std::size_t>(style.background)],
                     style.italic ? ";3" : "", style.underline && !cell.attribute ? ";4" : "",
                     style.flash ? ";5" : "");
}

std::string draw(const decoder::Screen& screen) {
  std::string edge;
  for (int column = 0; column < decoder::kColumns; ++column) edge += "─";
  std::string out = "┌" + edge + "┐\n";
  for (const decoder::Row& row : screen) {
    out += "│";
    std::string current;
    for (const decoder::Cell& cell : row) {
      if (std::string wanted = escape_for(cell); wanted != current) out += current = std::move(wanted);
      decoder::append_utf8(out, std::max(cell.glyph, U' '));
    }
    out += "\x1B[0m│\x1B[K\n";
  }
  return out + "└" + edge + "┘\n";
}

class Play : public Command {
 public:
  Play()
      : Command({"play", "Show the caption screen in the terminal, in real time; space pauses, and q stops",
                 "  line21 play tape.scc --channel CC1 --speed 4"}) {
    shows_progress_ = false;
    options_ = {{"--channel", "NAME", "CC1 (the default) to CC4, or T1 to T4",
                 [this](const std::string& text) { service_ = parse_service(text); }},
                {"--speed", "FACTOR", "Times real time; 1 by default",
                 [this](const std::string& text) { speed_ = parse_number(text, 0.01, 1e6); }}};
    add_decoding_options(options_, job_.decoding);
    add_input_options(options_, source_);
    add_strict_option();
  }

 private:
  using Clock = std::chrono::steady_clock;

  ExitStatus answer() override {
    Input* source = nullptr;
    std::optional<Keyboard> keyboard;
    bool quit = false;
    Observer observer;
    observer.opened = [&](Input& input) {
      source = &input;
      keyboard.emplace();
    };
    observer.pair = [&](const ReceivedPair& pair, const decoder::Routing& /*routing*/,
                        const decoder::Decoder& decoder) {
      if (pair.field == 1 || quit || stop_flag()) return;
      quit = !wait_for_turn(*keyboard);
      if (quit) return source->enough();
      show(pair.frame, decoder.screen(service_));
    };
    say("services: " + describe_services(run_job(observer).tally));
    return conclude(true);
  }

  /// Until the next frame is due. False if the user has had enough.
  bool wait_for_turn(Keyboard& keyboard) {
    if (frames_ == 0) start_ = Clock::now();
    const auto played = std::chrono::duration_cast<Clock::duration>(
        std::chrono::duration<double>(static_cast<double>(frames_) * kFrameSeconds / speed_));
    bool paused = false;
    do {
      const auto key = keyboard.wait_until(paused ? Clock::now() + std::chrono::seconds(1) : start_ + played);
      if (to_lower(key.value_or(0)) == 'q') return false;
      if (paused) start_ = Clock::now() - played;
      if (key != ' ') continue;
      paused = !paused;
      if (frames_ > 0)
        print("\r\x1B[1A" + status_.substr(0, status_.size() - 1) + (paused ? "  paused\n" : "\n"));
    } while (!stop_flag() && (paused || Clock::now() < start_ + played));
    return true;
  }

  void show(std::int64_t frame, const decoder::Screen& screen) {
    const auto same = [](const decoder::Row& a, const decoder::Row& b) {
      return std::ranges::equal(
          a, b, [](const auto& x, const auto& y) { return x.glyph == y.glyph && x.style == y.style; });
    };
    const bool changed = frames_++ == 0 || !std::ranges::equal(screen, shown_, same);
    const std::string status =
        fmt::format(" {}  {}\x1B[K\n", name_of(service_), decoder::clock_time(frame).substr(0, 8));
    if (changed) print((frames_ > 1 ? fmt::format("\r\x1B[{}A", kScreenLines) : "") + draw(screen) + status);
    if (!changed && status != status_) print("\r\x1B[1A" + status);
    shown_ = screen;
    status_ = status;
  }

  decoder::Service service_ = decoder::Service::cc1;
  double speed_ = 1;
  Clock::time_point start_;
  std::int64_t frames_ = 0;
  decoder::Screen shown_{};
  std::string status_;
};

}  // namespace

std::unique_ptr<Command> play_command() { return std::make_unique<Play>(); }

}  // namespace line21::app
