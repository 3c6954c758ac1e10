#pragma once

#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// A sparse matrix by rows, for parallel products with blocks of columns. Its entries are stored in
/// single precision, which halves the traffic that bounds those products; the sums are in double.
struct SparseRows {
  IndexSets pattern;
  std::vector<float> values;
  Index columns = 0;

  [[nodiscard]] Index rows() const { return pattern.size(); }
  [[nodiscard]] SparseRows transposed() const;

  /// out = this * in.
  void multiply(const View<double>& in, View<double> out) const;
};

}  // namespace gpscan
