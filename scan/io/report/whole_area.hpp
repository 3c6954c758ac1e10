#pragma once

#include <string>
#include <vector>

#include "scan/io/report/narrator.hpp"

/// What a scan says of the area as a whole, in plain text for the console and the report.
namespace gpscan::report {

/// A significant period of the whole area.
struct AreaWideFinding {
  const char* sign;  ///< "high" or "low".
  std::string when;
  std::string stream;
  std::string comparison;
  double p_value = 1;
};

/// Each has an equal share of what is expected.
std::vector<Member> observations_in(const AreaWidePeriod& period, const Narrator& narrator);

std::vector<AreaWideFinding> area_wide_findings(const Narrator& narrator);

/// "2 significant events and 1 area-wide period"; empty if there is neither.
std::string significant_count(const ScanResult& result);

/// How large an event would have been found; empty if the scan does not say.
std::string detectable_text(const Narrator& narrator);

}  // namespace gpscan::report
