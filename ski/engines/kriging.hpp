#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// The variance and the kriged columns come from conditioning each target on its nearest
/// observations, and on ever larger groups of the farther ones. The mean is that of a process with
/// the short-ranged covariance `rest`, given its `values` at the nearest observations.
FieldMoments krige(const Problem& problem, const Covariance& rest, const Vector& values,
                   const Targets& targets, std::span<const float> loading, const Matrix& columns);

}  // namespace gpscan
