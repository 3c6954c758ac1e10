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
std::unique_ptr<GpEngine> ski_engine(const Problem& problem, const Targets& targets);

/// GpEngine::predict by that split, for another engine's weights a and its product K a.
FieldMoments predict_on_grid(const Problem& problem, const Vector& weights, const Vector& product,
                             const Targets& targets, std::span<const float> loading,
                             const Matrix& columns);

}  // namespace gpscan
