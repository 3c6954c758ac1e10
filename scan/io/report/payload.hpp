#pragma once

#include <string>
#include <vector>

#include "scan/io/report/layout.hpp"
#include "scan/io/report/narrator.hpp"

namespace gpscan::report {

struct Payload {
  std::string json;                    ///< A ReportData, as page/data.js describes it.
  std::vector<std::string> omissions;  ///< What the figures leave out, in plain words.
};

/// The numbers behind the map and the charts. `boundary` is from read_boundary, or empty.
Payload make_payload(const Narrator& narrator, const Layout& layout, const std::string& boundary);

}  // namespace gpscan::report
