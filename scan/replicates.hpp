#pragma once

#include <span>

#include "scan/analysis.hpp"
#include "scan/job.hpp"

namespace gpscan {

/// Draws and scans batches as ScanJob::replicate says. A thread takes a whole batch at a time.
void run_batches(const Analysis& analysis, std::span<const Index> batches,
                 const ScanJob::BatchSink& sink);

}  // namespace gpscan
