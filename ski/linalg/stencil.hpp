#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// A cubic B-spline reaches two nodes to each side.
inline constexpr Index kSplineNodes = 4;

/// A point has 4^axes weights, which beyond this cost more than the grid gains.
inline constexpr int kMostInterpolatedAxes = 4;

/// Evenly spaced nodes along one axis.
struct GridAxis {
  double origin = 0;
  double step = 1;
  Index nodes = 1;
  /// Whether points lie between the nodes, and are interpolated by cubic B-splines. Otherwise every
  /// point is on a node, and nothing is approximated along this axis.
  bool interpolated = false;
  Index padded = 1;  ///< The length of the circulant that holds the axis's Toeplitz matrix.
};

/// One row of W at a time: the nodes around a point, and their weights.
class Stencil {
 public:
  /// `strides` are those of the nodes' values. An axis with the stride 0 is passed over.
  Stencil(const std::vector<GridAxis>& axes, const std::vector<Index>& strides) {
    for (Index a = std::ssize(axes) - 1; a >= 0; --a) {
      if (strides[a] == 0) continue;
      axes_.push_back({axes[a], a, strides[a], 1 / axes[a].step});
      const Index before = std::ssize(offsets_);
      for (Index i = before; i < kSplineNodes * before && axes[a].interpolated; ++i)
        offsets_.push_back(offsets_[i - before] + strides[a]);
    }
    in_runs_ = size() > 1 && offsets_[1] == 1;
  }

  /// Returns false, and leaves no row, if the point is outside the grid.
  bool move_to(const double* point) {
    constexpr double kRounding = 1e-6;
    Index first = 0;
    Index count = 1;
    for (const Along& along : axes_) {
      const double position = (point[along.index] - along.axis.origin) * along.rate;
      const auto nodes = static_cast<double>(along.axis.nodes);
      if (!along.axis.interpolated) {
        if (position <= -0.5 || position >= nodes - 0.5) return false;
        first += static_cast<Index>(std::nearbyint(position)) * along.stride;
        continue;
      }
      if (position < 1 - kRounding || position > nodes - 2 + kRounding) return false;
      const double node = std::max(1.0, std::min(std::floor(position), nodes - 3));
      first += (static_cast<Index>(node) - 1) * along.stride;
      // The four pieces of the spline, by Horner's rule.
      const double f = position - node;
      const Run spline = (((Run(-1, 3, -3, 1) * f + Run(3, -6, 3, 0)) * f + Run(-3, 0, 3, 0)) * f +
                          Run(1, 4, 1, 0)) *
                         (1.0 / 6);
      if (count == 1) runs_[0] = spline;
      for (Index i = 0, runs = count / kSplineNodes; i < runs; ++i) {
        const Run own = runs_[i];
        for (Index j = 0; j < kSplineNodes; ++j) runs_[j * runs + i] = spline[j] * own;
      }
      count *= kSplineNodes;
    }
    first_ = first;
    return true;
  }

  [[nodiscard]] Index size() const { return std::ssize(offsets_); }
  [[nodiscard]] Index node(Index tap) const { return first_ + offsets_[tap]; }
  [[nodiscard]] double weight(Index tap) const {
    return runs_[tap / kSplineNodes][tap % kSplineNodes];
  }

  /// The row times the nodes' values.
  [[nodiscard]] double dot(const double* values) const {
    Run sum = Run::Zero();
    if (in_runs_) {
      for (Index i = 0; i < size(); i += kSplineNodes)
        sum += runs_[i / kSplineNodes] * Run::Map(values + node(i));
    } else {
      for (Index i = 0; i < size(); ++i) sum[0] += weight(i) * values[node(i)];
    }
    return sum.sum();
  }

  /// Adds a multiple of the row to them.
  void add(double times, double* values) const {
    if (in_runs_) {
      for (Index i = 0; i < size(); i += kSplineNodes)
        Run::Map(values + node(i)) += times * runs_[i / kSplineNodes];
    } else {
      for (Index i = 0; i < size(); ++i) values[node(i)] += times * weight(i);
    }
  }

 private:
  using Run = Eigen::Array<double, kSplineNodes, 1>;
  struct Along {
    GridAxis axis;
    Index index;
    Index stride;
    double rate;
  };

  std::vector<Along> axes_;
  std::vector<Index> offsets_ = {0};
  bool in_runs_ = false;  ///< Whether each four nodes are next to each other.
  Index first_ = 0;
  std::vector<Run> runs_ = std::vector<Run>(1U << 2U * (kMostInterpolatedAxes - 1), Run::Ones());
};

}  // namespace gpscan
