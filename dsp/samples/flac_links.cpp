#include "dsp/samples/flac_links.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "dsp/io/extents.h"
#include "dsp/samples/flac_header.h"

namespace line21::dsp {
namespace {

constexpr std::int64_t kScannedBytes = 1 << 19;

/// The first link that begins from byte `from` and before `to`. Its 63 bits will not come by chance.
std::optional<std::int64_t> scan_for_link(ByteSource& bytes, std::int64_t from, std::int64_t to) {
  constexpr std::string_view kStreamInfoLength{"\0\0\x22", 3};
  constexpr std::size_t kMarkerBytes = 8;
  const auto count = static_cast<std::size_t>(to - from);
  const std::string text = bytes.text(from, count + kOggFlacStartBytes + kMarkerBytes);
  for (std::size_t at = 0;
       (at = text.find("fLaC", at)) != std::string::npos && at + kMarkerBytes <= text.size(); ++at) {
    if ((text[at + 4] & 0x7F) != 0 || text.compare(at + 5, 3, kStreamInfoLength) != 0) continue;
    const bool in_ogg = at >= kOggFlacStartBytes && text.compare(at - kOggFlacStartBytes, 4, "OggS") == 0;
    const std::size_t begin = in_ogg ? at - kOggFlacStartBytes : at;
    if (begin < count) return from + static_cast<std::int64_t>(begin);
  }
  return std::nullopt;
}

/// Where the search for the second link begins: past the first one's own marker.
std::int64_t past_marker(ByteSource& bytes) {
  return id3_tag_bytes(bytes) + std::int64_t{kOggFlacStartBytes} + 1;
}

/// Reading all of a capture would take minutes. So the samples' numbers are followed in growing steps, and a
/// header is looked for only where they fall back or pass the declared length, which bisection finds. A step
/// is a quarter of the way come, so that a next link that is compressed alike cannot have caught up.
std::optional<std::int64_t> survey_for_link(ByteSource& bytes, const FlacLinks::Survey& survey) {
  const std::int64_t size = bytes.size().value_or(0);
  std::int64_t low = past_marker(bytes);  // The link goes on at least to here,
  std::int64_t reached = -1;              // where it has come to this sample.
  const auto advance_to = [&](std::int64_t byte) {
    const std::int64_t sample = survey.sample_after(byte).value_or(-1);
    const bool passes_end =
        survey.declared_samples > std::max<std::int64_t>(0, reached) && sample >= survey.declared_samples;
    if (sample <= reached || passes_end) return false;
    low = byte;
    reached = sample;
    return true;
  };
  while (low < size) {
    std::int64_t high = std::min(size, low + std::max(kScannedBytes, low / 4));
    if (high - low > kScannedBytes && advance_to(high)) continue;
    while (high - low > kScannedBytes) {
      if (const std::int64_t middle = std::midpoint(low, high); !advance_to(middle)) high = middle;
    }
    if (const auto link = scan_for_link(bytes, low, std::min(size, high + kScannedBytes))) return link;
    // It was damage, a wrong length, or a stretch so short that it is simply scanned.
    low = high;
    reached = std::max(reached, survey.sample_after(high).value_or(-1));
  }
  return std::nullopt;
}

/// One link of a pipe. All its bytes come by anyway, so all are scanned.
class PipedLink : public ByteSource {
 public:
  /// `end` is negative until the next link is found.
  PipedLink(std::shared_ptr<ByteSource> pipe, std::int64_t begin, std::shared_ptr<std::int64_t> end)
      : pipe_(std::move(pipe)),
        begin_(begin),
        scanned_(begin + (begin == 0 ? past_marker(*pipe_) : std::int64_t{kOggFlacStartBytes} + 1)),
        end_(std::move(end)) {}

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    const std::int64_t at = begin_ + offset;
    if (!scan_to(at + 1)) return 0;
    const auto count = static_cast<std::int64_t>(pipe_->read_some(at, out));
    return static_cast<std::size_t>(scan_to(at + count) ? count : *end_ - at);
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return std::nullopt; }

 private:
  /// False if another link begins before `byte`.
  bool scan_to(std::int64_t byte) {
    while (*end_ < 0 && scanned_ < byte && !pipe_->text(scanned_, 1).empty()) {
      const std::int64_t to = std::min(byte, scanned_ + kScannedBytes);
      *end_ = scan_for_link(*pipe_, std::exchange(scanned_, to), to).value_or(-1);
    }
    return *end_ < 0 || byte <= *end_;
  }

  std::shared_ptr<ByteSource> pipe_;
  std::int64_t begin_;
  std::int64_t scanned_;
  std::shared_ptr<std::int64_t> end_;
};

}  // namespace

std::shared_ptr<ByteSource> FlacLinks::next() {
  const std::int64_t begin = *begin_;
  if (begin == kUnknown) return nullptr;
  begin_ = std::make_shared<std::int64_t>(kUnknown);
  const auto size = bytes_->size();
  if (!size) return std::make_shared<PipedLink>(bytes_, begin, begin_);

  const auto part = [&](std::int64_t count) {
    return std::make_shared<Extents>(bytes_, std::vector<Extents::Extent>{{0, begin, count}});
  };
  auto rest = part(*size - begin);
  const auto length = survey_for_link(*rest, surveyor_(rest));
  if (!length) return rest;
  *begin_ = begin + *length;
  return part(*length);
}

}  // namespace line21::dsp
