#pragma once

#include <functional>
#include <vector>

#include "ski/engines/gp_engine.hpp"
#include "ski/linalg/panels.hpp"
#include "ski/linalg/sparse_precision.hpp"

namespace gpscan {

/// A preconditioner for every site in every period, where the sites are too many to diagonalize.
///
/// Time alone is diagonalized. That leaves one covariance among the sites for each mode j,
///
///     C_j = b_j (r_j K_sites + I)
///
/// and modes of about the same ratio r share a SparsePrecision of the sites. Its neighbors span two
/// dimensions and not three, and site levels are one more mode, so few iterations are needed.
class ModalPrecision final : public Preconditioner {
 public:
  /// Whether the points are such a panel, with a covariance that factors into space and time.
  static bool suits(const Problem& problem);

  /// `level_variance` is that of each site's own level.
  ModalPrecision(const Problem& problem, double level_variance);

  void solve(const View<double>& in, View<double> out) const override;
  [[nodiscard]] Index white_rows() const override { return cells_of(shape_); }
  [[nodiscard]] Block<double> color(Block<double> white) const override;
  [[nodiscard]] double log_determinant() const override { return log_determinant_; }

 private:
  /// The modes [begin, end). Those in no band are all but noise.
  struct Band {
    Index begin;
    Index end;
    SparsePrecision among_sites;
  };

  void along_time(const Matrix& matrix, View<double> block) const;

  /// Hands `work` each band's part of a block, with a row for each site, and takes it back.
  void by_band(View<double> block,
               const std::function<void(const SparsePrecision&, Block<double>&)>& work) const;

  Shape shape_;        ///< Sites x periods.
  Matrix to_modes_;    ///< diag(b)^(-1/2) U'
  Matrix from_modes_;  ///< Its transpose.
  Matrix coloring_;    ///< Its inverse.
  std::vector<Band> bands_;
  double log_determinant_ = 0;
};

}  // namespace gpscan
