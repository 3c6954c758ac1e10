#pragma once

#include "ski/model/mean/design.hpp"

namespace gpscan {

/// Weighted least squares for the levels and columns of a design, which must outlive it.
class Centering {
 public:
  Centering(const Design& design, Vector weights);

  [[nodiscard]] MeanFit fit(const Vector& values) const;

 private:
  const Design& design_;
  Vector weights_;
  Vector totals_;       ///< The weight of each group.
  Matrix group_means_;  ///< Of each column.
  Matrix root_;
};

}  // namespace gpscan
