// The CVBS file format: continuous composite video, described by an optional SQLite sidecar.
//
// The samples have no header. In NAME.meta, the table `cvbs_file` has:
//
//   preset                   NTSC, PAL or PAL_M
//   sample_encoding_preset   the stored word, and the rate
//   signal_state_preset      STANDARD_ (4 fsc) or NONSTANDARD_, then TBC_LOCKED, TBC_UNLOCKED or RAW

#include <filesystem>
#include <map>

#include "dsp/io/database.h"
#include "dsp/samples/container.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {

std::vector<std::string> cvbs_files(const std::string& path) {
  return {std::filesystem::path(path).replace_extension(".meta").string()};
}

Container open_cvbs(const std::string& path, const std::shared_ptr<ByteSource>& bytes) {
  static const std::map<std::string, std::pair<SampleFormat, double>> encodings = {
      {"CVBS_U10_4FSC", {SampleFormat::s16, 4 * kSubcarrierHz}},
      {"CVBS_U16_4FSC", {SampleFormat::u16, 4 * kSubcarrierHz}},
      {"CVBS_TPG21_4FSC", {SampleFormat::s16, 4 * kSubcarrierHz}},
      {"CVBS_S16_4FSC", {SampleFormat::s16, 4 * kSubcarrierHz}},
      {"CVBS_S16_FSC", {SampleFormat::s16, 4 * kSubcarrierHz}},
      {"RAW_S16_28M", {SampleFormat::s16, 8 * kSubcarrierHz}},
      {"RAW_S16_40M", {SampleFormat::s16, 40e6}}};
  Container container = open_raw(bytes, std::nullopt);
  container.locked_to_sync = true;
  const std::string sidecar = cvbs_files(path)[0];
  std::error_code ignored;
  if (std::filesystem::exists(sidecar, ignored)) {
    const auto describe = [&](const DatabaseRow& row) {
      const std::string system = row.text(0);
      const std::string encoding_name = row.text(1);
      const std::string state = row.text(2);
      const auto encoding = encodings.find(encoding_name);
      if (system == "PAL") throw NoVideo(Problem(ProblemCode::is_625_line));
      if ((system != "NTSC" && system != "PAL_M") || encoding == encodings.end()) {
        throw Problem(ProblemCode::cvbs_preset_unknown, {sidecar, system, encoding_name});
      }
      container = open_raw(bytes, SampleType{encoding->second.first});
      container.locked_to_sync = !state.ends_with("RAW");
      if (state.starts_with("STANDARD") || encoding_name.starts_with("RAW"))
        container.rate_hz = encoding->second.second;
      container.rate_source = "from the metadata";
    };
    if (const auto error = query(
            sidecar, "SELECT preset, sample_encoding_preset, signal_state_preset FROM cvbs_file LIMIT 1",
            describe)) {
      container.notices.push_back(Notice::because(NoticeCode::metadata_unreadable, *error));
    }
  }
  container.name = "CVBS";
  return container;
}

}  // namespace line21::dsp
