#pragma once

namespace gpscan {

/// The bytes that this process may hold: the machine's memory, or less under a limit on its address
/// space or its control group, as in containers and batch jobs.
double available_memory();

}  // namespace gpscan
