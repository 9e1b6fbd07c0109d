// What a FLAC file, native or in Ogg, says of itself before its first frame.
#pragma once

#include <cstdint>
#include <string>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// In Ogg, a page header and the mapping's own come before "fLaC".
constexpr std::size_t kOggFlacStartBytes = 37;

struct FlacHeader {
  static constexpr std::size_t kBytes = 42;  ///< "fLaC" and the STREAMINFO block.

  std::int64_t block_samples = 0;  ///< Of the longest frame, in each channel.
  bool fixed_blocks = false;       ///< All but the last frame are that long.
  int rate = 0;                    ///< In Hz, or by the custom of capture tools in kHz.
  int channels = 1;
  int bits = 0;
  std::int64_t declared_samples = 0;  ///< 0 if unknown.
  std::int64_t first_frame_byte = 0;
  /// The `kBytes` for libFLAC, which say that there is no other metadata, and that the length is unknown.
  std::string for_decoder;
};

/// The length of the ID3v2 tag that taggers put before a file of any kind; 0 if there is none.
std::int64_t id3_tag_bytes(ByteSource& bytes);

/// Throws if the file does not begin with STREAMINFO, after any such tag.
FlacHeader read_flac_header(ByteSource& bytes, bool in_ogg);

}  // namespace line21::dsp
