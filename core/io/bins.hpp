#pragma once

#include <vector>

#include "core/io/input.hpp"

namespace gpscan {

/// The periods or cells that binning made along one axis, and their like beyond the data.
class AxisBins {
 public:
  AxisBins(const Input& input, const Axis& axis);

  /// The start of the period or the centre of the cell that holds `x`, to the bit as the data have
  /// it. On an axis that was not binned, `x` itself.
  [[nodiscard]] double coordinate_of(double x) const;

 private:
  double length_ = 0;
  double lead_ = 0;  ///< From a bin's edge to its coordinate, in lengths.
  std::vector<double> coordinates_;
};

/// Moves each of `points`, which have the axes of the input, into its cell and period.
void move_into_bins(Dataset& points, const Input& input);

}  // namespace gpscan
