#pragma once

#include "tools/cli/batch/ranks.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/request.hpp"

/// The commands. Each checks its output's place before it reads, and its input before long work.
namespace gpscan {

void run_scan(const Request& request, Console& console, Ranks& ranks);
void run_merge(const Request& request, Console& console);
void run_fit(const Request& request, Console& console);
void run_predict(const Request& request, Console& console);
void run_grid(const Request& request, Console& console);
void run_simulate(const Request& request, Console& console);

}  // namespace gpscan
