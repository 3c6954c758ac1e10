#pragma once

#include "core/covariance.hpp"
#include "core/monitor.hpp"
#include "core/random.hpp"

namespace gpscan {

/// Values whose covariance is to be learned.
struct FitData {
  std::string name;
  Points points;
  Vector values;  ///< Less a rough estimate of their mean.
  Matrix design;  ///< What is left of the mean is design * b, plus the site levels.
  bool panel = false;
  bool site_levels = false;
};

struct CovarianceFit {
  Covariance covariance;
  double log_likelihood = 0;
};

/// Maximizes the likelihood: first on small pieces of the data, where trying starts and kernels is
/// cheap, and then on the whole. A sum of kernels stays at the first estimate unless the whole is
/// cheap too.
CovarianceFit fit_covariance(const FitData& data, const ModelOptions& options, const RandomKey& key,
                             Monitor& monitor);

}  // namespace gpscan
