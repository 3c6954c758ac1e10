#pragma once

#include <optional>
#include <vector>

namespace gpscan {

enum class Family {
  automatic,     ///< `counts` for non-negative integers, else `measurements`.
  gaussian,      ///< The values as they are, with one noise variance.
  counts,        ///< A rate for each site, overdispersion, excess zeros.
  measurements,  ///< A scale for each site, heavy tails.
};
enum class Kernel { automatic, rbf, matern12, matern32, matern52, none };
enum class Mean { automatic, zero, constant, linear };
/// `spectral` is the default scan's own. The others serve the named searches and prediction.
enum class Engine { automatic, dense, kronecker, ski, spectral };

/// The model of the normal pattern.
struct ModelOptions {
  Family family = Family::automatic;
  Kernel kernel = Kernel::automatic;
  Mean mean = Mean::automatic;
  Engine engine = Engine::automatic;
  bool log_transform = false;  ///< Model the logarithm of the values.

  /// Hyperparameters to hold fixed, in the data's units. With any of them an automatic kernel is
  /// `rbf`; with a variance an automatic family is `gaussian`.
  std::vector<double> lengthscale = {};  ///< One for each axis, or one for all.
  std::optional<double> signal_variance = {};
  std::optional<double> noise_variance = {};
};

}  // namespace gpscan
