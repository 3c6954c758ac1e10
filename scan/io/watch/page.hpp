#pragma once

#include <string>
#include <vector>

#include "scan/io/tasks/steps.hpp"
#include "scan/io/watch/schedule.hpp"
#include "scan/watch/memory.hpp"

namespace gpscan::watch {

/// All that the page is made from.
struct Morning {
  const Data::State& read;
  const Record& record;
  const Memory& memory;
  const Schedule& schedule;
  const std::vector<std::string>& warnings;  ///< Of the last scan, in the client's spelling.
};

/// The text of report.html. It has no script.
std::string morning_page(const Morning& morning);

}  // namespace gpscan::watch
