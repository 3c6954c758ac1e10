#pragma once

#include <span>

#include "ski/field/correlation.hpp"
#include "ski/field/cosine_transform.hpp"
#include "ski/field/panel.hpp"
#include "ski/field/vecchia.hpp"

namespace gpscan {

/// A filter P that is close to the precision of a field on a complete panel.
///
/// A cosine transform C diagonalizes time, which leaves one covariance in space for each band of
/// frequencies. Each has a sparse inverse Cholesky factor L, so P = C' L'L C. P is then projected
/// so as to ignore the levels of rows and periods that the profile names. A product costs two FFTs
/// and some 50 multiplications for a cell, whatever the shape of the area and the number of rows.
///
/// The test does not rest on P being exact, as the data and the replicates pass through the same
/// one. An error costs power alone, and only in the second order.
class FieldPrecision {
 public:
  /// For `periods` of the panel's. The pattern must outlive it.
  FieldPrecision(const Panel& panel, const VecchiaPattern& pattern, Index periods,
                 const RowProfile& profile, std::span<const Component> components);

  /// Overwrites x with P x.
  void apply(CellLanes& x) const;

  struct Fill {
    std::vector<Lanes> values;  ///< At each gap, its expectation given the other cells.
    double error = 0;           ///< What is left of P x there, in standard deviations.
  };

  /// Overwrites x with P x, once the `gaps` hold their expectations, which makes it 0 there. That
  /// is the product with the precision of the other cells alone. It takes conjugate gradients.
  Fill apply_around(CellLanes& x, std::span<const Id> gaps) const;

  /// The entry of P for a cell with itself, and for two cells `lag` periods apart. Neither allows
  /// for the ends of the record or the periods' levels.
  [[nodiscard]] double diagonal(Index row) const { return diagonal_[row]; }
  [[nodiscard]] Vector entries_by_band(Index row, Index other) const;
  [[nodiscard]] Vector lag_weights(Index lag) const;

  [[nodiscard]] double log_determinant() const { return log_determinant_; }

 private:
  void factor(const Panel& panel, const RowProfile& profile, std::span<const Component> components);
  void find_period_levels(const Vector& shared);
  void multiply(const IndexSets& sets, const std::vector<float>& factor, const CellLanes& in,
                CellLanes& out) const;
  void remove_period_levels(CellLanes& white) const;

  const VecchiaPattern& pattern_;
  Bands bands_;
  CosineTransform transform_;
  Index first_band_;               ///< 1 where rows have levels.
  std::vector<float> lower_;       ///< For each row, for each band, a number for each parent.
  std::vector<float> upper_;       ///< Likewise for its children.
  Block<float> period_direction_;  ///< For each row and band: L shared, of unit length.
  Vector diagonal_;
  double log_determinant_ = 0;
};

}  // namespace gpscan
