#pragma once

#include <string>
#include <vector>

#include "gpscan/source.hpp"
#include "scan/io/watch/schedule.hpp"
#include "scan/watch/memory.hpp"

/// A watch's signals as a table, and in a line.
namespace gpscan::watch {

/// P-values are given no lower than `floor`, which the replicates reach.
std::vector<TableColumn> signals_table(const Memory& memory, const Schedule& schedule,
                                       double floor);

/// The last period that has signals, whether it came or is only due.
double latest_time(const Memory& memory);

/// "Alarms in 3 of 76 days (3.9%), for 2 events".
std::string rate_text(const Memory& memory, const Schedule& schedule);

/// "new", "ongoing" or "quiet", and a line that starts with it. The signals from `told` on are
/// news.
std::pair<std::string, std::string> status_line(const Memory& memory, std::size_t told,
                                                const Schedule& schedule);

}  // namespace gpscan::watch
