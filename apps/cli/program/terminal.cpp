#include "apps/cli/program/terminal.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <mutex>
#include <utility>

#include "apps/engine/wording/text.h"

namespace line21::app {
namespace {

/// Replaces any progress line on standard error with `text`.
void write_error(const std::string& text, bool is_progress) {
  static std::mutex mutex;
  static bool progress_shown = false;
  const std::lock_guard lock(mutex);
  const std::string all = (std::exchange(progress_shown, is_progress) ? "\r\x1B[K" : "") + text;
  dsp::write_all(STDERR_FILENO, std::as_bytes(std::span(all)));
}

extern "C" void request_stop(int /*signal*/) { stop_flag() = true; }

}  // namespace

void print(std::string_view text) {
  static const bool terminal = ::isatty(STDOUT_FILENO) != 0;
  if (terminal) write_error("", false);
  if (dsp::write_all(STDOUT_FILENO, std::as_bytes(std::span(text)))) return;
  if (errno == EPIPE) throw OutputClosed();
  throw Problem(ProblemCode::cannot_print, {dsp::system_message()});
}

void say(std::string_view line) { write_error(printable(line) + '\n', false); }

dsp::StopFlag& stop_flag() {
  static constinit dsp::StopFlag flag = false;
  return flag;
}

void install_signal_handlers() {
  struct sigaction action {};
  action.sa_handler = request_stop;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    action.sa_flags = signal == SIGINT ? static_cast<int>(SA_RESETHAND) : 0;
    struct sigaction before {};
    ::sigaction(signal, &action, &before);
    if (signal == SIGHUP && before.sa_handler == SIG_IGN)
      ::sigaction(signal, &before, nullptr);  // Under nohup.
  }
  // Both then show as errors from write(), and temporary files are removed.
  for (const int signal : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(signal, SIG_IGN));
}

Progress::Progress()
    : enabled_(::isatty(STDERR_FILENO) != 0), next_(start_ + std::chrono::milliseconds(500)) {}

Progress::~Progress() { write_error("", false); }

void Progress::show(std::optional<double> share, const std::string& done) {
  const std::lock_guard lock(mutex_);
  if (!enabled_ || Clock::now() < next_) return;
  next_ = Clock::now() + std::chrono::milliseconds(200);
  if (!share || *share <= 0) return write_error(done, true);
  const double part = std::min(*share, 1.0);
  const double spent_s = std::chrono::duration<double>(Clock::now() - start_).count();
  const auto left_s = static_cast<std::int64_t>(std::min(spent_s * (1 - part) / part + 0.5, 1e7));
  write_error(fmt::format("{:3.0f} %  {}, {}:{:02} left", 100 * part, done, left_s / 60, left_s % 60), true);
}

}  // namespace line21::app
