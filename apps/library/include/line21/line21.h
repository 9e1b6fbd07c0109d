// line21: a streaming receiver for NTSC line 21 (CEA-608). Give it a file, samples or pairs; receive byte
// pairs, events and a summary.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace line21 {

/// Whatever is left zero or empty is worked out from the signal.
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

/// What to do besides decoding.
struct RunOptions {
  bool infer = false;  ///< Read weak pairs by what the stream has sent so far. Implies `Settings::repair`.
  bool whole_screens = false;  ///< A roll-up caption holds all the rows that the viewer saw.
  enum class Limits { none, decoder, encoder };
  Limits check = Limits::none;  ///< Measure the waveform against this column of Table 2.
  bool lint = false;            ///< Hold the bytes to the rules for their sender.
  std::int64_t first_frame = 0;
  std::optional<std::int64_t> frames = {};  ///< How many to give; by default all.
  int threads = 0;                          ///< 0: as many as help.
};

/// A file, with what cannot be worked out from it. Each member is as the program's option of the like name.
struct InputFile {
  std::string path;
  std::string from = {};  ///< raw, wav, flac, tbc, vbi, video, pairs, scc and so on.
  std::string card = {};
  std::string medium = {};
  std::vector<int> rows = {};
  int program = 0;
  int scc_field = 0;
};

/// A V-chip's settings, as ratings such as TV-14 or PG-13.
struct RatingLimits {
  std::vector<std::string> block = {};  ///< Each with all that are stricter.
  std::vector<std::string> allow = {};  ///< Exactly these are let through.
};

struct RunSummary {
  struct Warning {
    std::string code;  ///< As in the manual's list of notices, such as cut_short.
    std::string message;
    bool loss = false;  ///< Something may be missing or wrong.
    std::optional<std::int64_t> first_frame;
    std::optional<std::int64_t> last_frame;
  };
  enum class Order { undetermined, normal, reversed, mixed };
  struct OrderSpan {
    std::int64_t first_frame = 0;
    std::int64_t last_frame = 0;
    Order order = Order::undetermined;
  };
  enum class Verdict { pass, inconclusive, fail, no_limit, not_measurable };
  struct Measurement {
    int field = 1;
    std::string name;  ///< As in the JSON of `line21 check`, and so with its unit.
    std::optional<double> value;
    double uncertainty = 0;
    std::optional<double> min;
    std::optional<double> max;
    Verdict verdict = Verdict::not_measurable;
  };
  struct Finding {
    std::string rule;
    std::string clause;
    bool error = false;
    int field = 1;
    std::int64_t frame = 0;  ///< The first of `count`.
    std::int64_t count = 0;
    std::string message;
  };

  std::string kind;      ///< Of input, in words.
  bool complete = true;  ///< False if the disk or the video decoder failed before the end.
  std::int64_t frames = 0;
  std::array<std::int64_t, 2> fields_with_data{};
  std::int64_t parity_errors = 0;
  std::int64_t repaired = 0;
  std::vector<Warning> notices;
  Order field_order = Order::undetermined;
  std::vector<OrderSpan> field_spans;
  std::optional<Verdict> table_2;  ///< If it was asked for, and the input has a waveform.
  std::vector<Measurement> measurements;
  std::vector<Finding> findings;
  std::string json;  ///< As `line21 info --json` prints it.
};

/// Reads a file of any kind that the program does, with its sidecars. Callbacks run on the caller's thread,
/// and either may be empty. Errors are `std::runtime_error`.
RunSummary decode_file(const std::string& path, const Settings& settings, const RunOptions& options,
                       const std::function<void(const Pair&)>& on_pair,
                       const std::function<void(const Event&)>& on_event);

/// The same with more to say. Several files are captures of one programme, and are merged on the first one's
/// frames. If they prove not to be, it throws at the end, and what was delivered should be thrown away.
RunSummary decode_files(const std::vector<InputFile>& files, const Settings& settings,
                        const RunOptions& options, const RatingLimits& limits,
                        const std::function<void(const Pair&)>& on_pair,
                        const std::function<void(const Event&)>& on_event);

/// Callbacks run on the caller's thread, within `push` and `finish`. Either may be empty.
/// Errors are `std::runtime_error`. Separate receivers may be used from separate threads.
class Receiver {
 public:
  Receiver(const Settings& settings, std::function<void(const Pair&)> on_pair,
           std::function<void(const Event&)> on_event);
  Receiver(const Settings& settings, const RunOptions& options, std::function<void(const Pair&)> on_pair,
           std::function<void(const Event&)> on_event);
  Receiver(Receiver&& other) noexcept;
  Receiver& operator=(Receiver&& other) noexcept;
  ~Receiver();

  /// Takes the capture's next bytes, in blocks of any size. They may also be a WAV or FLAC stream.
  void push(std::span<const std::byte> bytes);
  /// Ends the capture and delivers what remains. Throws if it held no video.
  void finish();

  /// Takes pairs in place of samples, in time order. Fields left out are absent.
  void push_pairs(std::span<const Pair> pairs);
  /// Before anything is pushed.
  void limit_ratings(const RatingLimits& limits);
  /// After `finish`.
  [[nodiscard]] const RunSummary& summary() const;

 private:
  class Worker;
  std::unique_ptr<Worker> worker_;
};

/// Such as "1.0.0".
const char* version();

}  // namespace line21
#pragma GCC visibility pop
