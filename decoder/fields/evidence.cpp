#include "decoder/fields/evidence.h"

#include "decoder/codes.h"

namespace line21::decoder {
namespace {

/// Against a field 1 command's 1. An XDS packet has passed its checksum, and a field 2 command belongs on one
/// field only. A lone waveform counts on every frame, and may be only a dropout.
constexpr double kPacketWeight = 6;
constexpr double kStrongWeight = 2.5;
constexpr double kLoneWeight = 0.25;
/// For ten seconds, strong evidence on a field silences the weak evidence against it.
constexpr std::int64_t kRecentFrames = 300;
/// Field 1 commands that change field three times in 20 s are on both, and are ignored for two minutes.
constexpr std::int64_t kAlternatingFrames = 2 * kRecentFrames;
constexpr std::int64_t kMutedFrames = 12 * kRecentFrames;

/// The sign of evidence that `side` is field 2.
double as_second(std::size_t side) { return side == 1 ? 1 : -1; }

}  // namespace

void Evidence::add(const Evidence& other, int sign) {
  for (const auto member : {&Evidence::xds_packets, &Evidence::field2_commands, &Evidence::field1_commands,
                            &Evidence::lone_frames}) {
    for (std::size_t side = 0; side < 2; ++side) (this->*member)[side] += sign * (other.*member)[side];
  }
}

double EvidenceReader::weigh_field1_command(std::size_t side, std::int64_t frame) {
  // They prove nothing while both fields have them, or on a field that has XDS too.
  if (last_weak_[1 - side] >= last_weak_[side] && last_weak_[1 - side] > kLongAgo) {
    changes_ = {changes_[1], changes_[2], frame};
    if (frame - changes_[0] < kAlternatingFrames) weak_muted_until_ = frame + kMutedFrames;
  }
  last_weak_[side] = frame;
  if (frame < weak_muted_until_) return 0;
  const bool seems_second =
      frame - last_strong_[side] < kRecentFrames && last_strong_[side] > last_strong_[1 - side];
  return seems_second ? 0 : -as_second(side);
}

FrameEvidence EvidenceReader::read(const FramePairs& frame) {
  FrameEvidence out;
  const std::int64_t number = out.since = frame[0].frame;
  for (std::size_t side = 0; side < 2; ++side) {
    const ReceivedPair& pair = frame[side];
    const int first = without_parity(pair.bytes[0]);
    if (is_xds_control(first) || assemblers_[side].inside()) {
      if (const auto packet = assemblers_[side].push(pair); packet && !packet->data.empty()) {
        ++out.counts.xds_packets[side];
        out.weight += kPacketWeight * as_second(side);
        out.since = packet->first_frame;
        last_strong_[side] = number;
      }
    }
    const bool command = pair.good() && is_misc_control(pair.bytes) && pair.bytes != previous_[side];
    previous_[side] = pair.bytes;
    if (command && misc_control_field(first) == 2) {
      ++out.counts.field2_commands[side];
      out.weight += kStrongWeight * as_second(side);
      last_strong_[side] = number;
    } else if (command) {
      ++out.counts.field1_commands[side];
      out.weight += weigh_field1_command(side, number);
    }
    // If the lone field has field 2's data on it, then field 1 has merely dropped out.
    if (pair.good() && !frame[1 - side].present() && frame[1 - side].notes == 0) {
      ++out.counts.lone_frames[side];
      if (number - last_strong_[side] >= kRecentFrames) out.weight -= kLoneWeight * as_second(side);
    }
  }
  return out;
}

}  // namespace line21::decoder
