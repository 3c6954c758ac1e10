#pragma once

#include <span>
#include <vector>

#include "scan/watch/record.hpp"

namespace gpscan::watch {

/// For each site and each of `periods`, the share of its count that is usually known by the end of
/// the last of them. Only reports that had come by then are learned from.
///
/// With h(d) the share of what is known after d periods that came in the d-th, the share known at
/// the age a is the product of 1 - h(d) over d > a. That is the chain ladder, and needs no period
/// to be complete. Each site has its own h, and so has each day of the week.
std::vector<double> arrived_shares(const Record& record, std::span<const Index> periods);

}  // namespace gpscan::watch
