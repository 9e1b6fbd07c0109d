// Why something cannot be done, as a code and its facts. Only the front end knows how to advise its user.
#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "dsp/problem_code.h"

namespace line21 {

/// A number, a name, or a list of names.
struct Fact {
  Fact(std::integral auto count) : value(static_cast<std::int64_t>(count)) {}
  Fact(double number) : value(number) {}
  Fact(const char* name) : value(std::string(name)) {}
  Fact(std::string_view name) : value(std::string(name)) {}
  Fact(std::string name) : value(std::move(name)) {}
  Fact(std::vector<std::string> names) : value(std::move(names)) {}

  std::variant<std::int64_t, double, std::string, std::vector<std::string>> value;
};
using Facts = std::vector<Fact>;

class Problem : public std::runtime_error {
 public:
  explicit Problem(ProblemCode code, Facts facts = {});
  /// Says where `cause` arose: in which file, line or option.
  Problem(ProblemCode code, Facts facts, const Problem& cause);

  [[nodiscard]] ProblemCode code() const { return code_; }
  [[nodiscard]] const Facts& facts() const { return *facts_; }
  /// Null if there is none.
  [[nodiscard]] const Problem* cause() const { return cause_.get(); }

 private:
  ProblemCode code_;
  // Shared, because copying an exception must not throw.
  std::shared_ptr<const Facts> facts_;
  std::shared_ptr<const Problem> cause_;
};

/// The disk, the connection or the video decoder failed. What was read before it is good.
class ReadFailure : public Problem {
 public:
  explicit ReadFailure(const Problem& problem) : Problem(problem) {}
};

/// What was thrown, as a problem: itself, or `unforeseen` with its text.
Problem as_problem(const std::exception& error);

}  // namespace line21
