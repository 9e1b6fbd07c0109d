#include "apps/video_helper/complaints.h"

extern "C" {
#include <libavcodec/avcodec.h>
}

#include <array>
#include <mutex>
#include <utility>

namespace line21::video {
namespace {

struct Complaint {
  std::mutex mutex;  // Decoders complain from their own threads.
  std::optional<Problem> first;
};

Complaint& complaint() {
  static Complaint one;
  return one;
}

thread_local std::vector<std::string>* overheard = nullptr;

void on_log(void* object, int level, const char* format, va_list arguments) {
  if (level > AV_LOG_ERROR || object == nullptr) return;
  // A parser complains of any recording that starts in mid-stream. It runs in a context that was never
  // opened.
  if (*static_cast<const AVClass**>(object) == avcodec_get_class() &&
      static_cast<const AVCodecContext*>(object)->codec == nullptr)
    return;
  std::array<char, 160> line{};
  static_cast<void>(std::vsnprintf(line.data(), line.size(), format, arguments));
  const std::string text = line.data();
  if (overheard != nullptr) return overheard->push_back(text);
  complain(text.substr(0, text.find('\n')));
}

}  // namespace

void listen_to_ffmpeg() { av_log_set_callback(on_log); }

Eavesdropper::Eavesdropper() { overheard = &heard_; }
Eavesdropper::~Eavesdropper() { overheard = nullptr; }

void complain(const Problem& problem) {
  const std::lock_guard lock(complaint().mutex);
  if (!complaint().first) complaint().first = problem;
}

void complain(const std::string& text) {
  if (!text.empty()) complain(Problem(ProblemCode::video_damaged, {text}));
}

std::optional<Problem> take_complaint() {
  const std::lock_guard lock(complaint().mutex);
  return std::exchange(complaint().first, std::nullopt);
}

std::string take_complaint_text() {
  const std::optional<Problem> problem = take_complaint();
  return problem && !problem->facts().empty() ? std::get<std::string>(problem->facts()[0].value) : "";
}

std::string error_text(int error) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(error, text.data(), text.size());
  return text.data();
}

}  // namespace line21::video
