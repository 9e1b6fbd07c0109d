// The words and the stable code of every notice. The terminal, JSON, the manifest and the report all use
// these.
#pragma once

#include <span>

#include "apps/engine/result.h"
#include "apps/engine/wording/problems.h"
#include "decoder/formats/json.h"

namespace line21::app {

struct NoticeKind {
  NoticeCode code;
  std::string_view name;
  bool loss;                 ///< Output may be missing or wrong.
  std::string_view noun;     ///< What `count` counts.
  std::string_view wording;  ///< As `Voice::say` takes it, with {count}, {where} and {cause}.
};

std::span<const NoticeKind> notice_kinds();
const NoticeKind& kind_of(const Notice& notice);
std::string message_of(const Notice& notice, const Voice& voice);
bool any_loss(const Notices& notices);

/// "1 caption", "2 captions".
std::string counted(std::int64_t count, std::string_view noun);
/// "frames 30-59 (from 00:00:01.001)".
std::string frame_range(std::int64_t first, std::int64_t last);

/// Adds `ended`, `notices` and `warnings`.
void add_notices(decoder::Json& json, const Result& result, const Voice& voice);

}  // namespace line21::app
