#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "core/types.hpp"
#include "gpscan/dataset.hpp"

namespace gpscan {

struct Ellipse {
  double shape = 1;  ///< The long axis over the short one.
  double angle = 0;  ///< Of the long axis, in radians from the first coordinate.
};

/// How windows grow, where that is not in circles around the sites. Sites are numbered by their
/// place in Dataset::sites.names.
struct Geography {
  struct Link {
    Id from = 0;
    Id to = 0;
    double length = 0;
  };

  /// Where each site is for measuring distances, if not on the axes of place: on a sphere, say.
  std::vector<std::vector<double>> positions;
  std::vector<std::vector<double>> centers;  ///< In the same terms.
  std::vector<Link> network;
  IndexSets neighbors;            ///< Each is a center and the sites that join it, in order.
  std::vector<Ellipse> ellipses;  ///< Tried beside the circle.
  double penalty_power = 0.5;     ///< A score is multiplied by (4s / (s + 1)^2)^this for shape s.
  /// A second measure of size for each site, and the share of its total that a window may hold.
  std::vector<double> sizes;
  double max_size_share = 1;
};

/// Which clusters may be listed after a likelier one, in the same periods.
enum class Overlap : std::uint8_t {
  no_shared_site,
  neither_center_in_other,
  center_not_in_likelier,
  likelier_center_not_in_it,
  not_both_centers,
  any,
};

/// The finer rules of a classical scan.
struct ClassicalRules {
  enum class Trend : std::uint8_t {
    none,
    given,           ///< Log-linear, with `trend_slope`.
    linear,          ///< Log-linear, and fitted.
    quadratic,       ///< Log-quadratic, and fitted.
    by_period,       ///< Each period expects the cases that it has.
    within_periods,  ///< And the score and the replicates are conditional on them.
  };
  enum class Levels : std::uint8_t {
    none,
    within_sites,  ///< Each site expects the cases that it has, and keeps them in the replicates.
    by_site,       ///< Each site expects the cases that it has.
  };

  Trend trend = Trend::none;
  double trend_slope = 0;  ///< For each period.
  Levels levels = Levels::none;
  bool weekday_rates = false;  ///< Under the Poisson null, each day of the week has its own rate.
  int min_low_cases = 0;
  double min_high_risk = 1;  ///< Limits on the relative risk, which 1 leaves free.
  double max_low_risk = 1;
  bool streams_offset = false;  ///< Whether a low stream takes away from the score of high ones.
  Overlap overlap = Overlap::no_shared_site;
  /// Limits on the clusters that are listed, which the replicates do not share.
  double listed_share = 1;
  double listed_size_share = 1;
  double listed_radius = HUGE_VAL;
};

/// What a reader found beyond the points of a data set.
struct Study {
  struct StratumCases {
    Id stream = 0;
    Id point = 0;
    Id stratum = 0;
    Id cases = 0;
  };

  Geography geography;
  ClassicalRules rules;
  /// For each stream and point, where Dataset::exposure cannot say it: streams differ, or some
  /// cell holds nobody.
  std::vector<std::vector<double>> exposures;
  bool has_controls = false;  ///< Whether the exposure counts cases and controls.
  /// Every case, if the cases have covariates. Dates are permuted within a stratum.
  std::vector<StratumCases> strata;

  /// All of the above, for a checksum.
  [[nodiscard]] std::string bytes() const;
};

/// That of `data`, or an empty one.
const Study& study_of(const Dataset& data);

}  // namespace gpscan
