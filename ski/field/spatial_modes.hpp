#pragma once

#include <vector>

#include "ski/field/correlation.hpp"
#include "ski/field/panel.hpp"

namespace gpscan {

/// Orthonormal patterns in space, in which any stationary covariance is nearly diagonal.
///
/// Within each leaf of the panel's k-d tree they are the eigenvectors of a rough kernel. Above the
/// leaves they are the contrasts of a node's two halves, and last the area's mean. A large panel
/// has a sample of each kind.
class SpatialModes {
 public:
  SpatialModes(const Panel& panel, const RowProfile& profile);

  /// Components of unit variance: white noise, each row's drift, and lengths up to wider than the
  /// area. All but white noise may be given any duration.
  [[nodiscard]] const std::vector<Component>& shapes() const { return shapes_; }

  /// The variance of each mode (rows) under each shape (columns).
  [[nodiscard]] const Matrix& variances() const { return variances_; }

  /// The mean square of each mode (rows) in each band (columns), over the lanes of a panel that has
  /// been through the cosine transform.
  [[nodiscard]] Matrix energies(const CellLanes& transformed, const Bands& bands) const;

 private:
  /// The modes on one run of rows.
  struct Node {
    Index begin = 0;
    Index size = 0;
    Index first_mode = 0;
    Matrix modes;  ///< In columns.
  };

  void choose_shapes(const Panel& panel, const RowProfile& profile);
  void choose_nodes(const Panel& panel, const RowProfile& profile);
  void find_variances(const Panel& panel, const RowProfile& profile, const Node& node);

  std::vector<Component> shapes_;
  std::vector<Node> nodes_;
  Matrix variances_;
};

}  // namespace gpscan
