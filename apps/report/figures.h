// The report's pictures, each as an inline SVG.
#pragma once

#include "apps/engine/result.h"
#include "apps/report/exhibits.h"

namespace line21::app {

std::string waveform_figure(const std::vector<DrawnLine>& traces, const dsp::CheckResult& check);
std::string eye_figure(const std::vector<DrawnLine>& traces);
/// Lines of unknown scale.
std::string bare_figure(const std::vector<DrawnLine>& traces, const std::string& x_label);
/// With no `rate_known`, frequency is in cycles a sample.
std::string spectrum_figure(const std::vector<DrawnLine>& traces, bool rate_known);
std::string blanking_figure(const std::vector<BlankingLine>& lines);
std::string timeline_figure(const Exhibits& exhibits, const Result& result);
std::string rf_spectrum_figure(const dsp::FmInfo& fm, double rate_hz);
std::string envelope_figure(const Exhibits& exhibits, const Result& result);

}  // namespace line21::app
