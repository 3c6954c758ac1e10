#pragma once

#include <optional>

#include "core/geometry.hpp"
#include "gpscan/results.hpp"

namespace gpscan {

/// The classical scan that accompanies a learned one, cut to a small share of that scan's work. It
/// depends on the sizes alone, never on the clock or the threads.
struct BriefPlan {
  Options options;
  Index density = 0;     ///< For thinned_zones; 0 keeps every zone.
  bool thinned = false;  ///< Whether zones or long intervals are left out.
};

/// Nothing unless the default search ran on counts that lie, more or less, in a table of sites and
/// periods. The null is Bernoulli with controls, Poisson with a population, and otherwise
/// permutation, or Poisson at one rate for a single map or series.
std::optional<BriefPlan> plan_if_independent(const Dataset& data, const Geometry& geometry,
                                             const Options& options, const ScanResult& learned);

}  // namespace gpscan
