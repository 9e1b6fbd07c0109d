// line21: a streaming receiver for NTSC line 21 (CEA-608). Push samples; receive byte pairs and events.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace line21 {

/// Whatever is left zero or empty is worked out from the signal. Later releases may add members at the end.
struct Settings {
  double sample_rate_hz = 0;
  std::string sample_format;  ///< u8, s8, u16, s16, u16be, s16be, f32; for IQ cu8, cs8, cs16, cf32.
  std::vector<int> lines;     ///< For a dump of lines: those that each frame stores, in order.
  int line_length = 0;        ///< Samples in each row of a dump.

  enum class Fields { as_is, swap, automatic };
  Fields fields = Fields::as_is;
  bool repair = false;
  bool gate = true;  ///< Enable after 12 good frames and disable after 45 bad ones.
  bool every_packet = false;
};

/// What one field carried. Every field has one, in time order.
struct Pair {
  enum class Status { ok, parity, repaired, absent };
  std::int64_t frame = 0;  ///< At frame x 1001/30000 s.
  int field = 1;
  int line = 21;
  std::array<std::uint8_t, 2> bytes{};  ///< In the order sent, with parity bits.
  Status status = Status::absent;
};

struct Event {
  std::string type;            ///< caption, text, url, xds, display, and others that may be passed over.
  std::string channel;         ///< CC1 to CC4 or T1 to T4, where the event has one.
  std::int64_t frame = 0;      ///< A caption's first frame.
  std::int64_t end_frame = 0;  ///< The first frame on which a caption is gone.
  std::string text;            ///< UTF-8: of a caption, a row of Text or a URL.
  std::string json;            ///< The whole event, as a line of the jsonl format.
};

/// Callbacks run on the caller's thread, within `push` and `finish`. Either may be empty.
/// Errors are `std::runtime_error`. Separate receivers may be used from separate threads.
class Receiver {
 public:
  Receiver(const Settings& settings, std::function<void(const Pair&)> on_pair,
           std::function<void(const Event&)> on_event);
  Receiver(Receiver&& other) noexcept;
  Receiver& operator=(Receiver&& other) noexcept;
  ~Receiver();

  /// Takes the capture's next bytes, in blocks of any size. They may also be a WAV or FLAC stream.
  void push(std::span<const std::byte> bytes);
  /// Ends the capture and delivers what remains. Throws if it held no video.
  void finish();

 private:
  class Worker;
  std::unique_ptr<Worker> worker_;
};

/// Such as "1.0.0".
const char* version();

}  // namespace line21
#pragma GCC visibility pop
