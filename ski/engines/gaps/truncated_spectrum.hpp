#pragma once

#include <initializer_list>
#include <vector>

#include "ski/engines/kronecker/spectrum.hpp"
#include "ski/linalg/axis_basis.hpp"

namespace gpscan {

/// A list of cells of a grid, found by the line along the last factor that each lies on.
struct CellList {
  CellList(const Shape& shape, std::span<const Id> cells);

  IndexSets lines;        ///< The places in the list of each line's cells.
  std::vector<Id> nodes;  ///< Along the last factor, for each of lines.items.
};

/// Multiplies batches by the precision of a complete grid, from some of its cells to others.
///
/// Most eigenvectors of a smooth kernel hold next to nothing but noise, and so share the largest
/// precision q. With V the Kronecker product of each factor's remaining vectors,
///
///     Q~ = q I + V diag(1 / d - q) V'          Q <= Q~ <= Q / (1 - error)
///
/// The bounds carry over to P, which is a Schur complement of Q. The grid is never formed: a slab
/// at a time is reduced while it is in the cache, and the last factor visits listed cells only.
class TruncatedSpectrum {
 public:
  /// The matrix base I + V diag(gains) V'.
  struct Filter {
    float base = 0;
    Eigen::VectorXf gains;
  };

  /// A batch with a row for each cell of a list. It stands for a grid that is 0 elsewhere.
  struct Values {
    const CellList& cells;
    View<float> rows;
  };

  TruncatedSpectrum(const Spectrum& spectrum, double error);

  [[nodiscard]] const Filter& precision() const { return precision_; }
  /// The symmetric root of the precision, which turns white noise into draws from N(0, Q~).
  [[nodiscard]] const Filter& root() const { return root_; }

  /// Starts the product of a filter with the sum of `parts`. What it writes to `partial` is
  /// V diag(gains) V' x with all factors but the first still in their eigenvectors.
  void start(const Filter& filter, std::initializer_list<Values> parts,
             Block<float>& partial) const;

  /// Ends the product at the cells of `x`, where that is the factor's value. `out` may be x.rows.
  void finish(const Filter& filter, Block<float>& partial, const Values& x, View<float> out) const;

 private:
  void filter_first_factor(const Filter& filter, View<float> partial) const;

  std::vector<AxisBasis> leading_;  ///< Of all factors but the last; at least one.
  Block<float> last_;               ///< Padded with zero columns.
  Index slab_lines_ = 1;            ///< A slab is the cells at one node of the first factor.
  Index slabs_in_task_ = 1;
  Filter precision_;
  Filter root_;
};

}  // namespace gpscan
