#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/monitor.hpp"
#include "scan/multiscale/ragged_search.hpp"
#include "scan/multiscale/windows.hpp"
#include "ski/model/null/learned_null.hpp"

namespace gpscan {

/// The windows in which to look for the events that a null must not learn from.
Windows giant_windows(const Panel& panel);

struct Learned {
  std::unique_ptr<LearnedNull> null;
  std::vector<Subset> swells;  ///< The giants that only their plain sums show, scored by those.
};

/// Learns a stream's null from the values outside its giants: the events, of either sign, that are
/// far beyond chance. A `given` dependence replaces the fitted one at the end. The giants are not
/// sought under it: it suits the scores without them, and so can miss what the fit has found.
///
/// A null that has learned from an event may not see it. So candidates are also sought as if cells
/// were independent, and in a median polish. Each is judged by a null that was fitted without it.
/// That favors any candidate a little, which is why the bar lies far above the test's own.
Learned learn_null(const PanelStream& stream, const Windows& windows,
                   const std::optional<Dependence>& given, const RandomKey& key, Monitor& monitor);

}  // namespace gpscan
