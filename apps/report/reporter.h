// Listens to a run, and makes its report.
#pragma once

#include "apps/engine/job.h"
#include "apps/report/page.h"
#include "apps/report/provenance.h"

namespace line21::app {

class Reporter {
 public:
  /// All that the page needs. Table 2 is judged by `profile`.
  static Analyses analyses(dsp::Profile profile, bool input_checksum = false) {
    return {.table_2 = profile, .lint = true, .whole_blanking = true, .input_checksum = input_checksum};
  }

  Observer observer() { return both(exhibits_.observer(), provenance_.observer()); }
  /// Once, when the run has ended.
  std::string page(const std::string& title, const Result& result, const Voice& voice) {
    return report_page(title, result, exhibits_, provenance_.finish(result), voice);
  }

 private:
  Exhibits exhibits_;
  Provenance provenance_;
};

}  // namespace line21::app
