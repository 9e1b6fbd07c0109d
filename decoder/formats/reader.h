// Readers of inputs that already are byte pairs. They are fed bytes and do no I/O.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "dsp/ascii.h"
#include "dsp/notice.h"
#include "dsp/pair.h"

namespace line21::decoder {

using PairSink = std::function<void(const ReceivedPair&)>;

/// Limits on the frames of given pairs, so that a wrong digit cannot ask for years of absent fields.
constexpr std::int64_t kLatestPairHours = 1000;
constexpr std::int64_t kLongestGapHours = 24;
/// `next_index` is that of the field after the last one given, or negative if there was none.
constexpr bool is_within_reach(std::int64_t frame, std::int64_t next_index) {
  return frame <= kLatestPairHours * kFramesPerHour &&
         (next_index < 0 || frame <= next_index / 2 + kLongestGapHours * kFramesPerHour);
}

/// Gives both fields of every frame, in order. Malformed input throws `Problem`.
class PairReader {
 public:
  explicit PairReader(PairSink sink) : sink_(std::move(sink)) {}
  PairReader(const PairReader&) = delete;
  PairReader& operator=(const PairReader&) = delete;
  virtual ~PairReader() = default;

  virtual void push(std::string_view bytes) = 0;
  virtual void finish() = 0;
  [[nodiscard]] const Notices& notices() const { return notices_; }

 protected:
  /// Hands on `pair`, after absent fields for any that were skipped since the first.
  void emit(const ReceivedPair& pair) {
    if (next_index_ < 0) next_index_ = 2 * pair.frame;
    while (next_index_ < pair.index()) sink_(ReceivedPair::absent(next_index_++));
    ++next_index_;
    sink_(pair);
  }
  [[nodiscard]] std::int64_t next_index() const { return next_index_; }
  void note(Notice notice) { notices_.push_back(std::move(notice)); }

 private:
  PairSink sink_;
  std::int64_t next_index_ = -1;
  Notices notices_;
};

/// Splits text into UTF-8 lines, whatever its byte-order mark, UTF-16 or UTF-32 form, or line endings.
class TextReader : public PairReader {
 public:
  /// In bytes, so that a file with no line endings is not gathered whole.
  static constexpr std::size_t kLongestLine = 1 << 20;
  using PairReader::PairReader;

  void push(std::string_view bytes) final;
  void finish() final;

 protected:
  /// Lines come trimmed, and blank ones do not come.
  virtual void read_line(std::string_view line) = 0;
  virtual void end() = 0;
  [[nodiscard]] std::int64_t line_number() const { return line_number_; }
  [[nodiscard]] std::string_view untrimmed_line() const { return line_; }
  /// Names the present line, and quotes `found` briefly.
  [[noreturn]] void fail(std::string_view found, const Problem& cause) const;

 private:
  void detect_encoding();
  void decode();
  void take(char32_t unit);
  void end_line();

  std::string pending_;
  std::size_t unit_bytes_ = 0;  ///< Zero until the encoding is known.
  bool big_endian_ = false;
  bool after_return_ = false;
  char32_t high_surrogate_ = 0;
  std::string line_;
  std::int64_t line_number_ = 0;
};

/// "scc", "mcc", "pairs" or "script" if the first bytes of a file say so, or else empty.
std::string_view text_kind(std::string_view head);

std::string_view trimmed(std::string_view text, std::string_view blanks = " \t");

/// Four hexadecimal digits, the first byte first.
std::optional<Bytes> parse_word(std::string_view text);

/// `field` is 1 or 2, or 0 to work it out from the codes.
std::unique_ptr<PairReader> read_scc(int field, PairSink sink);
std::unique_ptr<PairReader> read_mcc(PairSink sink);
std::unique_ptr<PairReader> read_pairs_table(PairSink sink);
std::unique_ptr<PairReader> read_script(PairSink sink);
/// `format` is "dvd", "pes" or "anc".
std::unique_ptr<PairReader> read_carriage(std::string_view format, PairSink sink);

/// The names of the `Note` bits in a pairs table, from the lowest.
constexpr std::array<std::string_view, 10> kNoteNames = {
    "no-sync",      "sync-break", "repeated", "dropped",        "dropout",
    "not-captured", "inferred",   "disputed", "not-interlaced", "after-gap"};
constexpr std::array<std::string_view, 4> kStatusNames = {"ok", "parity", "repaired", "absent"};

}  // namespace line21::decoder
