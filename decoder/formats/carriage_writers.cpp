// Writes pairs as DVD user data, PES packets or ancillary data. The layouts are in carriage.h.

#include "decoder/formats/carriage.h"
#include "decoder/formats/writer.h"

namespace line21::decoder {
namespace {

void append(std::string& out, std::initializer_list<std::int64_t> bytes) {
  for (const std::int64_t byte : bytes) out += static_cast<char>(byte);
}

class CarriageWriter : public Writer {
 public:
  void pair(const ReceivedPair& pair, const Routing& /*routing*/) final {
    has_content = has_content || pair.present();
    add(pair, pair.present() ? pair.bytes : kNoBytes);
    if (pair.field == 2) end_frame(pair.frame);
  }

 protected:
  virtual void add(const ReceivedPair& pair, const Bytes& bytes) = 0;
  virtual void end_frame(std::int64_t frame) = 0;
  std::string blocks_;
};

/// One packet of user data for each group of pictures.
class DvdWriter : public CarriageWriter {
  static constexpr std::size_t kGroupFrames = 15;
  static constexpr std::size_t kFrameBytes = 6;

  void add(const ReceivedPair& pair, const Bytes& bytes) override {
    append(blocks_, {pair.field == 1 ? kDvdField1Marker : kDvdField2Marker, bytes[0], bytes[1]});
  }
  void end_frame(std::int64_t /*frame*/) override {
    if (blocks_.size() == kGroupFrames * kFrameBytes) finish();
  }
  void finish() override {
    if (blocks_.empty()) return;
    const auto frames = static_cast<std::int64_t>(blocks_.size() / kFrameBytes);
    append(out += kDvdStart, {kDvdFirstFieldFirst | frames << 1});
    out += blocks_;
    blocks_.clear();
  }
};

/// One packet for each frame, stuffed to fill a transport packet's 184 bytes.
class PesWriter : public CarriageWriter {
  static constexpr int kLengthBytes = 178;
  static constexpr int kHeaderBytes = 36;
  static constexpr int kPtsBytes = 5;
  /// What the flags and the header's length, the identifier, and the stuffing unit's own two bytes leave.
  static constexpr int kUnitBytes = kLengthBytes - 3 - kHeaderBytes - 1 - 2;

  void add(const ReceivedPair& pair, const Bytes& bytes) override {
    if (!pair.present()) return;
    const unsigned field_and_line = 0xC0U | (pair.field == 1 ? kPesField1Bit : 0U) | 21U;
    append(blocks_, {kPesCaptionUnit, 3, field_and_line, reversed_bits(bytes[0]), reversed_bits(bytes[1])});
  }
  void end_frame(std::int64_t frame) override {
    const std::int64_t pts = frame * kPtsPerFrame % kPtsPeriod;
    append(out += kPesStart, {0, kLengthBytes, 0x84, kPesHasPts, kHeaderBytes});
    // In parts of 3, 15 and 15 bits, each followed by a one.
    append(out, {0x21 | (pts >> 29 & 0x0E), pts >> 22, pts >> 14 | 1, pts >> 7, pts << 1 | 1});
    append(out.append(kHeaderBytes - kPtsBytes, '\xFF'), {kPesVbiIdentifier});
    const std::int64_t stuffing = kUnitBytes - std::ssize(blocks_);
    append(out += blocks_, {0xFF, stuffing});
    out.append(static_cast<std::size_t>(stuffing), '\xFF');
    blocks_.clear();
  }
};

class AncWriter : public CarriageWriter {
  void add(const ReceivedPair& pair, const Bytes& bytes) override {
    append(blocks_, {(pair.field == 1 ? kAncField1Bit : 0) | (21 - kAncFirstLine), bytes[0], bytes[1]});
  }
  void end_frame(std::int64_t /*frame*/) override {
    append(out += kAncStart, {std::ssize(blocks_)});
    out += blocks_;
    blocks_.clear();
  }
};

}  // namespace

std::unique_ptr<Writer> write_dvd(const WriterSettings& /*settings*/) {
  return std::make_unique<DvdWriter>();
}
std::unique_ptr<Writer> write_pes(const WriterSettings& /*settings*/) {
  return std::make_unique<PesWriter>();
}
std::unique_ptr<Writer> write_anc(const WriterSettings& /*settings*/) {
  return std::make_unique<AncWriter>();
}

}  // namespace line21::decoder
