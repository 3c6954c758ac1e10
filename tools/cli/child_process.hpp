#pragma once

#include "gpscan/sandbox.hpp"

namespace gpscan::cli {

/// The command's sandbox: a forked process with limits on its time and memory.
void run_in_child(const SandboxJob& job);

}  // namespace gpscan::cli
