#pragma once

#include <memory>

#include "core/monitor.hpp"
#include "scan/analysis.hpp"
#include "ski/model/stream.hpp"

namespace gpscan {

/// The default search: windows of every size in the streams' scores, and intervals in the series of
/// the whole area. A replicate's maximum is over both, so a run has one chance of a false alarm.
/// The layout must outlive the analysis.
std::unique_ptr<Analysis> window_analysis(const Layout& layout, const Model& model,
                                          const Options& options, Monitor& monitor);

}  // namespace gpscan
