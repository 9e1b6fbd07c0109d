// The words of every error.
#pragma once

#include "apps/engine/wording/voice.h"

namespace line21::app {

/// What a program needs to know of a problem. <line21/c.h> has the same, in the same order.
enum class ErrorKind : std::uint8_t {
  bad_option,
  cannot_read,
  cannot_write,
  bad_input,
  past_limit,
  wrong_kind,
  no_signal,
  different_programmes,
  interrupted,
  misuse,
  failed
};

ErrorKind kind_of(const Problem& problem);
const char* name_of(ErrorKind kind);
/// Whether the input was read and the answer is no, as against a job that could not be done.
bool is_answer(const Problem& problem);

/// The cause and the remedy.
std::string message_of(const Problem& problem, const Voice& voice);

}  // namespace line21::app
