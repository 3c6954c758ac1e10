#pragma once

#include <span>

#include "core/lanes.hpp"
#include "core/random.hpp"

namespace gpscan {

/// Independent numbers with the first five moments of a standard normal, at a tenth of its cost.
/// They end at 4 standard deviations, so they serve only to drive a process that adds many of them.
void fill_innovations(const RandomKey& key, std::span<Lanes> out);

}  // namespace gpscan
