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
/// How the algebra is done. `spectral` is another name for `ski`.
enum class Engine { automatic, dense, kronecker, ski, spectral };

/// The times from `from` up to but not including `end`, on the axis of time.
struct TimeSpan {
  double from = 0;
  double end = 0;
};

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

  /// Periods that are scanned, but that the normal pattern does not learn from.
  std::vector<TimeSpan> exclude = {};
};

}  // namespace gpscan
