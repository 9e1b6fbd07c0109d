// The files in a batch's folder that belong to one input. A file is the batch's own only while it has the
// checksum that the manifest recorded; no other file is replaced or removed.
#pragma once

#include <map>

#include "apps/output/output_file.h"
#include "decoder/formats/json.h"
#include "dsp/notice.h"

namespace line21::app {

class OwnedOutputs {
 public:
  /// `stem` is the input's name, and `before` its last line in the manifest, or null.
  OwnedOutputs(std::filesystem::path folder, const std::string& stem, const decoder::Json& before);

  /// Gives `file` its name, or if another's file has that, one beside it.
  void place(OutputFile& file, bool partial, Notices& notices);
  /// Removes the earlier files that were not placed again, unless they are `still_good`.
  void remove_stale(bool still_good, Notices& notices);

  /// Sets `outputs` and `sha256`.
  void record(decoder::Json& entry) const;

 private:
  [[nodiscard]] bool is_own(const std::string& name) const;

  std::filesystem::path folder_;
  std::filesystem::path subfolder_;               ///< In which all its files lie. Names include it.
  std::map<std::string, std::string> checksums_;  ///< By name. The first release recorded none.
  std::vector<std::string> placed_;
  std::vector<std::string> kept_;
};

}  // namespace line21::app
