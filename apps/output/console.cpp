#include "apps/output/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <csignal>
#include <mutex>
#include <utility>

#include "decoder/characters.h"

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

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text[0]);
    const std::string_view unit = text.substr(0, std::max(1, std::countl_one(lead)));
    const auto decoded = decoder::from_utf8(unit);
    const char32_t character = decoded ? decoded->front() : 0;
    const bool plain = character >= 0x20 && (character < 0x7F || character >= 0xA0);
    out += plain ? std::string(unit) : fmt::format("\\x{:02x}", lead);
    text.remove_prefix(plain ? unit.size() : 1);
  }
  return out;
}

std::string wrapped(std::string_view text, std::size_t indent, std::size_t hanging) {
  constexpr std::size_t kColumns = 80;
  std::string out;
  for (; !text.empty(); indent = hanging) {
    std::size_t end = indent + text.size() <= kColumns ? text.size() : text.rfind(' ', kColumns - indent);
    if (end == std::string_view::npos) end = std::min(text.find(' '), text.size());
    (out.append(indent, ' ') += text.substr(0, end)) += '\n';
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return out;
}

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
  if (!due()) return;
  next_ = Clock::now() + std::chrono::milliseconds(200);
  if (!share || *share <= 0) return write_error(done, true);
  const double part = std::min(*share, 1.0);
  const double spent_s = std::chrono::duration<double>(Clock::now() - start_).count();
  const auto left_s = static_cast<std::int64_t>(std::min(spent_s * (1 - part) / part + 0.5, 1e7));
  write_error(fmt::format("{:3.0f} %  {}, {}:{:02} left", 100 * part, done, left_s / 60, left_s % 60), true);
}

}  // namespace line21::app
