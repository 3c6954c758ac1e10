#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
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
enum class Engine { automatic, dense, kronecker, ski };
enum class Method {
  automatic,
  exact,
  beta_max,
  grq,
  stepwise,
  gpns,
  cylinder,
  independent,
  pointwise
};
enum class Direction { both, high, low };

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

/// The search and its test.
struct ScanOptions {
  Method method = Method::automatic;  ///< `exact` where it is affordable.
  Direction direction = Direction::both;
  int k = 15;                              ///< Points in a neighborhood; with `window`, sites.
  std::vector<double> distance_unit = {};  ///< The length on each axis that counts as 1.
  int window = 0;         ///< If positive, a neighborhood is k sites over this many periods.
  int block_periods = 0;  ///< If positive, a site enters a cluster this many periods at a time.
  int max_sites = 0;      ///< The widest cylinder; 0 chooses from the data.
  int max_periods = 0;    ///< The longest cylinder; 0 chooses from the data.
  int last = 0;           ///< If positive, only clusters that reach the last so many periods.
  int replicates = 999;   ///< 0 skips the test.
  double alpha = 0.05;
  bool early_stop = false;  ///< End the test once no cluster can become significant.
  int top = 10;             ///< Clusters to list, significant or not.
};

struct Progress {
  std::string_view stage;  ///< "fit", "precision", "scan", "replicates" or "predict".
  std::int64_t done = 0;
  std::int64_t total = 0;  ///< 0 where it is not known.
};

/// How to run. Only the seed changes a result.
struct RunOptions {
  std::uint64_t seed = 1;
  int threads = 0;  ///< 0 uses every core that the process may run on.
  /// Called by one thread at a time. Return false to stop the work, which then throws Cancelled.
  std::function<bool(const Progress&)> progress = {};
};

struct Options {
  ModelOptions model = {};
  ScanOptions scan = {};
  RunOptions run = {};
};

}  // namespace gpscan
