// The time-base-corrected output of ld-decode and vhs-decode, and its metadata.
#pragma once

#include <map>

#include "dsp/capture/capture.h"

namespace line21::dsp {

struct TbcMetadata {
  enum Flag : std::uint8_t {
    kKnown = 1,        ///< The metadata gives the field's parity,
    kFirst = 2,        ///< and says that it is a first field.
    kPadding = 4,      ///< Filler, with no video.
    kCopy = 8,         ///< An earlier field, written again.
    kFollowsGap = 16,  ///< One of the first two fields after the decoder jumped over some.
  };
  static constexpr int kNtscWidth = 910;
  static constexpr int kNtscHeight = 263;

  std::string source;  ///< The file that it came from; empty if there was none.
  std::string system = "NTSC";
  int width = kNtscWidth;
  int height = kNtscHeight;
  std::vector<std::uint8_t> flags;  ///< For each stored field.
  /// On the caption row, by stored field, in samples.
  std::multimap<std::int64_t, std::pair<float, float>> dropouts;
  Notices notices;
};

TbcMetadata read_tbc_json(ByteSource& bytes, const std::string& name);
/// The files that may describe the .tbc, the best first.
std::vector<std::string> tbc_metadata_files(const std::string& tbc_path);

/// From NAME.tbc.db, or else NAME.tbc.json, or else the defaults.
TbcMetadata read_tbc_metadata(const std::string& tbc_path);

/// Whether a file has whole fields where `metadata` puts them. Crops and dumps go by the same name.
bool is_laid_out_as_tbc(ByteSource& bytes, const TbcMetadata& metadata);

std::unique_ptr<Capture> open_tbc(const std::shared_ptr<ByteSource>& bytes, TbcMetadata metadata,
                                  const FieldRequest& request);

}  // namespace line21::dsp
