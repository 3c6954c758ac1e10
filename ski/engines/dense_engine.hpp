#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// The cells with observations, by period.
std::vector<Id> observed_cells(const Sampling& sampling);

/// K between those cells, in full. With `slopes`, also its derivative by the logarithm of the noise
/// and of each slot of KernelEvaluator.
Matrix dense_covariance(const Sampling& sampling, const Covariance& covariance,
                        std::span<const Id> cells, std::vector<Matrix>* slopes = nullptr);

/// Cholesky's factorization: everything is exact, in a time that is cubic in the observations.
std::unique_ptr<GpEngine> dense_engine(const Problem& problem);

}  // namespace gpscan
