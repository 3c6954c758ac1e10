#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/monitor.hpp"
#include "scan/multiscale/windows.hpp"
#include "ski/model/null/learned_null.hpp"

namespace gpscan {

/// The windows in which to look for the events that a null must not learn from.
Windows giant_windows(const Panel& panel);

/// Learns a stream's null from the values outside its giants: the events, of either sign, that are
/// far beyond chance. With a `given` dependence, only the margins are learned.
///
/// A null that has learned from an event may not see it. So candidates are also sought as if cells
/// were independent, and each is judged by a null that was fitted without it. That favors any
/// candidate a little, which is why the bar lies far above the test's own.
std::unique_ptr<LearnedNull> learn_null(const PanelStream& stream, const Windows& windows,
                                        const std::optional<Dependence>& given,
                                        const RandomKey& key, Monitor& monitor);

}  // namespace gpscan
