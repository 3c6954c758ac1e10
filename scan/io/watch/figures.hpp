#pragma once

#include <string>

#include "scan/io/watch/site_view.hpp"

/// The page's figures, as SVG.
namespace gpscan::watch {

/// The last period's residuals, with the open events. Empty for a single series.
std::string map_svg(const Morning& morning, const SiteView& view);

/// A row for each event, with a mark for each of its alarms.
std::string timeline_svg(const Morning& morning, const SiteView& view);

/// The class that gives a signal its color: "high", "low" or "feed".
inline const char* tone_of(const Signal& signal) {
  return signal.kind == Kind::feed ? "feed" : signal.sign < 0 ? "low" : "high";
}

/// The latest alarms of each open event, by its number.
std::multimap<int, const Signal*> open_alarms(const Memory& memory);

}  // namespace gpscan::watch
