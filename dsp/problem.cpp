#include "dsp/problem.h"

#include <utility>

namespace line21 {

Problem::Problem(ProblemCode code, Facts facts)
    : std::runtime_error("line21::Problem " + std::to_string(static_cast<int>(code))),
      code_(code),
      facts_(std::make_shared<const Facts>(std::move(facts))) {}

Problem::Problem(ProblemCode code, Facts facts, const Problem& cause) : Problem(code, std::move(facts)) {
  cause_ = std::make_shared<const Problem>(cause);
}

Problem as_problem(const std::exception& error) {
  const auto* problem = dynamic_cast<const Problem*>(&error);
  return problem != nullptr ? *problem : Problem(ProblemCode::unforeseen, {error.what()});
}

}  // namespace line21
