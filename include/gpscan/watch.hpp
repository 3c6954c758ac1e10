#pragma once

#include <string>
#include <vector>

#include "gpscan/client.hpp"
#include "gpscan/settings.hpp"
#include "gpscan/source.hpp"

/// Surveillance: each period is judged by what was known at its end.
namespace gpscan {

struct WatchOutput {
  /// "new" if this run raised an alarm for a new event, "ongoing" if the last period has an alarm
  /// for an older one, and else "quiet".
  std::string status;
  int exit_status = 0;  ///< The option `alarm_status` if the status is "new", and else 0.
  std::string text;     ///< One line, which starts with the status. It names no place or count.
  std::vector<TableColumn> signals;  ///< The columns of signals.csv, with those of earlier runs.
  bool dated = false;                ///< Whether their times are ISO dates, and not numbers.
  std::string page;                  ///< The text of report.html.
};

/// Judges the periods from the option `since` on, or else the last and any that the folder `out`
/// has not seen. Without `out` it remembers nothing. Throws InputError.
WatchOutput run_watch(const Source& source, const Settings& settings = {},
                      const Client& client = {});

}  // namespace gpscan
