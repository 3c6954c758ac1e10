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

/// What chance alone would give. All but `learned` are the classical scan statistics of counts,
/// which assume that cases are independent and need no fitted model.
enum class Null {
  learned,      ///< The Gaussian process.
  poisson,      ///< Cases fall in proportion to the exposure.
  permutation,  ///< The places and the dates of cases are unrelated.
  bernoulli,    ///< Cases are a random part of the exposure, which counts cases and controls.
};

/// The search and its test.
struct ScanOptions {
  Method method = Method::automatic;  ///< Windows of every size.
  Direction direction = Direction::both;
  int k = 15;                              ///< A named method's points; with `window`, sites.
  std::vector<double> distance_unit = {};  ///< The length on each axis that counts as 1.
  int window = 0;           ///< If positive, a neighborhood is k sites over this many periods.
  int block_periods = 0;    ///< If positive, a site enters a cluster this many periods at a time.
  int max_sites = 0;        ///< The widest window; 0 chooses from the data.
  int max_periods = 0;      ///< The longest window; 0 chooses from the data.
  int last = 0;             ///< If positive, only clusters that reach the last so many periods.
  int replicates = 999;     ///< 0 skips the test.
  double alpha = 0.05;      ///< The chance of any false alarm, cluster or area-wide.
  bool early_stop = false;  ///< End the test once nothing can become significant.
  int top = 10;             ///< Clusters to list, significant or not.
  Null null = Null::learned;
  double max_share = 0;   ///< Of the population at risk, in a cluster; 0 chooses, at most a half.
  double max_radius = 0;  ///< If positive, in the unit of the axes of place.
  int min_periods = 0;    ///< The shortest cluster.
  int min_cases = 0;      ///< In a high cluster; 0 chooses, which is 2 under a classical null.
  bool weekday_by_site = false;  ///< With `permutation`: permute within each day of the week.
  bool if_independent = true;    ///< With `learned`: run a classical scan of counts as well.
};

struct Options {
  ModelOptions model = {};
  ScanOptions scan = {};
  RunOptions run = {};
};

}  // namespace gpscan
