#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// Structured kernel interpolation (KISS-GP), for any points:
///
///     K = W K_grid W' + R
///
/// The wide part of the covariance is interpolated from a Grid. The rest, R, has a short range, and
/// its inverse is a SparseFactor. Conjugate gradients solve with the sum, preconditioned by the
/// factor of the whole. An iteration costs two FFTs of the grid and four passes over the parents.
///
/// Where R is diagonal and the rank is low, LowRank preconditions in the factor's place. Where R is
/// not diagonal and the rows are few enough, the last iterations use KernelSums, and so are exact.
std::unique_ptr<GpEngine> ski_engine(const Problem& problem, const Targets& targets,
                                     Monitor& monitor);

/// GpEngine::predict by that split, for another engine's weights.
FieldMoments predict_on_grid(const GpEngine& solver, const Vector& weights, const Targets& targets,
                             std::span<const float> loading, const Matrix& columns);

}  // namespace gpscan
