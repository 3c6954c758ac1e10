#pragma once

#include "ski/linalg/sparse_factor.hpp"

namespace gpscan {

/// The block of L'L at some cells, however many: the precision of their values given all others.
class PrecisionBlock {
 public:
  PrecisionBlock(const SparseFactor& factor, std::span<const Id> cells);

  /// L'e at those cells, for e on all cells.
  [[nodiscard]] Vector weights(std::span<const double> innovations) const;

  /// Adds L x to e.
  void add_innovations(const Vector& x, std::span<double> innovations) const;

  [[nodiscard]] Vector multiply(const Vector& x) const;
  [[nodiscard]] Vector solve(const Vector& b) const;

 private:
  FactorColumns columns_;  ///< With the rows numbered as in `rows_`.
  std::vector<Id> rows_;
  Vector diagonal_;
};

}  // namespace gpscan
