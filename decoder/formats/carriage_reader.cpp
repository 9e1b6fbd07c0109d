// Reads pairs from DVD user data, PES packets or ancillary data. The layouts are in carriage.h.

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>

#include "decoder/carried/ivtv.h"
#include "decoder/carried/user_data.h"
#include "decoder/formats/carriage.h"
#include "decoder/formats/reader.h"
#include "dsp/frame_clock.h"

namespace line21::decoder {
namespace {

/// Finds packets by their start codes, and passes over whatever lies between them.
class CarriageReader : public PairReader {
 public:
  CarriageReader(std::string_view format, PairSink sink) : PairReader(std::move(sink)), format_(format) {
    start_ = format == "dvd" ? kDvdStart : kAncStart;
    if (format == "pes") start_ = kPesStart;
  }

  void push(std::string_view bytes) override {
    pending_ += bytes;
    std::size_t at = 0;
    for (;;) {
      const std::size_t found = pending_.find(start_, at);
      at = found != std::string::npos
               ? found
               : std::max(at, pending_.size() - std::min(pending_.size(), start_.size() - 1));
      if (found == std::string::npos) break;
      body_ = std::string_view(pending_).substr(found + start_.size());
      const std::size_t size = body_size();
      if (size > body_.size()) break;
      body_ = body_.substr(0, size);
      read_body();
      at += start_.size() + size;
    }
    pending_.erase(0, at);
  }

  void finish() override {
    while (!packets_.empty()) send_packet();
    if (next_index() < 0) throw Problem(ProblemCode::no_caption_packets, {format_});
    if (pending_.starts_with(start_))
      note(Notice::because(NoticeCode::cut_short, Problem(ProblemCode::ends_in_packet)));
  }

 private:
  struct Packet {
    double stamp = std::nan("");
    CarriedPairs pairs;
  };

  [[nodiscard]] std::uint8_t at(std::size_t index) const {
    return index < body_.size() ? static_cast<std::uint8_t>(body_[index]) : 0;
  }

  [[nodiscard]] std::size_t body_size() const {
    if (format_ == "pes") return 2 + (std::size_t{at(0)} << 8U | at(1));
    if (format_ == "anc") return 1 + std::size_t{at(0)};
    return 1 + std::size_t{3} * dvd_block_count(at(0));
  }

  /// Puts the pair on the next field of its kind.
  void put(bool second, const Bytes& bytes) {
    std::int64_t index = std::max<std::int64_t>(next_index(), 0);
    if ((index % 2 == 1) != second) ++index;
    emit(bytes == kNoBytes && format_ != "pes" ? ReceivedPair::absent(index)
                                               : ReceivedPair::of(index, bytes));
  }

  void read_body() {
    if (format_ == "pes") return read_pes();
    if (format_ == "dvd") {
      for (const auto& [side, bytes] : read_dvd_group(body_)) put(side == 1, bytes);
      return;
    }
    for (std::size_t i = 1; i + 2 < body_.size(); i += 3)
      put((at(i) & kAncField1Bit) == 0, {at(i + 1), at(i + 2)});
  }

  /// A presentation time, in frames from the first packet's.
  double stamp_of(std::int64_t pts) {
    if (!first_pts_) first_pts_ = pts;
    // Of the times that the 33 bits can stand for, the nearest to what is due.
    const std::int64_t due = clock_.next_frame() * kPtsPerFrame;
    const double late = std::remainder(static_cast<double>(pts - *first_pts_ - due), 1.0 * kPtsPeriod);
    return (static_cast<double>(due) + late) / kPtsPerFrame;
  }

  void read_pes() {
    const std::size_t units = 6 + std::size_t{at(4)};
    if (units > body_.size() || !is_vbi_identifier(at(units - 1))) return;
    Packet packet;
    if (const auto pts = pes_pts(body_)) packet.stamp = stamp_of(*pts);
    for (std::size_t i = units; i + 4 < body_.size(); i += 2 + std::size_t{at(i + 1)}) {
      if (at(i) == kPesCaptionUnit && at(i + 1) >= 3)
        packet.pairs.push_back({static_cast<std::uint8_t>((at(i + 2) & kPesField1Bit) == 0 ? 1 : 0),
                                {reversed_bits(at(i + 3)), reversed_bits(at(i + 4))}});
    }
    queue_packet(std::move(packet));
  }

  void queue_packet(Packet&& packet) {
    // A packet for each field has half a frame's step, and shares its frame. This lies between the two steps.
    constexpr double kFieldStepFrames = 0.75;
    if (!packets_.empty() && std::abs(packet.stamp - packets_.back().stamp) < kFieldStepFrames &&
        packets_.back().pairs.size() < 2) {
      packets_.back().pairs.insert(packets_.back().pairs.end(), packet.pairs.begin(), packet.pairs.end());
      return;
    }
    packets_.push_back(std::move(packet));
    if (packets_.size() > FrameClock::kStampsAhead) send_packet();
  }

  void send_packet() {
    std::vector<double> stamps;
    for (const Packet& packet : packets_) stamps.push_back(packet.stamp);
    const std::int64_t frame = clock_.place(stamps);
    if (next_index() < 2 * frame && frame > 0) emit(ReceivedPair::absent(2 * frame - 1));
    for (const auto& [side, bytes] : packets_[0].pairs) put(side == 1, bytes);
    if (next_index() <= 2 * frame) emit(ReceivedPair::absent(2 * frame));
    packets_.pop_front();
  }

  std::string format_;
  std::string_view start_;
  std::string pending_;
  std::string_view body_;  ///< Of the packet in hand, after its start code.
  std::optional<std::int64_t> first_pts_;
  std::deque<Packet> packets_;
  FrameClock clock_;
};

}  // namespace

std::unique_ptr<PairReader> read_carriage(std::string_view format, PairSink sink) {
  return std::make_unique<CarriageReader>(format, std::move(sink));
}

}  // namespace line21::decoder
