#pragma once

#include <vector>

#include "gpscan/model_options.hpp"
#include "gpscan/run_options.hpp"

namespace gpscan {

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

struct Options {
  ModelOptions model = {};
  ScanOptions scan = {};
  RunOptions run = {};
};

}  // namespace gpscan
