#pragma once

#include <vector>

#include "ski/model/stream.hpp"

namespace gpscan {

/// Adjacent cells whose scores are beyond those of normal values, and the cells that touch them.
/// Heavy tails put single cells there, but two together are an event's. It shows neither the
/// correlation nor the noise, and in small data would teach the null that such events are usual.
/// The Gaussian family has none.
std::vector<Id> event_cells(const Stream& stream, const Margins& margins);

}  // namespace gpscan
