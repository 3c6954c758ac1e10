#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gpscan/model.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// One observation in a cluster.
struct Member {
  std::size_t stream = 0;
  std::size_t point = 0;  ///< Index into the data set.
  double observed = 0;
  double expected = 0;  ///< The background, once the cluster's shift is taken out.
};

/// The part of a cluster that lies in one stream, in that stream's units.
struct StreamShare {
  std::size_t stream = 0;
  std::size_t size = 0;
  double shift = 0;
  double observed = 0;  ///< Summed over the members.
  double expected = 0;
};

/// A 95% interval.
struct Bounds {
  double low = 0;
  double high = 0;
};

struct Cluster {
  double llr = 0;                 ///< The score: a log-likelihood ratio.
  double shift = 0;               ///< For each member, in the units of the first of `streams`.
  std::optional<double> p_value;  ///< Absent without replicates.
  std::optional<double> gumbel_p_value;       ///< A tail estimate, where p_value is at its floor.
  std::optional<double> recurrence_interval;  ///< In periods, for a scan with `last`.
  bool significant = false;
  int event = 0;  ///< Significant clusters that touch share a number, from 1; the others have 0.
  std::vector<std::size_t> touches;  ///< Indices of the adjacent clusters of the same sign.
  std::vector<StreamShare> streams;  ///< Those that carry the cluster.
  std::vector<Member> members;
  double penalty = 1;  ///< Below 1 for an ellipse, which is ranked and tested by llr * penalty.
  // A classical null gives none of these three.
  std::optional<Bounds> shift_interval = {};
  std::optional<Bounds> ratio_interval = {};  ///< Of observed over expected, for counts.
  std::optional<double> usual = {};  ///< The expected total without any area-wide departure.
};

/// The classical scan that accompanies a scan of counts under the learned null.
struct IndependentScan {
  Null null = Null::poisson;
  std::vector<Cluster> clusters = {};  ///< Best first, and tested.
  int replicates = 0;
  bool thinned = false;  ///< Whether only some circles were tried, to save time.
};

/// Periods in which the whole area departs from its usual level.
struct AreaWidePeriod {
  std::size_t stream = 0;
  double start = 0;  ///< The first and the last period, on the axis of time.
  double end = 0;
  double observed = 0;  ///< Summed over the area and the periods.
  double expected = 0;
  std::optional<double> p_value = {};  ///< Absent without replicates.
  bool significant = false;
  double llr = 0;  ///< Its score, on the scale of the clusters'. One threshold serves both.
};

/// How large an event of some extent would have to be, at a typical place, to be found more often
/// than not.
struct DetectableEvent {
  std::size_t stream = 0;
  int sites = 0;
  int periods = 0;
  double expected = 0;  ///< In each of its cells, in the stream's units.
  double shift = 0;     ///< From there; negative for a drop.
};

/// Quantiles of the standardized held-out residuals, beside those of data drawn from the null.
struct ResidualCheck {
  std::vector<double> probability;
  std::vector<double> observed;
  std::vector<double> null_low;  ///< The least and greatest among a batch of replicates.
  std::vector<double> null_high;
};

/// What the engine did for a stream's last converged solve.
struct SolverSummary {
  std::vector<std::size_t> grid = {};  ///< The nodes on each axis; empty without a grid.
  int iterations = 0;
  double residual = 0;  ///< Relative, in the norm of the preconditioner.
};

/// The effect of one unit of a covariate: on the value, or for counts on the logarithm of the rate.
struct Coefficient {
  std::string name;
  double estimate = 0;
  Bounds interval;
};

struct StreamResult {
  StreamFit fit;
  Engine engine = Engine::dense;
  std::size_t observations = 0;
  /// For cylinders whose precision is sampled, the largest relative error of a listed score; else
  /// 0.
  double precision_error = 0;
  /// For each point, given every other observation; NaN at gaps.
  std::vector<double> expected;
  std::vector<double> expected_low;  ///< The 95% interval for the observation.
  std::vector<double> expected_high;
  std::vector<double> residual;  ///< In standard deviations.
  ResidualCheck check;
  SolverSummary solver = {};
  std::vector<Coefficient> coefficients = {};
};

struct Seconds {
  double fit = 0;
  double precision = 0;
  double scan = 0;
  double replicates = 0;
};

struct ScanResult {
  Method method = Method::exact;    ///< The search that ran.
  std::vector<Cluster> clusters;    ///< Best first. They share no observation.
  std::vector<double> null_maxima;  ///< In the order of the replicates.
  std::optional<double> threshold;  ///< A score above it is significant.
  bool stopped_early = false;
  std::vector<StreamResult> streams;
  std::vector<std::string> warnings;
  Seconds seconds;
  std::vector<AreaWidePeriod> area_wide = {};    ///< Strongest first.
  std::vector<DetectableEvent> detectable = {};  ///< From the smallest extent to the largest.
  std::optional<IndependentScan> if_independent = {};
};

/// The distribution of a new observation at each point asked for, noise included.
struct StreamPrediction {
  std::string name;
  std::vector<double> mean;
  std::vector<double> sd;
};

struct Prediction {
  std::vector<StreamPrediction> streams;
  std::vector<std::string> warnings;
};

}  // namespace gpscan
