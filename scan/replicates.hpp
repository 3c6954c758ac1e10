#pragma once

#include <span>

#include "scan/job.hpp"
#include "scan/scanner.hpp"

namespace gpscan {

/// Draws and scans batches as ScanJob::replicate says. A thread takes a whole batch at a time.
void run_batches(const Streams& streams, const Scanner& scanner, std::span<const Index> batches,
                 const ScanJob::BatchSink& sink);

}  // namespace gpscan
