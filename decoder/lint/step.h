// What a check is told of each pair of its field.
#pragma once

#include <bitset>
#include <memory>
#include <span>

#include "decoder/decoder.h"
#include "decoder/lint/finding_log.h"

namespace line21::decoder {

/// Where a service is writing.
struct ServiceState {
  CaptionMode mode = CaptionMode::pop_on;
  int depth = 2;
  int column = 0;
  int room = kColumns;
  Cell behind;
  std::bitset<kRows> shown;   ///< Rows with text, on screen
  std::bitset<kRows> hidden;  ///< and in non-displayed memory.
  bool in_url = false;

  [[nodiscard]] const std::bitset<kRows>& rows() const {
    return mode == CaptionMode::pop_on ? hidden : shown;
  }
};

struct Step {
  const ReceivedPair& pair;
  std::int64_t frame;
  int first;  ///< Without parity.
  int second;
  Routing routing;
  const XdsStep& xds;
  std::span<const Url> urls;       ///< That this pair ended.
  bool first_field_blank = false;  ///< In this frame, field 1 has a line 21 with no waveform.
  FindingLog& log;
  std::optional<Code> code = {};  ///< One that was acted on, and so not a second copy.
  /// Of the service that the pair went to. Both or neither are null.
  const ServiceState* before = nullptr;
  const ServiceState* after = nullptr;

  [[nodiscard]] bool is(Command command) const { return code && code->is(command); }
  [[nodiscard]] bool is(Code::Kind kind) const { return code && code->kind == kind; }
  [[nodiscard]] bool is(Routing::Kind kind) const { return routing.kind == kind; }
  [[nodiscard]] bool null() const { return pair.null(); }
  [[nodiscard]] bool selects_captions() const { return code && code->selects_captions(); }
  /// Whether it is a special or an extended character.
  [[nodiscard]] bool is_coded_character() const { return code && code->glyph != 0; }
  [[nodiscard]] bool captions() const { return routing.service && !is_text(*routing.service); }
  /// Basic characters that it gave to captions or Text.
  [[nodiscard]] int characters() const {
    return is(Routing::Kind::characters) ? (is_printing(first) ? 1 : 0) + (is_printing(second) ? 1 : 0) : 0;
  }
  /// The pair in hexadecimal, without parity, and what it means.
  [[nodiscard]] std::string sent() const;
  [[nodiscard]] std::string_view service() const {
    return routing.service ? name_of(*routing.service) : "the field";
  }

  /// Records a violation on this frame. `since` is the first frame of the evidence.
  void blame(const Rule& rule, std::int64_t since, std::string message) const {
    log.add(rule, pair.field, frame, since, std::move(message));
  }
};

/// A few rules that share what they remember.
class Check {
 public:
  Check() = default;
  Check(const Check&) = delete;
  Check& operator=(const Check&) = delete;
  virtual ~Check() = default;
  virtual void take(const Step& step) = 0;
  virtual void finish(FindingLog& /*log*/) {}
};
using Checks = std::vector<std::unique_ptr<Check>>;

void add_pair_checks(Checks& checks, int field);
void add_caption_checks(Checks& checks);
void add_text_checks(Checks& checks);
void add_xds_packet_checks(Checks& checks);
void add_xds_schedule_checks(Checks& checks);

/// Such as "the title packet (01 03)".
std::string packet_name(const XdsPacket& packet);
/// Frames as seconds, to a tenth.
std::string seconds_text(std::int64_t frames);

}  // namespace line21::decoder
