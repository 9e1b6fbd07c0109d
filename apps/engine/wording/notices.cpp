#include "apps/engine/wording/notices.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "decoder/formats/timecode.h"

namespace line21::app {

std::span<const NoticeKind> notice_kinds() {
  using enum NoticeCode;
  constexpr bool kLoss = true;
  constexpr bool kHarmless = false;
  static const std::vector<NoticeKind> kinds = {
      {interrupted, "interrupted", kLoss, "",
       "interrupted at {where}, so the results are partial; run it again for the whole"},
      {live_interrupted, "live_interrupted", kHarmless, "",
       "interrupted at {where}, which ends live input; the results are whole up to there"},
      {read_failed, "read_failed", kLoss, "", "the results are partial, and stop at {where}: {cause}"},
      {no_frames, "no_frames", kHarmless, "", "the input holds no frames in the part that was asked for"},
      {cut_short, "cut_short", kLoss, "", "{cause}: it was cut short; all that is there was read"},
      {header_length, "header_length", kHarmless, "",
       "the length in the {0} header has overflowed, wrapped or was never filled in; the whole file was "
       "read"},
      {file_damaged, "file_damaged", kLoss, "place",
       "{cause} in {count} or more, within {where}; the rest was read"},
      {samples_lost, "samples_lost", kLoss, "",
       "the recorder lost samples (its count of them jumps); time runs on through the gaps"},
      {metadata_unreadable, "metadata_unreadable", kLoss, "", "{cause}; the samples were read without it"},
      {metadata_field_order, "metadata_field_order", kHarmless, "field",
       "the metadata's field order disagrees with the sync pulses in {count}; the pulses were followed"},
      {rate_mismatch, "rate_mismatch", kHarmless, "",
       "the rate {0} is {1:.6g} MS/s, but the sync pulses say {2:.6g} MS/s, which was used"},
      {format_mismatch, "format_mismatch", kHarmless, "",
       "the file's name says {0}, but its samples are {1}, which was used; {--sample-format} overrules that"},
      {format_changed, "format_changed", kHarmless, "",
       "the signal changes by {where}, and was then read as {0}, at {1:.3g} MS/s"},
      {layout_guessed, "layout_guessed", kHarmless, "",
       "no known card fits, so the layout is a guess: {0} row(s) of {1} samples a frame, with the first "
       "waveform on line 21; {--lines} states it"},
      {layout_doubtful, "layout_doubtful", kLoss, "",
       "the layout is a guess: {0} row(s) of {1} samples a frame; too little data shows whether a frame has "
       "one field or both, and text and times are wrong if it is not so; {--lines} states it"},
      {layout_wrong, "layout_wrong", kLoss, "",
       "the start of the pipe fitted the {0} card, but its later data shows another layout, so text and "
       "times are wrong; read it from a file, or give {--lines}"},
      {no_caption_rows, "no_caption_rows", kLoss, "",
       "none of the top rows has a waveform: if the programme had captions, line 21 was cropped away, or "
       "lost in deinterlacing or scaling; look for the interlaced master, with 486 rows or more"},
      {line_21_missing, "line_21_missing", kLoss, "",
       "the only waveform, on row {0}, {cause}, so it may be line 284, with line 21 cropped or deinterlaced "
       "away; look for the interlaced master, with 486 rows or more"},
      {line_284_missing, "line_284_missing", kLoss, "",
       "deinterlacing or scaling has left only one field's waveform, which was taken for line 21; if the "
       "other field had data, it is lost; look for the interlaced master, with 486 rows or more"},
      {line_21_damaged, "line_21_damaged", kLoss, "picture",
       "the waveform is broken up in {count} of a file that is not marked as interlaced, as deinterlacing or "
       "heavy compression leaves it; look for the interlaced master"},
      {rate_converted, "rate_converted", kLoss, "frame",
       "the file has {0:.5g} pictures a second, so a conversion removed {count} and their captions; look for "
       "the version with 29.97 a second"},
      {other_programmes, "other_programmes", kHarmless, "",
       "programme {0} was read; the file also has {1}, which {--program} chooses"},
      {programme_ends, "programme_ends", kLoss, "",
       "the programme ends at {where}, and the file goes on with another; {--program $0} reads that"},
      {video_unfollowed, "video_unfollowed", kLoss, "",
       "the video cannot be followed past {where}, though the file goes on, perhaps in another coding; cut "
       "it a little after byte {0}, and read the rest by itself"},
      {other_recordings, "other_recordings", kHarmless, "more recording",
       "{0} was read; the archive has {count}, so unpack it and name each .sigmf-meta"},
      {unread_track, "unread_track", kLoss, "",
       "the file has {0}, which line21 does not read; the captions may be there"},
      {only_708, "only_708", kLoss, "",
       "the file has CEA-708 captions, which line21 does not read, and nothing for line 21; CCExtractor "
       "reads them"},
      {pairs_doubled, "pairs_doubled", kHarmless, "picture",
       "the caption data is copied from the picture before in {count}, as doubling the picture rate leaves "
       "it; it was read once"},
      {pairs_late, "pairs_late", kLoss, "pair",
       "the file carries more than line 21 has room for, or its times go backwards, so {count} within "
       "{where} came over 3 s late"},
      {scc_without_parity, "scc_without_parity", kHarmless, "",
       "the SCC file was written without parity bits; they were supplied"},
      {scc_overlap, "scc_overlap", kHarmless, "SCC line",
       "the line above has not ended at the start of {count}, first line {0}; their words were sent straight "
       "after it"},
      {scc_out_of_order, "scc_out_of_order", kLoss, "SCC line",
       "the time goes backwards in {count}, first line {0}; they were sent in the file's order, and so too "
       "late; sort the lines by their timecodes"},
      {script_late, "script_late", kHarmless, "caption",
       "{count} will be over half a second late, first that on line {0}: a field carries only 60 characters "
       "a second"},
      {no_video, "no_video", kHarmless, "field",
       "there is no video sync in {where}, as on blank tape; time runs on through them"},
      {sync_lost, "sync_lost", kLoss, "field",
       "video sync is lost in {count} within {where}; time runs on through them"},
      {sync_break, "sync_break", kLoss, "place",
       "vertical sync breaks in {count} within {where}; {line21 fields} lists them"},
      {not_interlaced, "not_interlaced", kHarmless, "field",
       "the video is not interlaced in {count} within {where}, as in a pause, a search or a blue screen; one "
       "field was read for each frame"},
      {fields_dropped, "fields_dropped", kLoss, "field",
       "the capture dropped {count} within {where}; time runs on through them"},
      {fields_left_out, "fields_left_out", kLoss, "place",
       "the decoder of the .tbc jumped to another part of the tape in {count} within {where}, so captions "
       "may be "
       "spliced there; times are the .tbc's"},
      {fields_repeated, "fields_repeated", kLoss, "place",
       "a field is repeated in {count} within {where}; {line21 fields} lists them"},
      {fields_lost, "fields_lost", kLoss, "field",
       "the waveform is lost in {count} within {where}, so text may be missing there"},
      {no_waveform, "no_waveform", kHarmless, "field",
       "there is no waveform in {count} within {where}, as when an advertisement has no captions"},
      {line_moved, "line_moved", kHarmless, "field",
       "the data was on line {0}, not on 21 or 284, in {count} within {where}"},
      {parity_errors, "parity_errors", kLoss, "pair",
       "parity fails in {count} within {where}; a bad character shows as a block"},
      {repairable, "repairable", kHarmless, "pair", "{--repair!} could mend {count}"},
      {inferable, "inferable", kHarmless, "weak pair",
       "{--infer!} could read {count} that {--repair!} cannot"},
      {disputed, "disputed", kLoss, "pair",
       "sound copies disagree on {count} within {where}; the likeliest is kept, and the pairs table "
       "marks it"},
      {left_out, "left_out", kLoss, "pair",
       "{0} has data with no sure place in the first capture, so {count} could not be used; to see them, "
       "decode it alone or name it first"},
      {repaired, "repaired", kLoss, "pair",
       "mending changed {count} within {where}, and can be wrong; the pairs table marks them"},
      {dropouts, "dropouts", kLoss, "pair",
       "dropouts cover bits of {count} within {where} that passed parity and may still be wrong; the pairs "
       "table marks them"},
      {fields_reversed, "fields_reversed", kLoss, "span",
       "the fields are reversed in {count} within {where}; {line21 fields} shows the evidence; {--fields "
       "auto} corrects it"},
      {fields_corrected, "fields_corrected", kHarmless, "span",
       "the fields are reversed in {count} within {where}; that was corrected"},
      {fields_swapped, "fields_swapped", kLoss, "",
       "the fields were in their normal order in {where}, and {--fields swap} has exchanged them"},
      {hidden_by_gate, "hidden_by_gate", kLoss, "caption",
       "the display gate hid {count}, for want of 12 good frames in a row; {--no-gate!} shows them"},
      {unplaced_text, "unplaced_text", kLoss, "character",
       "no command showed the service of {count} at the start of the data; {--to listing} shows them"},
      {channel_empty, "channel_empty", kLoss, "", "{0} is empty, but {1} is not; try {--channel $1}"},
      {srt_markup, "srt_markup", kLoss, "cue",
       "SRT players will take text such as <WORD> for a tag and hide it, in {count} within {where}; WebVTT "
       "and TTML keep it"},
      {short_rows, "short_rows", kHarmless, "roll-up row",
       "{count} within {where} will show for under a second; {--roll-up screen} keeps each for as long as "
       "the viewer saw it"},
      {shifted_out, "shifted_out", kLoss, "",
       "{--shift} puts data in {where} before time zero, and it was left out"},
      {output_kept, "output_kept", kHarmless, "", "{0} was kept, because it is not as this batch wrote it"},
      {output_beside, "output_kept", kHarmless, "",
       "{0} was kept, because it is not as this batch wrote it; the new result is {1}"},
  };
  return kinds;
}

const NoticeKind& kind_of(const Notice& notice) {
  return *std::ranges::find(notice_kinds(), notice.code, &NoticeKind::code);
}

std::string message_of(const Notice& notice, const Voice& voice) {
  const NoticeKind& kind = kind_of(notice);
  constexpr std::array<std::string_view, 4> kOnFields = {"", "on field 1, ", "on field 2, ",
                                                         "on both fields, "};
  return std::string(kOnFields.at(notice.fields)) +
         voice.say(
             kind.wording, notice.facts,
             {{"count", counted(notice.count, kind.noun)},
              {"where", notice.frames ? frame_range(notice.frames->first, notice.frames->last) : "the input"},
              {"cause", notice.cause ? message_of(*notice.cause, voice) : ""}});
}

bool any_loss(const Notices& notices) {
  return std::ranges::any_of(notices, [](const Notice& notice) { return kind_of(notice).loss; });
}

std::string counted(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string frame_range(std::int64_t first, std::int64_t last) {
  return first == last ? fmt::format("frame {} ({})", first, decoder::clock_time(first))
                       : fmt::format("frames {}-{} (from {})", first, last, decoder::clock_time(first));
}

void add_notices(decoder::Json& json, const Result& result, const Voice& voice) {
  constexpr std::array<std::string_view, 4> kEndings = {"complete", "interrupted_live", "interrupted",
                                                        "failed"};
  json["ended"] = kEndings[static_cast<std::size_t>(result.ending)];
  json["warnings"] = decoder::Json::array();
  json["notices"] = decoder::Json::array();
  for (const Notice& notice : result.notices) {
    const FrameRange frames = notice.frames.value_or(result.frames());
    decoder::Json& item = json["notices"].emplace_back();
    item["code"] = kind_of(notice).name;
    item["message"] = message_of(notice, voice);
    item["loss"] = kind_of(notice).loss;
    item["first_frame"] = frames.first;
    item["last_frame"] = frames.last;
    item["field"] = nullptr;
    for (const int field : {1, 2}) {
      if (notice.fields == field_bit(field)) item["field"] = field;
    }
    json["warnings"].push_back(message_of(notice, voice));
  }
}

}  // namespace line21::app
