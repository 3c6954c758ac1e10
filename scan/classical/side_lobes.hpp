#pragma once

#include <span>

#include "core/geometry.hpp"
#include "gpscan/results.hpp"

namespace gpscan {

/// Removes the clusters of a tested `classical` scan, each of one stream, that are side lobes.
///
/// A classical null takes its expected counts from totals that hold the findings. So an outbreak
/// makes its sites look low at other times, and the other sites look low during it. Each cluster is
/// scored again with the findings as gaps: the significant ones of `learned`, and the stronger
/// classical ones. It is a side lobe if that costs it its significance, or, where it had none, half
/// of its score. One that overlaps a learned finding of its own sign is that finding, and stays.
void drop_side_lobes(ScanResult& classical, std::span<const Cluster> learned, const Dataset& data,
                     const Geometry& geometry, const ScanOptions& options);

}  // namespace gpscan
