#pragma once

#include "gpscan/client.hpp"

namespace gpscan::cli {

/// Once a scan is resumable, SIGINT and SIGTERM say how to resume before they end the process. They
/// need do no more, as the checkpoint is always nearly up to date. While results are being
/// published, they wait.
void handle_signals_from(Milestone milestone);

}  // namespace gpscan::cli
