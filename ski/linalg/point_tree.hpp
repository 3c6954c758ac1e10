#pragma once

#include <memory>
#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// A k-d tree over the rows of a matrix.
class PointTree {
 public:
  explicit PointTree(const Matrix& x);
  PointTree(PointTree&&) noexcept;
  ~PointTree();

  /// The `count` rows nearest to `place`, nearest first.
  [[nodiscard]] std::vector<Id> nearest(const Vector& place, Index count) const;

  /// The `count` rows nearest to the box that bounds the rows of `places`, nearest first.
  [[nodiscard]] std::vector<Id> around(const Matrix& places, Index count) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace gpscan
