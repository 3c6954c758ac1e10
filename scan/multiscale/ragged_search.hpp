#pragma once

#include <mutex>
#include <vector>

#include "scan/multiscale/batch_scan.hpp"
#include "scan/subsets/exact_search.hpp"
#include "ski/linalg/point_tree.hpp"

namespace gpscan {

struct Subset {
  double score = 0;
  int sign = 0;
  std::vector<Id> cells = {};
};

/// The paper's exact search, as one more class of the default scan: the best subset of the k cells
/// nearest to each of the most extreme cells. Its score pays for the many subsets tried.
class RaggedSearch {
 public:
  /// `x` has a row for each of the scores', in which a period is 1 / `time_unit` long. A subset has
  /// a cell that is `recent`. All arguments but that must outlive the search.
  RaggedSearch(const FilteredScores& scores, const Matrix& x, const PointTree& tree,
               double time_unit, Index k, std::vector<bool> recent);

  /// The variance of a single cell's weight in replicates, over what the filter says.
  void set_variance_ratio(double ratio) { variance_ratio_ = ratio; }

  /// The subsets of the data's channel, best first. They may overlap.
  [[nodiscard]] std::vector<Subset> search(const Channel& channel, Direction direction) const;

  /// Raises each lane's score to that of its best subset, given each row's running sums of gains
  /// times weights.
  void raise_maxima(const Channel& channel, const CellLanes& running, Direction direction,
                    LaneScores& maxima) const;

 private:
  /// The cells around any cell of one row, and their block of P.
  struct Neighborhood {
    std::once_flag known;
    std::vector<std::pair<Id, Id>> cells;  ///< A row, and how many periods later.
    Eigen::MatrixXf precision;
  };

  [[nodiscard]] const Neighborhood& neighborhood(Index row) const;
  /// For each lane, its most extreme cells. `sum` gives the Lanes of a cell.
  template <class CellSum>
  [[nodiscard]] std::vector<std::vector<Id>> seeds(const Channel& channel, CellSum sum,
                                                   Direction direction) const;
  /// Its score is 0 unless it is above `floor`. `evidence` gives that of a cell.
  template <class CellEvidence>
  [[nodiscard]] Subset best_around(Id seed, const Channel& channel, CellEvidence evidence,
                                   Direction direction, double floor, ExactSearch& search) const;

  const FilteredScores& scores_;
  const Matrix& x_;
  const PointTree& tree_;
  double time_unit_;
  Index k_;
  std::vector<bool> recent_;
  Index seeds_ = 0;
  double price_ = 0;
  double variance_ratio_ = 1;
  Matrix lag_weights_;
  mutable std::vector<Neighborhood> neighborhoods_;
};

}  // namespace gpscan
