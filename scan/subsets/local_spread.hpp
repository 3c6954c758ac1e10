#pragma once

#include "scan/scanner.hpp"

namespace gpscan {

/// How widely the sums of a few adjacent weights, over all streams, are spread in a data set.
///
/// Replicates resample innovations one by one. So they lack what the covariance has missed, such as
/// districts that report together, or a field that streams share. That shows in this spread, and a
/// subset's score grows as its square. The data and each replicate are compared in units of their
/// own spread, as the default search's windows are.
class LocalSpread {
 public:
  /// The streams must outlive it.
  LocalSpread(const Layout& layout, const Streams& streams);

  /// For each replicate, the factor that takes its scores to the data's units.
  [[nodiscard]] Lanes factors(const NullBatch& batch) const;

 private:
  /// weight(stream, observation) gives Lanes.
  template <class Weight>
  [[nodiscard]] Lanes variance(Weight weight) const;

  const Streams& streams_;
  std::vector<IndexSets> sets_;  ///< For each stream, its observations in each sum.
  Lanes of_data_ = {};
};

}  // namespace gpscan
