// The helper's side of apps/input/video/protocol.h.
#pragma once

#include <string>

#include "apps/input/video/protocol.h"
#include "decoder/carried/display_order.h"
#include "dsp/capture/picture/frame_assembler.h"

namespace line21::video {

void send_text(Message message, const std::string& text, double time_s = 0);
void send_picture(const dsp::TimedPicture& picture);
void send_pairs(const decoder::CarriedPicture& picture);
/// If there is one.
void send_complaint(double time_s);

}  // namespace line21::video
