#pragma once

#include <memory>

#include "core/monitor.hpp"
#include "gpscan/model.hpp"
#include "scan/analysis.hpp"
#include "ski/model/stream.hpp"

namespace gpscan {

/// One of the named searches, under the fitted Gaussian process. The arguments must outlive it.
std::unique_ptr<Analysis> subset_analysis(const Layout& layout, const Model& model,
                                          const Options& options, Monitor& monitor);

/// Its Analysis::threads_per_batch(), for a stream of so many points.
int subset_threads_per_batch(Index points);

}  // namespace gpscan
