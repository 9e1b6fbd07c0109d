// Scenarist SCC: a header, then lines of a timecode and four-digit hex words, one word a frame. Frames
// between lines are nulls. A file holds one field and does not say which.

#include <algorithm>

#include "decoder/codes.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"
#include "decoder/xds/assembler.h"

namespace line21::decoder {
namespace {

class SccReader : public TextReader {
 public:
  SccReader(int field, PairSink sink) : TextReader(std::move(sink)), field_(field) {}

 private:
  struct Word {
    std::int64_t frame;
    Bytes bytes;
  };
  struct Lines {
    std::int64_t count = 0;
    std::int64_t first = 0;

    void add(std::int64_t number) { first = count++ == 0 ? number : first; }
  };
  /// The field and the use of parity are decided from this many words that are not null.
  static constexpr std::size_t kLookAheadWords = 2000;
  /// Encoders send field 1's commands on field 2 too, so one good XDS packet outweighs many of them.
  static constexpr int kCommandsPerPacket = 20;
  /// Frames before the first line are given as nulls, so a wrong digit must not ask for years of them.
  static constexpr std::int64_t kLatestHours = 100;

  void read_line(std::string_view line) override {
    line = trimmed(line, "\" \t,");
    if (line.empty() || line.starts_with('#') || line.starts_with("//")) return;
    if (line[0] > '9' && lower_case(line).starts_with("scenarist")) return;
    constexpr std::string_view kBlanks = " \t\"";
    const std::string_view label = line.substr(0, line.find_first_of(kBlanks));
    const auto frame = parse_timecode(trimmed(label, ","));
    if (!frame) fail(label, Problem(ProblemCode::not_scc_timecode));
    if (*frame > kLatestHours * kFramesPerHour)
      fail(label, Problem(ProblemCode::timecode_too_late, {kLatestHours}));
    if (*frame < latest_label_) {
      out_of_order_.add(line_number());
    } else if (*frame < next_frame_) {
      overlaps_.add(line_number());
    }
    latest_label_ = std::max(latest_label_, *frame);
    next_frame_ = std::max(next_frame_, *frame);
    for (line = trimmed(line.substr(label.size()), kBlanks); !line.empty();) {
      const std::string_view word = line.substr(0, line.find_first_of(kBlanks));
      const auto value = parse_word(word);
      if (!value) fail(word, Problem(ProblemCode::not_scc_word));
      take({next_frame_++, *value});
      line = trimmed(line.substr(word.size()), kBlanks);
    }
  }

  void take(const Word& word) {
    if (decided_) return send(word);
    has_top_bit_ = has_top_bit_ || ((word.bytes[0] | word.bytes[1]) & 0x80U) != 0;
    if (word.bytes != kNullBytes) look_ahead_.push_back(word);
    if (look_ahead_.size() == kLookAheadWords) decide();
  }

  void decide() {
    decided_ = true;
    const auto failing = std::ranges::count_if(
        look_ahead_, [](const Word& w) { return !odd_parity(w.bytes[0]) || !odd_parity(w.bytes[1]); });
    // With parity, half of all bytes have the top bit. Without it none has, and three words in four fail.
    const bool many_fail = failing >= 2 && 3 * failing > std::ssize(look_ahead_);
    add_parity_ = !has_top_bit_ && many_fail;
    if (add_parity_) note({NoticeCode::scc_without_parity});
    if (field_ == 0) field_ = likely_field();
    for (const Word& word : look_ahead_) send(word);
  }

  [[nodiscard]] int likely_field() const {
    XdsAssembler xds;
    std::array<int, 2> commands{};
    int packets = 0;
    for (const Word& word : look_ahead_) {
      packets += xds.push(ReceivedPair::of(1, make_bytes(word.bytes[0], word.bytes[1]))) ? 1 : 0;
      if (is_misc_control(word.bytes)) ++commands[misc_control_field(word.bytes[0]) - 1];
    }
    return commands[1] + kCommandsPerPacket * packets > commands[0] ? 2 : 1;
  }

  void send(const Word& word) {
    for (; sent_frames_ <= word.frame; ++sent_frames_) {
      Bytes bytes = sent_frames_ == word.frame ? word.bytes : kNullBytes;
      if (add_parity_) bytes = make_bytes(bytes[0], bytes[1]);
      for (int field = 1; field <= 2; ++field) {
        const std::int64_t index = 2 * sent_frames_ + field - 1;
        emit(field == field_ ? ReceivedPair::of(index, bytes) : ReceivedPair::absent(index, kNotCaptured));
      }
    }
  }

  void end() override {
    if (!decided_) decide();
    if (sent_frames_ < next_frame_) send({next_frame_ - 1, kNullBytes});
    if (overlaps_.count > 0) note({NoticeCode::scc_overlap, overlaps_.count, {overlaps_.first}});
    if (out_of_order_.count > 0)
      note({NoticeCode::scc_out_of_order, out_of_order_.count, {out_of_order_.first}});
  }

  int field_;
  bool decided_ = false;
  bool has_top_bit_ = false;
  bool add_parity_ = false;
  std::vector<Word> look_ahead_;
  std::int64_t next_frame_ = 0;
  std::int64_t sent_frames_ = 0;
  std::int64_t latest_label_ = 0;
  Lines overlaps_;
  Lines out_of_order_;
};

}  // namespace

std::unique_ptr<PairReader> read_scc(int field, PairSink sink) {
  return std::make_unique<SccReader>(field, std::move(sink));
}

}  // namespace line21::decoder
