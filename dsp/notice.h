// What a stage has to tell the user, as a value. The words are in apps/engine/wording/notices.cpp.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "dsp/problem.h"

namespace line21 {

/// Both ends are inside it.
struct FrameRange {
  std::int64_t first = 0;
  std::int64_t last = 0;
};

enum class NoticeCode : std::uint8_t {
  // How the run ended.
  interrupted,
  live_interrupted,
  read_failed,
  no_frames,
  // The file.
  cut_short,
  header_length,
  file_damaged,
  samples_lost,
  metadata_unreadable,
  metadata_field_order,
  rate_mismatch,
  format_mismatch,
  format_changed,
  layout_guessed,
  layout_doubtful,
  layout_wrong,
  no_caption_rows,
  line_21_missing,
  line_284_missing,
  line_21_damaged,
  rate_converted,
  other_programmes,
  programme_ends,
  video_unfollowed,
  other_recordings,
  unread_track,
  only_708,
  pairs_doubled,
  pairs_late,
  scc_without_parity,
  scc_overlap,
  scc_out_of_order,
  script_late,
  // Reception.
  no_video,
  sync_lost,
  sync_break,
  not_interlaced,
  fields_dropped,
  fields_left_out,
  fields_repeated,
  fields_lost,
  no_waveform,
  line_moved,
  parity_errors,
  repairable,
  inferable,
  disputed,
  left_out,
  repaired,
  dropouts,
  fields_reversed,
  fields_corrected,
  fields_swapped,
  // Decoding and output.
  hidden_by_gate,
  unplaced_text,
  channel_empty,
  srt_markup,
  short_rows,
  shifted_out,
  output_kept,
  output_beside,
};

struct Notice {
  NoticeCode code = NoticeCode::no_frames;
  std::int64_t count = 0;
  Facts facts{};
  std::optional<FrameRange> frames{};  ///< Nothing if it has no place.
  std::optional<Problem> cause{};
  unsigned fields = 0;  ///< Those that it concerns, as `field_bit`s; none if it is not about a field.

  static Notice because(NoticeCode code, const Problem& cause, std::optional<FrameRange> frames = {}) {
    return {code, 0, {}, frames, cause};
  }
};

constexpr unsigned field_bit(int field) { return field == 1 ? 1 : 2; }

using Notices = std::vector<Notice>;

/// As they stand in a whole that has so many `frames` before the part that gave them.
inline Notices delayed(Notices notices, std::int64_t frames) {
  for (Notice& notice : notices) {
    if (notice.frames) notice.frames = {notice.frames->first + frames, notice.frames->last + frames};
  }
  return notices;
}

inline void append(Notices& to, const Notices& more) { to.insert(to.end(), more.begin(), more.end()); }

}  // namespace line21
