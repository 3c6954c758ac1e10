#pragma once

#include <memory>
#include <vector>

#include "ski/model/posterior.hpp"

namespace gpscan {

/// Draws of the weights in the last periods alone, for a scan that reads no others.
///
/// P forgets within a few lengthscales, so near the end of a record it is that of a short record.
/// Only the site levels remember everything: a site with m of its n values in the short record
/// loses the share m / n of the variance of its sum.
class RecentDraws {
 public:
  /// For the shortest record on which w'Pw agrees with full solves, for a sample of `sets` and
  /// their halves. Nothing if that would save little. `posterior` must outlive the result.
  static std::unique_ptr<RecentDraws> find(const Posterior& posterior, const IndexSets& sets);

  /// For the points from the time `from` on.
  RecentDraws(const GpEngine& whole, double from);

  /// As Posterior's, with 0 at the earlier points.
  void draw_weights(const RandomKey& key, View<float> out) const;

 private:
  void take_levels(View<float> block) const;

  /// The largest relative error in w'Pw of kLanes subsets, given `products` from solve_subsets().
  [[nodiscard]] double worst_error(const IndexSets& subsets,
                                   const std::vector<double>& products) const;

  std::vector<Id> rows_;  ///< Among all points.
  Points points_;
  std::vector<Index> site_starts_;
  std::vector<float> shrinkage_;  ///< For each site. Empty without levels.
  EnginePlan plan_;
  std::unique_ptr<GpEngine> engine_;
};

}  // namespace gpscan
