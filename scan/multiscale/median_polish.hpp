#pragma once

#include "scan/multiscale/evidence.hpp"
#include "ski/model/null/panel_stream.hpp"

namespace gpscan {

/// A stream of series after Tukey's median polish, as independent normal values. Counts are taken
/// on the scale of square roots.
///
///     x = (value - its row's median) / its row's spread - its period's median
///
/// A large event hides in the scales, trend and correlation of any fit that has seen it. It cannot
/// move these medians while it covers under half of a row and of a period, nor a spread that comes
/// from the steps between periods. Each x is clipped, so the best window of a great event spans all
/// of it, and not just its peak.
Channel polished_channel(const PanelStream& stream);

}  // namespace gpscan
