#pragma once

#include <vector>

#include "core/covariance.hpp"
#include "core/random.hpp"
#include "ski/linalg/preconditioner.hpp"
#include "ski/linalg/sparse_rows.hpp"

namespace gpscan {

/// A sparse approximation G'G of inverse(K + noise), after Vecchia: in a random order, each point
/// is regressed on its m nearest predecessors, and G holds the standardized regressions. As a
/// preconditioner it suits any kernel, density and pattern of gaps, and its determinant is known.
/// It takes O(n m^3) to build and O(n m) to apply.
class SparsePrecision final : public Preconditioner {
 public:
  /// Neighbors are the nearest after each axis is divided by its `unit`.
  SparsePrecision(const Points& points, std::span<const Term> terms, double noise,
                  const Vector& unit, const RandomKey& key, Index predecessors = 24);

  /// `out` may be `in`.
  void solve(const View<double>& in, View<double> out) const override;
  [[nodiscard]] Index white_rows() const override { return factor_.rows(); }
  [[nodiscard]] Block<double> color(Block<double> white) const override;
  [[nodiscard]] double log_determinant() const override;

 private:
  std::vector<Id> order_;
  SparseRows factor_;  ///< The diagonal entry ends each row.
  SparseRows transposed_;
};

}  // namespace gpscan
