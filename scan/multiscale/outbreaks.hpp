#pragma once

#include <vector>

#include "scan/multiscale/windows.hpp"
#include "ski/model/null/panel_stream.hpp"

namespace gpscan {

/// The cells of local outbreaks that multiply a count, from their first rise to their end.
///
/// Such an outbreak can hold most of the cases, and then hides in any fit that has seen it, or even
/// its rise and fall. So these are sought in the raw counts, by Kulldorff's ratio, among the best
/// `windows` whose signed roots exceed `bar`. Other data than series of counts have none.
std::vector<std::vector<Id>> raw_outbreaks(const PanelStream& stream, const Windows& windows,
                                           double bar, std::size_t most);

}  // namespace gpscan
