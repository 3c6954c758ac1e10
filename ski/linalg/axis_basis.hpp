#pragma once

#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// Some vectors along one factor of a grid, the columns of V, for products in single precision.
///
/// On an evenly spaced axis, the eigenvectors of a kernel are even or odd about the middle. The
/// even ones see only the sums of mirrored rows and the odd ones their differences, which halves
/// the work.
class AxisBasis {
 public:
  /// Some adjacent columns of a block.
  using Panel = Eigen::Ref<Block<float>>;

  /// Takes the columns `kept` of `vectors`, in the order that kept() gives.
  AxisBasis(const Matrix& vectors, std::vector<Id> kept);

  [[nodiscard]] const std::vector<Id>& kept() const { return kept_; }
  [[nodiscard]] Index length() const { return length_; }
  [[nodiscard]] Index rank() const { return std::ssize(kept_); }
  [[nodiscard]] bool folded() const { return plain_or_even_.rows() < length_; }

  /// coefficients = V' values
  void analyze(const Panel& values, View<float> coefficients) const;

  /// values = V coefficients
  void synthesize(const View<float>& coefficients, Panel values) const;

 private:
  Index length_;
  std::vector<Id> kept_;
  /// If folded, these are the upper halves of the vectors.
  Block<float> plain_or_even_;
  Block<float> odd_;
};

}  // namespace gpscan
