#include "apps/input/video/protocol.h"

#include <nlohmann/json.hpp>

#include "decoder/formats/json.h"

namespace line21::video {

std::string write_problem(const Problem& problem) {
  decoder::Json json = {
      {"version", LINE21_VERSION}, {"code", problem.code()}, {"facts", decoder::Json::array()}};
  for (const Fact& fact : problem.facts())
    std::visit([&](const auto& value) { json["facts"].push_back(value); }, fact.value);
  return decoder::dump(json);
}

Problem read_problem(const std::string& payload) {
  const auto json = decoder::Json::parse(payload, nullptr, false);
  if (!json.is_object() || json.value("version", "") != LINE21_VERSION)
    return Problem(ProblemCode::helper_of_other_version);
  Facts facts;
  for (const decoder::Json& fact : json["facts"]) {
    if (fact.is_number_integer()) facts.emplace_back(fact.get<std::int64_t>());
    if (fact.is_number_float()) facts.emplace_back(fact.get<double>());
    if (fact.is_string()) facts.emplace_back(fact.get<std::string>());
    if (fact.is_array()) facts.emplace_back(fact.get<std::vector<std::string>>());
  }
  return Problem(json["code"].get<ProblemCode>(), facts);
}

}  // namespace line21::video
