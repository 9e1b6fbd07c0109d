#include "apps/input/readers.h"

namespace line21::app {
namespace {

class PairFileInput : public Input {
 public:
  PairFileInput(const Source& source, const PairFormat& format)
      : Input(source.options, source.bytes->live()),
        bytes_(source.bytes),
        format_(format),
        reader_(format.make_reader([this](const ReceivedPair& pair) {
          deliver(pair);
          if (!wanted(pair.frame)) throw Enough();
        })) {}

  [[nodiscard]] dsp::CaptureInfo info() const override {
    dsp::CaptureInfo info;
    info.kind = format_.title;
    info.notices = reader_->notices();
    return info;
  }
  [[nodiscard]] std::optional<double> progress() const override { return bytes_->progress(); }
  [[nodiscard]] bool gated() const override { return format_.gated; }
  [[nodiscard]] std::int64_t hold_frames() const override { return format_.hold_frames; }

 private:
  /// Leaves a reader in the midst of a gap, which may be hours long.
  struct Enough : std::exception {};

  void read() override {
    std::string block(1 << 16, '\0');
    try {
      for (std::int64_t at = 0;;) {
        const std::size_t count = bytes_->read_some(at, std::as_writable_bytes(std::span(block)));
        if (count == 0) break;
        at += static_cast<std::int64_t>(count);
        reader_->push({block.data(), count});
      }
      if (!stopped()) reader_->finish();  // An interrupted line is not a malformed one.
    } catch (const Enough&) {
      return;
    }
  }

  std::shared_ptr<dsp::ByteSource> bytes_;
  PairFormat format_;
  std::unique_ptr<decoder::PairReader> reader_;
};

}  // namespace

std::unique_ptr<Input> read_pair_file(const Source& source, const PairFormat& format) {
  return std::make_unique<PairFileInput>(source, format);
}

}  // namespace line21::app
