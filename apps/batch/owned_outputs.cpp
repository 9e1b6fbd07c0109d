#include "apps/batch/owned_outputs.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "apps/engine/checksum.h"
#include "apps/output/guard.h"

namespace line21::app {

using decoder::Json;

OwnedOutputs::OwnedOutputs(std::filesystem::path folder, const std::string& stem, const Json& before)
    : folder_(std::move(folder)), subfolder_(std::filesystem::path(stem).parent_path()) {
  if (!before.is_object()) return;
  const Json sums = before.value("sha256", Json::object());
  for (const Json& name : before.value("outputs", Json::array())) {
    if (!name.is_string() || std::filesystem::path(name.get<std::string>()).parent_path() != subfolder_)
      continue;
    const auto sum = sums.find(name.get<std::string>());
    checksums_[name.get<std::string>()] =
        sum != sums.end() && sum->is_string() ? sum->get<std::string>() : "";
  }
}

bool OwnedOutputs::is_own(const std::string& name) const {
  const auto known = checksums_.find(name);
  return known != checksums_.end() && !known->second.empty() &&
         !std::filesystem::is_symlink(folder_ / name) && sha256_of(folder_ / name) == known->second;
}

void OwnedOutputs::place(OutputFile& file, bool partial, Notices& notices) {
  const std::string sum = sha256_of(file.temporary());
  const std::string wanted = subfolder_ / std::filesystem::path(file.path()).filename();
  const auto is_same = [&](const std::string& name) { return sha256_of(folder_ / name) == sum; };
  std::string name = partial ? tagged(wanted, "partial") : wanted;
  for (int number = 1; is_taken(folder_ / name) && !is_own(name) && !is_same(name); ++number)
    name = tagged(wanted, partial ? "partial" : "new", number);

  if (!partial && name != wanted) {
    notices.push_back({NoticeCode::output_beside, 0, {wanted, name}});
    kept_.push_back(wanted);
  }
  if (!is_same(name)) file.commit(folder_ / name);
  checksums_[name] = sum;
  placed_.push_back(name);
}

void OwnedOutputs::remove_stale(bool still_good, Notices& notices) {
  std::erase_if(checksums_, [&](const auto& entry) {
    const std::string& name = entry.first;
    if (std::ranges::count(placed_, name) > 0) return false;
    if (std::ranges::count(kept_, name) > 0 || !is_taken(folder_ / name)) return true;
    if (still_good) return false;
    if (is_own(name)) {
      std::filesystem::remove(folder_ / name);
    } else {
      notices.push_back({NoticeCode::output_kept, 0, {name}});
    }
    return true;
  });
}

void OwnedOutputs::record(Json& entry) const {
  std::vector<std::string> names = placed_;
  Json sums = Json::object();
  for (const auto& [name, sum] : checksums_) {
    if (std::ranges::count(placed_, name) == 0) names.push_back(name);
    if (!sum.empty()) sums[name] = sum;
  }
  entry["outputs"] = names;
  entry["sha256"] = sums;
}

}  // namespace line21::app
