#include "apps/engine/wording/problems.h"

#include <algorithm>
#include <array>

namespace line21::app {
namespace {

struct ProblemWords {
  ProblemCode code;
  ErrorKind kind;
  std::string_view wording;  ///< As `Voice::say` takes it.
};

using Kind = ErrorKind;
using Code = ProblemCode;
constexpr auto kProblems = std::to_array<ProblemWords>({
    // Bytes.
    {Code::cannot_open, Kind::cannot_read, "cannot be opened ({0}); check its name and permissions"},
    {Code::is_folder, Kind::cannot_read,
     "this is a folder; name the capture inside it, or decode them all in a batch[, with --output-dir]"},
    {Code::is_empty, Kind::bad_input, "the input is empty; check that the capture ran"},
    {Code::reading_failed, Kind::cannot_read, "reading failed ({0}); check the disk or the connection"},
    {Code::pipe_too_short, Kind::past_limit,
     "this input needs more looking back than a pipe allows; save it to a file first"},
    {Code::no_temporary_file, Kind::cannot_write,
     "cannot make a temporary file ({0}); set TMPDIR to a folder that can be written"},
    {Code::in_file, Kind::cannot_read, "{0}: {cause}"},
    // What the input is instead.
    {Code::is_subtitles, Kind::wrong_kind,
     "these are subtitles, which line21 writes but does not read; name a capture, an SCC file or a pairs "
     "table"},
    {Code::is_prose, Kind::wrong_kind,
     "this is text, not a video capture, and has no header that line21 knows; if it is one, add {--from "
     "scc}, {--from pairs} or {--from script}"},
    {Code::is_compressed, Kind::wrong_kind,
     "this file is compressed; unpack it[, or pipe it in, as in: xz -dc FILE | line21 decode -]"},
    {Code::is_sound, Kind::wrong_kind,
     "this is sound (audio), not video; name the capture of the video signal"},
    {Code::is_compressed_sound, Kind::wrong_kind,
     "this WAV file holds compressed sound, not video; line21 needs the plain samples of a video capture"},
    {Code::is_hifi_sound, Kind::wrong_kind,
     "this is a capture of the Hi-Fi sound heads, which carry no video; name the capture of the video heads"},
    {Code::is_chroma, Kind::wrong_kind,
     "this is a chroma .tbc, which has no sync and no captions; name the luma file, the one without _chroma"},
    {Code::is_625_line, Kind::wrong_kind,
     "this is 625-line (PAL or SECAM) video, which has no line 21 service; its subtitles may be teletext, or "
     "captions on line 22, and line21 reads neither"},
    {Code::is_625_line_with_captions, Kind::wrong_kind,
     "this 625-line video has captions on line 22, which line21 does not read; keep the file, and try "
     "FFmpeg's readeia608 filter"},
    {Code::is_1125_line, Kind::wrong_kind,
     "this is an 1125-line (SMPTE 240M) signal, which has no line 21; capture the 525-line version of the "
     "programme"},
    {Code::is_only_pairs, Kind::wrong_kind,
     "this input holds byte pairs and no waveform; name the capture that they came from"},
    {Code::is_only_metadata, Kind::wrong_kind,
     "this is the metadata of {0}, which is not beside it; name the capture itself"},
    {Code::rate_too_low, Kind::wrong_kind,
     "a sample rate of {0:.3g} MS/s is too low to carry the 503 kb/s data; capture at 2 MS/s or more"},
    {Code::rate_too_high, Kind::past_limit,
     "a sample rate of {0:.4g} MS/s is past the limit of {1:g} MS/s; check {--rate}, or resample the "
     "capture"},
    {Code::fm_without_sync, Kind::wrong_kind,
     "this looks like FM from a tape or disc, but no 525-line vertical sync could be found in it; it may be "
     "too short or too weak, and {--medium} or {--rate} may help"},
    {Code::no_sync, Kind::no_signal,
     "no video sync was found, so there is no line 21 signal: it may be blank, noise, or not a video capture "
     "at all; if it is IQ or a dump of lines, give {--sample-format} or {--lines}"},
    {Code::no_vertical_sync, Kind::no_signal,
     "no video sync was found, so there is no line 21 signal: it repeats every {0:.0f} samples but has no "
     "vertical sync; if it is a dump of lines, give {--lines} or {--card}"},
    // Containers and their metadata.
    {Code::flac_header_bad, Kind::bad_input,
     "this is not a FLAC file, or its header is damaged; check it with flac -t"},
    {Code::parts_differ, Kind::bad_input,
     "part {0} has another format or rate than the first, so they are not one capture; decode each by "
     "itself"},
    {Code::part_is_pipe, Kind::bad_option,
     "the parts of a capture must be files; name them, or join them with cat into one pipe"},
    {Code::parts_are_pairs, Kind::bad_option,
     "only captures and video files can be joined, since a file of pairs has its own frame numbers; decode "
     "each, with {--shift} if need be"},
    {Code::wav_header_bad, Kind::bad_input,
     "the WAV header cannot be read ({0}); {--from raw} reads the samples without it"},
    {Code::wav_too_many_channels, Kind::past_limit,
     "the WAV file has {0} channels, past the limit of {1}; extract the video channel first"},
    {Code::json_invalid, Kind::bad_input, "{0} is not valid JSON at byte {1}"},
    {Code::json_too_large, Kind::past_limit,
     "{0} is past the limit of {1} GiB, so it is not capture metadata; repair or remove it"},
    {Code::json_value_too_long, Kind::past_limit,
     "{0} is past the limit of {1} MiB for one value, so it is not capture metadata; repair or remove it"},
    {Code::json_too_deep, Kind::past_limit,
     "{0} is past the limit of {1} levels of nesting, so it is not capture metadata; repair or remove it"},
    {Code::database_unreadable, Kind::bad_input, "{0} cannot be read ({1})"},
    {Code::cvbs_preset_unknown, Kind::bad_input,
     "{0} names an unknown preset ({1}, {2}); {--from raw} reads the samples without it"},
    {Code::tbc_too_short, Kind::bad_input,
     "the .tbc is too short to hold line 21 of even one field; decode more of the source"},
    {Code::tbc_too_many_fields, Kind::past_limit,
     "the metadata is past the limit of {0} fields; split the capture"},
    {Code::tbc_field_size_bad, Kind::past_limit,
     "{0} gives fields of {1} x {2}, outside the limits of {3} to {4} by {5} to {6}; repair or remove it"},
    {Code::sigmf_metadata_bad, Kind::bad_input,
     "{cause}; repair it, or name the data file with {--from raw}, {--sample-format} and {--rate}"},
    {Code::sigmf_has_no_samples, Kind::bad_input,
     "this SigMF recording is metadata only; obtain the recording with its samples"},
    {Code::sigmf_needs_extension, Kind::bad_input,
     "the recording needs the SigMF extension '{0}', which line21 lacks; try its data file with {--from "
     "raw}, {--sample-format} and {--rate}"},
    {Code::sigmf_too_many_segments, Kind::past_limit,
     "{0} is past the limit of {1} capture segments; split the recording"},
    {Code::sigmf_datatype_unknown, Kind::bad_input,
     "the SigMF datatype '{0}' is not one that line21 reads; convert the recording to ci16_le or cf32_le"},
    {Code::sigmf_archive_lacks_half, Kind::bad_input,
     "the SigMF archive holds no {0} file; unpack it and name its .sigmf-meta"},
    {Code::sigmf_half_unreadable, Kind::cannot_read, "its other half, {0}, {cause}"},
    {Code::sigmf_from_pipe, Kind::bad_option,
     "SigMF cannot come through a pipe; pipe the data file with {--sample-format} and {--rate}"},
    {Code::sigmf_dataset_is_path, Kind::bad_input,
     "core:dataset names a path, which SigMF forbids; put the data beside the metadata and give its name "
     "alone"},
    {Code::sigmf_channels_bad, Kind::past_limit,
     "core:num_channels must be from 1 to {0}; correct the metadata"},
    // Dumps of lines.
    {Code::dump_layout_unseen, Kind::no_signal,
     "no line 21 signal was found to show the dump's layout; a PAL dump has none, and for a very weak one "
     "give {--card}, or {--lines}, {--line-length} and {--rate}"},
    {Code::dump_rows_unseen, Kind::no_signal,
     "no line 21 signal shows the dump's layout; give {--line-length} and {--rate}"},
    {Code::dump_of_iq, Kind::bad_option,
     "a dump of lines has one real channel; leave out {--lines} and {--card} for IQ"},
    {Code::dump_lacks_line_21, Kind::bad_option,
     "{--lines} names neither 21 nor 284 nor their neighbours; list the lines that each frame stores"},
    {Code::card_unknown, Kind::bad_option, "{--card $0} is not known; choose from {1}"},
    {Code::row_too_long, Kind::past_limit,
     "{--line-length} is past the limit of {0} samples; give the length of one row"},
    {Code::row_too_short, Kind::bad_option,
     "rows of {0} samples last {1:.1f} us, too short for the waveform; check {--line-length} and {--rate}"},
    {Code::row_layout_without_lines, Kind::bad_option,
     "{--line-length} and {--line-offset} describe a dump of lines; add {--lines}, such as {--lines 21,284}"},
    // Video files.
    {Code::rows_without_video, Kind::bad_option,
     "{--rows} is for video files; for a dump of lines use {--lines}"},
    {Code::rows_outside_picture, Kind::bad_option,
     "{--rows} takes one or two rows from 0 to {0}: line 21's, then line 284's"},
    {Code::video_not_copied, Kind::cannot_write,
     "video from a pipe is first copied to a temporary file, and that failed ({0}); name the file, or set "
     "TMPDIR"},
    {Code::helper_missing, Kind::failed,
     "video files need the line21-video helper, which this copy lacks; install the whole package, or build "
     "with libavformat-dev and libavcodec-dev"},
    {Code::helper_not_started, Kind::failed, "{0} cannot be run ({1}); install it again"},
    {Code::helper_of_other_version, Kind::failed,
     "line21-video is not of this version of line21; install both from one package"},
    {Code::helper_died, Kind::cannot_read,
     "the video decoder died; run it again, and if it dies again check the file with ffprobe"},
    {Code::video_unreadable, Kind::bad_input,
     "FFmpeg cannot read it as a video file ({0}); if it holds raw samples, add {--from raw}"},
    {Code::video_undecodable, Kind::bad_input,
     "FFmpeg cannot decode its video ({0}); check the file with ffprobe"},
    {Code::video_impassable, Kind::bad_input,
     "FFmpeg cannot get past damage in the file ({0}); try remuxing it"},
    {Code::video_changed, Kind::cannot_read, "the file changed while it was being read; run it again"},
    {Code::pictures_too_large, Kind::past_limit,
     "its pictures are {0} x {1}, outside the limits of 1 to {2}; check the file with ffprobe"},
    {Code::no_such_programme, Kind::bad_option,
     "it has no programme {0}; {line21 info} lists those that it has"},
    // Why a notice was given.
    {Code::flac_corrupt, Kind::bad_input, "the FLAC data is corrupt"},
    {Code::video_damaged, Kind::bad_input, "FFmpeg met damage ({0})"},
    {Code::cdp_damaged, Kind::bad_input, "a caption packet fails its checksum or is cut short"},
    {Code::flac_ends_early, Kind::bad_input, "the FLAC file ends after {0} samples"},
    {Code::wav_ends_early, Kind::bad_input, "the WAV file is shorter than its header says"},
    {Code::tbc_ends_early, Kind::bad_input, "the .tbc holds {0} of the {1} fields that its metadata lists"},
    {Code::video_ends_early, Kind::bad_input, "the video file ends after {0:.1f} of its {1:.1f} s"},
    {Code::tbc_unlike_metadata, Kind::bad_input, "{0} describes whole fields, which the file does not hold"},
    {Code::tbc_ends_in_field, Kind::bad_input, "the .tbc ends within a field"},
    {Code::dump_ends_in_frame, Kind::bad_input,
     "unless {--lines} or {--line-length} is wrong, the dump ends within a frame"},
    {Code::ends_in_packet, Kind::bad_input, "the file ends within a packet"},
    {Code::row_has_field_2, Kind::bad_input, "has field 2's data"},
    {Code::row_has_only_nulls, Kind::bad_input, "has only nulls"},
    // Files of pairs. Most are the cause of `in_line`.
    {Code::in_line, Kind::bad_input, "line {0}: '{1}' {cause}"},
    {Code::line_too_long, Kind::past_limit,
     "is past the limit of {0} MiB for a line; check that this is the right file"},
    {Code::no_caption_packets, Kind::bad_input, "it holds no {0} caption packets; check {--from}"},
    {Code::table_lacks_header, Kind::bad_input,
     "this is not a pairs table: it has no header of frame, field, line, bytes and status"},
    {Code::not_a_row, Kind::bad_input,
     "is not a row of a pairs table, which has frame, field (1 or 2), line, bytes and status"},
    {Code::frame_too_late, Kind::past_limit,
     "is past the limit of {0} hours, or of {1} after the row above; correct the frame number"},
    {Code::row_out_of_order, Kind::bad_input,
     "is out of order or repeats a field; sort the table by frame, then field"},
    {Code::not_a_status, Kind::bad_input, "is not a status; use ok, parity, repaired or absent"},
    {Code::absent_with_bytes, Kind::bad_input,
     "has bytes but is marked absent; correct the one or the other"},
    {Code::not_table_bytes, Kind::bad_input,
     "is not four hexadecimal digits; correct the bytes, or write ---- for none"},
    {Code::bytes_became_number, Kind::bad_input,
     "may be a number that a spreadsheet made of the bytes; import that column as text"},
    {Code::not_scc_timecode, Kind::bad_input,
     "is not a timecode; a line of SCC begins HH:MM:SS;FF, with frames from 00 to 29"},
    {Code::timecode_too_late, Kind::past_limit, "is past the limit of {0} hours; correct the timecode"},
    {Code::not_scc_word, Kind::bad_input, "is not four hexadecimal digits; correct or remove that word"},
    {Code::not_mcc_timecode, Kind::bad_input,
     "is not a timecode; a line of this MCC file begins HH:MM:SS:FF, with frames from 00 to {0}"},
    {Code::not_mcc_rate, Kind::bad_input, "is not a Time Code Rate; use 24, 25, 30, 30DF, 50, 60 or 60DF"},
    {Code::not_mcc_data, Kind::bad_input,
     "is neither two hexadecimal digits nor one of MCC's letters; correct or remove that line"},
    {Code::packet_too_long, Kind::past_limit,
     "is past the limit of {0} bytes for a packet; put each packet on a line of its own"},
    {Code::too_many_packets, Kind::past_limit,
     "is past the limit of {0} lines with one timecode; correct the timecodes"},
    {Code::pair_misplaced, Kind::bad_input,
     "the pair of frame {0}, field {1} is out of place; give pairs in time order, on field 1 or 2, within "
     "{2} hours of frame 0 and {3} of each other"},
    // Caption scripts.
    {Code::script_empty, Kind::bad_input,
     "the script has no instructions; write lines such as: 1.0 CC1 pop-on HELLO"},
    {Code::script_too_large, Kind::past_limit, "is past the limit of {0} MiB for a script; split it"},
    {Code::script_version_unknown, Kind::bad_input,
     "is not 'line21 script 1', the only version that this line21 reads; correct it, or upgrade line21"},
    {Code::not_script_time, Kind::bad_input,
     "is not a time of up to 100 hours; begin the line with seconds, M:S, H:M:S or a timecode"},
    {Code::not_a_service, Kind::bad_input,
     "names no service; use CC1 to CC4, T1 to T4, XDS, field1 raw, field2 raw, or end"},
    {Code::not_raw_words, Kind::bad_input,
     "is not words of four hexadecimal digits; write them with parity, as in 9420 9420"},
    {Code::not_text_action, Kind::bad_input, "is not an action for Text; use text or clear, or url on T2"},
    {Code::not_caption_action, Kind::bad_input,
     "is not an action for captions; use pop-on, roll-up, paint-on or clear"},
    {Code::caption_off_screen, Kind::bad_input,
     "needs more than four rows, or runs off the screen; split it or move it up"},
    {Code::not_utf8, Kind::bad_input, "is not UTF-8; save the script as UTF-8"},
    {Code::character_unknown, Kind::bad_input,
     "has the character U+{0:04X}, which line 21 lacks; replace it"},
    {Code::markup_unknown, Kind::bad_input,
     "has unknown markup; use {{row N}, {{column N}, a {{colour}, {{on colour}, {{italic}, {{underline} or "
     "{{flash}, or \\{{ for a brace"},
    {Code::url_not_ascii, Kind::bad_input,
     "is not a URL in plain ASCII; write other characters as percent escapes"},
    {Code::not_xds_item, Kind::bad_input,
     "is not an XDS item; use title, type, rating TV-PG, length 1:30, program-id, description, copy never, "
     "network, call-letters, time, time-zone -5, weather, message or packet"},
    {Code::not_xds_time, Kind::bad_input,
     "is not a UTC time from 1990 to 2053; write it as 1994-04-12T00:32"},
    {Code::not_xds_packet, Kind::bad_input,
     "is not a packet; give a start code, a type and characters in hexadecimal, as in 01 03 4e 45 57 53"},
    {Code::xds_character_unknown, Kind::bad_input,
     "has a character outside the basic set, which is all that XDS has; replace it"},
    {Code::xds_keyword_unknown, Kind::bad_input,
     "has a keyword that Table 17 lacks; use ones such as News, Drama"},
    {Code::xds_too_long, Kind::bad_input, "is longer than the 32 characters of an XDS packet; shorten it"},
    // The transmitter.
    {Code::faults_in_dump, Kind::bad_option,
     "a tape's faults need continuous video; leave out {--lines} and {--card}, or {--fault}"},
    {Code::fm_in_dump, Kind::bad_option, "FM is continuous; leave out {--lines} and {--card}, or {--medium}"},
    {Code::synth_rate_bad, Kind::bad_option,
     "{--rate} must be from {0:g} to {1:g} MS/s, as in {--rate 4fsc} or {--rate 27M}"},
    {Code::rate_too_low_for_medium, Kind::bad_option, "{0} needs a {--rate} of {1:.0f}M or more"},
    {Code::offset_past_line, Kind::bad_option, "{--line-offset} lies past the line's end; lower it"},
    {Code::synth_of_iq, Kind::bad_option,
     "synth makes baseband video, not IQ; choose a real {--sample-format}"},
    {Code::fm_fault_without_medium, Kind::bad_option,
     "{--cnr}, {--carrier-error} and {--rf-dropouts} are for FM; add {--medium}, such as {--medium vhs}"},
    {Code::no_frames_to_send, Kind::bad_input, "it holds no frames to send; check {--start}"},
    {Code::synth_container_unknown, Kind::bad_option,
     "synth cannot write {0}; use .raw, .wav, .flac, or a real sample format such as .s16"},
    {Code::container_lacks_format, Kind::bad_option,
     "that container cannot hold this {--sample-format}; use u8 or s16"},
    // SMPTE 333M.
    {Code::not_a_serial_port, Kind::cannot_read,
     "{0} cannot be opened as a serial port ({1}); name a device such as /dev/ttyUSB0 that you may use"},
    {Code::port_not_set, Kind::cannot_read, "{0} cannot be set to 38,400 b/s, 8N1 ({1}); try another port"},
    {Code::server_silent, Kind::cannot_read,
     "no caption server sent data on this port; check the cable, and that the server is running"},
    {Code::encoder_hung_up, Kind::cannot_write,
     "the encoder hung up before all the pairs were sent; check the cable"},
    // Merging.
    {Code::merge_count_bad, Kind::bad_option,
     "merging takes from 2 to {0} captures; for one, use {line21 decode}"},
    {Code::other_programme, Kind::different_programmes,
     "{0} does not carry the same programme as {1}, or is over 30 minutes apart from it, or they share too "
     "little text to tell; no file was written. Decode them apart"},
    // Outputs.
    {Code::cannot_write, Kind::cannot_write,
     "cannot write {0} ({1}); check its folder, permissions and free space"},
    {Code::cannot_print, Kind::cannot_write, "standard output cannot be written ({0}); check where it leads"},
    {Code::output_is_input, Kind::bad_option,
     "the output {0} is the input, and would replace it; choose another name"},
    {Code::output_named_twice, Kind::bad_option,
     "{0} is named as an output twice; give each output its own name"},
    {Code::output_is_capture, Kind::bad_option,
     "the output {0} exists and looks like a capture or a video file, which line21 never replaces; choose "
     "another name"},
    {Code::output_is_captions, Kind::bad_option,
     "{0} holds captions, which only captions may replace; choose another name"},
    {Code::output_is_folder, Kind::bad_option,
     "the output {0} is a folder; name a file in it, as in {--output $1}"},
    {Code::output_is_new_folder, Kind::bad_option,
     "the output {0} names a folder, and there is none; make it, and name a file in it, as in {--output $1}"},
    {Code::output_is_batch_folder, Kind::bad_option,
     "the output {0} names a folder; to decode each input into it, use {--output-dir $0}"},
    {Code::output_is_folder_for_one, Kind::bad_option,
     "the output {0} names a folder; to decode into it, use {--output-dir $0}, or name a file, as in "
     "{--output $1}"},
    {Code::extension_names_no_format, Kind::bad_option,
     "the extension of {0} names no format; use one of {1}, or add {--to}"},
    {Code::formats_need_batch, Kind::bad_option,
     "{--to} takes several formats only with {--output-dir}; for one input, give {--output} for each"},
    {Code::all_channels_need_files, Kind::bad_option,
     "{--channel all} writes a file for each service; name them with {--output}, or use {--to jsonl}"},
    {Code::no_source_timecode, Kind::bad_option,
     "it has no timecode of its own; give one, as in {--start-timecode 01:00:00;00}"},
    // Batches.
    {Code::summary_needs_batch, Kind::bad_option, "{--summary} is for a batch; add {--output-dir DIR}"},
    {Code::summary_misnamed, Kind::bad_option,
     "the summary is CSV, and {0} is named as captions or a report are; end its name in .csv"},
    {Code::report_needs_batch, Kind::bad_option,
     "html is for a batch, with {--output-dir DIR}; for one input, use {line21 report}"},
    {Code::folder_has_no_captures, Kind::bad_input,
     "no file under {0} is known as a capture by its name or its first bytes; name the files themselves"},
    {Code::join_in_batch, Kind::bad_option,
     "{--join} makes one capture of its inputs, and a batch takes each by itself; give {--output FILE} in "
     "place of {--output-dir}"},
    {Code::inputs_need_batch, Kind::bad_option,
     "several inputs need {--output-dir DIR}, so that each has its own output; if the last is the file to "
     "write, give {--output $0}"},
    {Code::output_taken_for_input, Kind::bad_option,
     "{0} is not an input that can be read; if it is the file to write, give {--output $0}"},
    {Code::output_in_batch, Kind::bad_option,
     "{--output} and {--output-dir} do not go together; choose the batch's formats with {--to}"},
    {Code::record_needs_batch, Kind::bad_option,
     "{--check!} and {--checksum-input!} add to a batch's manifest; run a batch[, with --output-dir], or use "
     "{line21 report}"},
    {Code::batch_of_stream, Kind::bad_option,
     "a batch reads only files, and not standard input or samples in memory; use {--output} for those"},
    {Code::cannot_make_folder, Kind::cannot_write,
     "cannot make the folder {0} ({1}); choose another {--output-dir}"},
    {Code::manifest_unwritable, Kind::cannot_write,
     "cannot write {0} ({1}); check the free space, or choose another {--output-dir}"},
    {Code::manifest_line_foreign, Kind::bad_input,
     "line {0} of {1} is not one of line21's entries; remove that line, or choose another {--output-dir}"},
    {Code::manifest_line_too_deep, Kind::past_limit,
     "line {0} of {1} is past the limit of {2} levels of nesting; remove that line"},
    // The values of options. Most are the cause of `in_option`.
    {Code::in_option, Kind::bad_option, "{--$0} '{1}' {cause}"},
    {Code::option_unknown, Kind::bad_option, "{0} has no option '{1}'; its options are {2}"},
    {Code::option_repeated, Kind::bad_option, "{--$0} was given twice; give it once"},
    {Code::option_missing, Kind::bad_option, "{--$0} is required"},
    {Code::option_lacks_value, Kind::bad_option, "{--$0} is not a flag, and needs a value"},
    {Code::no_input, Kind::bad_option, "no input was given; give one"},
    {Code::input_count_bad, Kind::bad_option, "{0} takes one input, and was given {1}"},
    {Code::not_a_flag, Kind::bad_option, "is not true or false"},
    {Code::not_a_number, Kind::bad_option, "is not a number from {0} to {1}"},
    {Code::not_a_whole_number, Kind::bad_option, "is not a whole number within the limits of {0} to {1}"},
    {Code::not_a_frequency, Kind::bad_option, "is not a frequency such as 28636364, 28.636M or 8fsc"},
    {Code::frequency_lacks_unit, Kind::bad_option,
     "is in hertz, which is too low for video; for {1}, give {0:g}M"},
    {Code::not_a_list, Kind::bad_option,
     "is not a list of numbers from {0} to {1}, such as 21,284 or 10-21,273-284"},
    {Code::listed_twice, Kind::bad_option, "has {0} twice"},
    {Code::not_a_time, Kind::bad_option, "is not a time such as 90, 1:30, 0:01:30.5 or 00:01:30;00"},
    {Code::under_one_frame, Kind::bad_option, "is less than one frame"},
    {Code::not_a_timecode, Kind::bad_option, "is not HH:MM:SS;FF or HH:MM:SS:FF, with frames from 00 to 29"},
    {Code::not_a_choice, Kind::bad_option, "is not one of {0}"},
    {Code::not_a_sample_format, Kind::bad_option,
     "is not one of u8, s8, u16, s16, u16be, s16be, f32, or for IQ cu8, cs8, cs16, cf32"},
    {Code::not_a_rating, Kind::bad_option,
     "is not a rating such as TV-14, TV-PG-V, V, PG-13, 14+ or '13 ans +'"},
    {Code::not_a_language_tag, Kind::bad_option, "is not a language tag such as en or es-MX"},
    {Code::not_a_language_code, Kind::bad_option,
     "is not three lower-case letters of ISO 639-2, such as eng or spa"},
    {Code::not_a_fault, Kind::bad_option,
     "is not a kind and its frames, such as snow:90-119; the kinds are {0}"},
    {Code::range_backwards, Kind::bad_option, "ends before it begins; put the earlier frame first"},
    {Code::not_two_lines, Kind::bad_option, "is not a line of each field, such as 22,285"},
    {Code::not_a_ghost, Kind::bad_option, "is not a delay and a gain, such as 2.0:-0.4"},
    // The library.
    {Code::command_unknown, Kind::misuse, "'{0}' is not a command; choose from {1}"},
    {Code::file_count_bad, Kind::misuse, "decode_files takes from 1 to {0} files"},
    {Code::already_begun, Kind::misuse, "this must be set before anything is run or pushed"},
    {Code::already_finished, Kind::misuse, "this has finished; make a new one for the next capture"},
    {Code::used_after_fork, Kind::misuse,
     "this was begun before the process forked, and only the parent can go on with it; make a new one"},
    {Code::not_finished, Kind::misuse, "there is no summary until finish() has returned"},
    {Code::samples_and_pairs, Kind::misuse, "a receiver takes samples or pairs, not both; make one for each"},
    {Code::added_and_pushed, Kind::misuse,
     "a job either runs on the inputs that were added, or is pushed one; make a job for each"},
    {Code::argument_null, Kind::misuse, "an argument that must point to something is null"},
    {Code::failed_part_way, Kind::cannot_read, "the results are partial: {cause}"},
    {Code::stopped_part_way, Kind::interrupted, "interrupted, so the results are partial"},
    // Anything else.
    {Code::reported, Kind::no_signal, "{cause}"},
    {Code::interrupted, Kind::interrupted, "interrupted before anything was found"},
    {Code::unforeseen, Kind::failed, "{0}"},
});

static_assert(kProblems.size() == static_cast<std::size_t>(Code::unforeseen) + 1 &&
                  std::ranges::adjacent_find(kProblems, std::ranges::greater_equal(), &ProblemWords::code) ==
                      kProblems.end(),
              "Every code has one row, in the order of the enumeration.");

const ProblemWords& words_for(const Problem& problem) {
  return kProblems.at(static_cast<std::size_t>(problem.code()));
}

}  // namespace

ErrorKind kind_of(const Problem& problem) {
  const Problem* root = &problem;  // Those before it only say where it arose.
  while (root->cause() != nullptr) root = root->cause();
  return words_for(*root).kind;
}

const char* name_of(ErrorKind kind) {
  constexpr std::array kNames = {"bad_option",  "cannot_read", "cannot_write", "bad_input",
                                 "past_limit",  "wrong_kind",  "no_signal",    "different_programmes",
                                 "interrupted", "misuse",      "failed"};
  return kNames.at(static_cast<std::size_t>(kind));
}

bool is_answer(const Problem& problem) {
  // A report that shows what an input is instead of video has answered, whatever that is.
  for (const Problem* each = &problem; each != nullptr; each = each->cause()) {
    if (each->code() == Code::reported) return true;
  }
  return kind_of(problem) == Kind::no_signal || kind_of(problem) == Kind::different_programmes;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the causes, which are two or three.
std::string message_of(const Problem& problem, const Voice& voice) {
  const std::string cause = problem.cause() != nullptr ? message_of(*problem.cause(), voice) : "";
  return voice.say(words_for(problem).wording, problem.facts(), {{"cause", cause}});
}

}  // namespace line21::app
