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

/// One block of user data for each group of 15 pictures.
class DvdWriter : public CarriageWriter {
  void add(const ReceivedPair& pair, const Bytes& bytes) override {
    append(blocks_, {pair.field == 1 ? 0xFF : 0xFE, bytes[0], bytes[1]});
  }
  void end_frame(std::int64_t /*frame*/) override {
    if (blocks_.size() == std::size_t{15} * 6) finish();
  }
  void finish() override {
    if (blocks_.empty()) return;
    append(out += kDvdStart, {0x80 | std::ssize(blocks_) / 6 << 1});
    out += blocks_;
    blocks_.clear();
  }
};

class PesWriter : public CarriageWriter {
  void add(const ReceivedPair& pair, const Bytes& bytes) override {
    if (pair.present())
      append(blocks_, {kPesCaptionUnit, 3, (pair.field == 1 ? 0xE0 : 0xC0) | 21, reversed_bits(bytes[0]),
                       reversed_bits(bytes[1])});
  }
  void end_frame(std::int64_t frame) override {
    const std::int64_t pts = frame * kPtsPerFrame % kPtsPeriod;
    append(out += kPesStart, {0, 178, 0x84, 0x80, 36, 0x21 | (pts >> 29 & 0x0E), pts >> 22, pts >> 14 | 1,
                              pts >> 7, pts << 1 | 1});
    append(out.append(31, '\xFF'), {0x99});
    const std::int64_t stuffing = 136 - std::ssize(blocks_);
    append(out += blocks_, {0xFF, stuffing});
    out.append(static_cast<std::size_t>(stuffing), '\xFF');
    blocks_.clear();
  }
};

class AncWriter : public CarriageWriter {
  void add(const ReceivedPair& pair, const Bytes& bytes) override {
    append(blocks_, {(pair.field == 1 ? 0x80 : 0) | (21 - kAncFirstLine), bytes[0], bytes[1]});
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
