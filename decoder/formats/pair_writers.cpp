// The text formats that keep the bytes: SCC, the pairs table, and the listing for engineers.

#include <fmt/format.h>

#include <bit>
#include <utility>

#include "decoder/characters.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"
#include "decoder/formats/writer.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

std::array<char, 4> hex_digits(const Bytes& bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  return {kDigits[bytes[0] >> 4U], kDigits[bytes[0] & 15U], kDigits[bytes[1] >> 4U], kDigits[bytes[1] & 15U]};
}

void append_hex(std::string& out, const Bytes& bytes) { out.append(hex_digits(bytes).data(), 4); }

void append_bytes(std::string& out, const ReceivedPair& pair) {
  if (pair.present()) return append_hex(out, pair.bytes);
  out += "----";
}

/// Each note follows `separator`, and then a space.
void append_notes(std::string& out, const ReceivedPair& pair, char separator) {
  if (pair.received != pair.bytes) {
    (out += std::exchange(separator, ' ')) += "was:";
    append_hex(out, pair.received);
  }
  for (std::uint32_t rest = pair.sources; rest != 0; rest &= rest - 1) {
    out += rest == pair.sources ? std::exchange(separator, ' ') + std::string("from:") : "+";
    out += std::to_string(std::countr_zero(rest) + 1);
  }
  for (unsigned bit = 0; pair.notes >> bit != 0; ++bit) {
    if ((pair.notes >> bit & 1U) != 0) (out += std::exchange(separator, ' ')) += kNoteNames[bit];
  }
}

class SccWriter : public Writer {
 public:
  explicit SccWriter(const WriterSettings& settings)
      : field_(field_of(settings.service)), drop_frame_(settings.drop_frame) {
    out = "Scenarist_SCC V1.0";
  }

  void pair(const ReceivedPair& pair, const Routing& /*routing*/) override {
    if (pair.field != field_) return;
    if (pair.present()) last_frame_ = pair.frame;
    if (!pair.busy()) return;
    has_content = true;
    word(pair.frame, pair.bytes);
  }
  void finish() override {
    if (last_frame_ >= next_frame_) word(last_frame_, kNullBytes);  // Keeps the length.
    out += "\n\n";
  }

 private:
  static constexpr int kLineWords = 64;  // FFmpeg's reader has a 4096-byte line.

  void word(std::int64_t frame, const Bytes& bytes) {
    if (frame != next_frame_ || words_ == kLineWords) words_ = 0;
    if (words_ == 0) (out += "\n\n") += timecode(frame, drop_frame_);
    out += words_++ == 0 ? '\t' : ' ';
    append_hex(out, bytes);
    next_frame_ = frame + 1;
  }

  int field_;
  bool drop_frame_;
  int words_ = 0;
  std::int64_t next_frame_ = 0;
  std::int64_t last_frame_ = -1;
};

class PairsTableWriter : public Writer {
 public:
  PairsTableWriter() { out = "frame\tfield\tline\tbytes\tstatus\tnotes\n"; }

  void pair(const ReceivedPair& pair, const Routing& /*routing*/) override {
    has_content = has_content || pair.present();
    for (const std::int64_t number : {pair.frame, std::int64_t{pair.field}, std::int64_t{pair.line}}) {
      const fmt::format_int digits(number);
      out.append(digits.data(), digits.size()) += '\t';
    }
    append_bytes(out, pair);
    (out += '\t') += kStatusNames[static_cast<std::size_t>(pair.status)];
    append_notes(out, pair, '\t');
    out += '\n';
  }
};

/// A line for each pair. Of a run of nulls or of absent fields, only the first is listed.
class ListingWriter : public Writer {
 public:
  explicit ListingWriter(const WriterSettings& settings) : drop_frame_(settings.drop_frame) {
    out = "timecode       frame  field  bytes  service  meaning\n";
  }

  void event(const Event& event) override {
    if (const auto* xds = std::get_if<Xds>(&event)) {
      result_ = fmt::format(" = {} {}", xds->class_name, xds->name);
      for (const auto& [key, value] : xds->values) result_ += fmt::format("; {}: {}", key, to_text(value));
    } else if (const auto* url = std::get_if<Url>(&event)) {
      result_ = fmt::format(" = URL {}, checksum {}", url->url, url->checksum_ok ? "good" : "bad");
    } else if (const auto* display = std::get_if<Display>(&event)) {
      result_ = display->enabled ? " = display enabled" : " = display disabled";
    }
  }

  void pair(const ReceivedPair& pair, const Routing& routing) override {
    has_content = has_content || pair.present();
    const std::string meaning = explain(pair, routing);
    const bool idle = !pair.busy();
    const bool same = std::exchange(last_meaning_[pair.field - 1], meaning) == meaning;
    const bool continues_run = idle && same && result_.empty();
    if (continues_run || pair.has(kNotCaptured)) return;
    out += fmt::format("{} {:8}  {:5}  ", timecode(pair.frame, drop_frame_), pair.frame, pair.field);
    append_bytes(out, pair);
    const std::string_view other = routing.kind == Routing::Kind::xds && !idle ? "XDS" : "";
    out += fmt::format("   {:7}  {}{}", routing.service ? name_of(*routing.service) : other, meaning,
                       std::exchange(result_, {}));
    if (pair.status == PairStatus::parity) out += " (parity error)";
    append_notes(out, pair, ' ');
    out += '\n';
  }

 private:
  static std::string explain(const ReceivedPair& pair, const Routing& routing) {
    const int first = without_parity(pair.bytes[0]);
    const int second = without_parity(pair.bytes[1]);
    if (!pair.present()) return "no waveform";
    if (pair.null()) return "null";
    if (routing.kind == Routing::Kind::repeat) return "repeat, ignored";
    if (routing.kind == Routing::Kind::rejected) return "rejected";
    if (routing.kind == Routing::Kind::code) return describe(parse_code(first, second));
    if (is_xds_control(first) && pair.good()) {
      const char* place = pair.field == 1 ? " (an XDS code, out of place on field 1)" : "";
      if (first == kXdsEnd) return fmt::format("end, checksum {:02x}{}", second, place);
      return fmt::format("{} {}, type {:02x}{}", is_xds_start(first) ? "start" : "continue",
                         xds_class_name(first), second, place);
    }
    std::string text = "\"";
    for (const std::uint8_t byte : pair.bytes) {
      if (is_printing(without_parity(byte)))
        append_utf8(text, odd_parity(byte) ? basic_character(without_parity(byte)) : kSolidBlock);
    }
    return text + '"';
  }

  bool drop_frame_;
  std::string result_;
  std::array<std::string, 2> last_meaning_;
};

}  // namespace

std::unique_ptr<Writer> write_scc(const WriterSettings& settings) {
  return std::make_unique<SccWriter>(settings);
}
std::unique_ptr<Writer> write_pairs_table(const WriterSettings& /*settings*/) {
  return std::make_unique<PairsTableWriter>();
}
std::unique_ptr<Writer> write_listing(const WriterSettings& settings) {
  return std::make_unique<ListingWriter>(settings);
}

}  // namespace line21::decoder
