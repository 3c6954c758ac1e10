#pragma once

#include <optional>
#include <vector>

#include "core/io/input.hpp"
#include "core/io/satscan/job.hpp"
#include "gpscan/results.hpp"
#include "scan/classical/score.hpp"

/// The results of a job, in the terms of SaTScan's output files.
namespace gpscan::satscan {

/// One data set's part in a cluster.
struct ListedSet {
  std::size_t stream = 0;
  WindowSums sums = {};
  std::vector<WindowSums> sites = {};
  bool carries = true;  ///< Whether it adds to the score.
};

struct ListedCluster {
  std::vector<Id> sites;       ///< As numbers of names, from the center outward.
  std::vector<double> center;  ///< As the files give coordinates; empty if they give none.
  Ellipse ellipse;
  double radius = 0;  ///< Along the ground, or the short semi-axis; 0 on a network.
  double span = 0;    ///< Between the two sites farthest apart; NaN beyond two coordinates.
  Index first_period = 0;
  Index end_period = 0;
  double llr = 0;
  double score = 0;
  std::vector<ListedSet> sets;

  Index rank = 0;  ///< Among itself and the replicates.
  std::optional<double> p_value;
  bool p_is_gumbel = false;
  double gumbel_p_value = 1;
  bool is_gini = false;
};

struct GiniCoefficient {
  double share = 0;
  Index clusters = 0;
  double value = 0;
};

struct Listing {
  /// All three must outlive the listing. For a classical null it searches the data again, now for
  /// every cluster that beats some replicate.
  Listing(const Input& read, const ScanOptions& scan, const ScanResult& tested);

  [[nodiscard]] bool has_p_values() const { return options.replicates >= kFewestForPValues; }
  [[nodiscard]] bool has_ellipses() const { return !job.study.geography.ellipses.empty(); }
  [[nodiscard]] bool has_relative_risks() const { return job.null != Null::permutation; }
  [[nodiscard]] bool has_recurrence() const { return job.prospective && has_p_values(); }
  /// In days, or generic units.
  [[nodiscard]] double recurrence(const ListedCluster& cluster) const;
  /// Averaged over the study; or the cases and controls in the cluster's periods.
  [[nodiscard]] double population(std::size_t stream, const std::vector<Id>& sites,
                                  const ListedCluster& cluster) const;
  /// Indices into `sites`, grouped by their coordinates. SaTScan's tables have a row for each
  /// group.
  [[nodiscard]] std::vector<std::vector<std::size_t>> by_place(const std::vector<Id>& sites) const;
  /// Whether SaTScan calls the score a likelihood ratio, and not just a test statistic.
  [[nodiscard]] bool has_ratio() const {
    return job.null != Null::permutation &&
           job.study.rules.trend != ClassicalRules::Trend::within_periods;
  }
  [[nodiscard]] const std::string& name(Id site) const { return input.data.sites.names[site]; }
  /// The first and the last day.
  [[nodiscard]] std::pair<std::string, std::string> dates(Index first, Index end) const;
  /// A stream's sums at each site, over some periods.
  [[nodiscard]] std::vector<WindowSums> site_sums(std::size_t stream, const std::vector<Id>& sites,
                                                  Index first, Index end) const;

  const Input& input;
  const SatscanJob& job;
  const ScanOptions& options;
  const ScanResult& result;
  std::vector<double> maxima;                     ///< Up to where SaTScan would have stopped.
  std::vector<std::vector<double>> period_cases;  ///< [stream][period].
  std::vector<ListedCluster> clusters;
  std::vector<GiniCoefficient> gini;
};

WindowSums total_of(const std::vector<WindowSums>& parts);

/// The distance along the ground between two places of a job.
double ground_distance(const SatscanJob& job, const std::vector<double>& a,
                       const std::vector<double>& b);

}  // namespace gpscan::satscan
