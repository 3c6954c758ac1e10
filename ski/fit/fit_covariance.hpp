#pragma once

#include <string>

#include "core/monitor.hpp"
#include "ski/engines/mean_space.hpp"
#include "ski/kernel/covariance.hpp"

namespace gpscan {

/// The exact likelihood finishes a fit of up to so many observations, in about a second.
inline constexpr Index kMostFinishedExactly = 2500;

/// What a covariance is fitted to.
struct FitData {
  const Sampling& sampling;
  const Vector& scores;   ///< On the cells, less their mean's least-squares fit.
  const MeanSpace& mean;  ///< That mean, where the process is to be blind to it.
  Family family = Family::gaussian;
  double least_noise = 0;  ///< What counting alone gives.
  bool site_levels = false;
};

struct CovarianceFit {
  Covariance covariance;
  double log_likelihood = 0;  ///< Exact for dense algebra, and otherwise estimated from a sample.
  bool at_least_noise = false;
};

/// Maximum likelihood, on samples that grow as the estimate settles. `options.kernel` is the shape
/// of the one component, with a lengthscale for each axis. `Kernel::automatic` is a sum of a local
/// component, a wide one and each site's own, all isotropic in space. None has to pass a test to
/// enter; one that the data do not need is left with next to no variance.
CovarianceFit fit_covariance(const FitData& data, const ModelOptions& options, Monitor& monitor);

}  // namespace gpscan
