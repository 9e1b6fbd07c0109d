#include "apps/video_helper/messages.h"

#include <unistd.h>

#include "apps/video_helper/complaints.h"
#include "dsp/io/byte_source.h"

namespace line21::video {
namespace {

void send_message(Header header, std::span<const std::byte> payload) {
  static std::vector<std::byte> pending;
  header.size = payload.size();
  const auto head = std::as_bytes(std::span(&header, 1));
  pending.insert(pending.end(), head.begin(), head.end());
  if (header.message == Message::pairs) {  // They are small, and are sent many at a time.
    constexpr std::size_t kBatchBytes = 4096;
    pending.insert(pending.end(), payload.begin(), payload.end());
    payload = {};
    if (pending.size() < kBatchBytes) return;
  }
  if (!dsp::write_all(STDOUT_FILENO, pending) || !dsp::write_all(STDOUT_FILENO, payload)) ::_exit(1);
  pending.clear();
}

}  // namespace

void send_text(Message message, const std::string& text, double time_s) {
  send_message({.message = message, .time_s = time_s}, std::as_bytes(std::span(text)));
}

void send_picture(const dsp::TimedPicture& picture) {
  send_message({.message = Message::picture,
                .width = static_cast<std::uint32_t>(picture.width),
                .time_s = picture.time_s},
               std::as_bytes(std::span(picture.samples)));
}

void send_pairs(const decoder::CarriedPicture& picture) {
  send_message({.message = Message::pairs, .time_s = picture.time_s, .duration_s = picture.duration_s},
               std::as_bytes(std::span(picture.pairs)));
}

void send_complaint(double time_s) {
  if (const auto problem = take_complaint()) send_text(Message::damage, write_problem(*problem), time_s);
}

}  // namespace line21::video
