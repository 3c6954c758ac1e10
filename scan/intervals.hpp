#pragma once

#include <span>

#include "gpscan/results.hpp"
#include "ski/model/posterior.hpp"

namespace gpscan {

/// Adds a stream's share to a cluster, with its members in the order of the data set's points.
void add_members(Cluster& cluster, const Dataset& data, Index stream, std::span<const Id> points,
                 const HeldOut& held_out);

/// Fills in the usual total and the 95% intervals, from what is known of each of the cluster's
/// streams. They allow for the field, the noise and the estimated levels, but not for the search: a
/// cluster that is barely significant was found partly by its luck.
void add_intervals(Cluster& cluster, std::span<const HeldOut> parts);

}  // namespace gpscan
