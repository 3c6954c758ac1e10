#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// Conditions each target on the nearest observations, and on ever sparser samples of the far ones.
/// The variance and the kriged columns are those of the problem's covariance, and the variance errs
/// on the large side. The mean is that of a process with the covariance `rest` and these `values`.
FieldMoments krige(const Problem& problem, const Covariance& rest, const Vector& values,
                   const Targets& targets, std::span<const float> loading, const Matrix& columns);

}  // namespace gpscan
