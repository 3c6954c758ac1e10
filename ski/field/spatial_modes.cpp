#include "ski/field/spatial_modes.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

#include "core/parallel.hpp"
#include "ski/linalg/point_tree.hpp"

namespace gpscan {
namespace {

constexpr Index kLeafRows = 64;

/// Twice the widest window. What is wider shows in the mean of such a node, and cannot be told
/// apart.
constexpr Index kLargestNode = 1024;

/// The samples: enough leaves to fix the fine scales to a percent, and at each level above them as
/// many pairs of rows as take a fraction of a second.
constexpr Index kMostLeaves = 128;
constexpr Index kPairsInLevel = 50'000'000;

/// From one length to the next. A mixture of two neighbors then stands in for any between.
constexpr double kLengthStep = 1.6;

/// The shortest length, over the distance to a row's third neighbor. Shorter ones are white noise.
constexpr double kShortestLength = 0.4;

using Run = std::pair<Index, Index>;  // The first row, and the number of rows.

double typical_neighbor_distance(const Matrix& x) {
  constexpr Index kSampledRows = 200;
  const PointTree tree(x);
  std::vector<double> distances;
  for (Index row = 0; row < x.rows(); row += 1 + x.rows() / kSampledRows) {
    const double distance = (x.row(tree.nearest(x.row(row), 4).back()) - x.row(row)).norm();
    if (distance > 0) distances.push_back(distance);
  }
  if (distances.empty()) return 1;
  std::ranges::sort(distances);
  return distances[distances.size() / 3];
}

void keep_evenly(std::vector<Run>& runs, Index most) {
  const Index size = std::ssize(runs);
  if (size <= most) return;
  for (Index i = 0; i < most; ++i) runs[i] = runs[(2 * i + 1) * size / (2 * most)];
  runs.resize(most);
}

/// The eigenvectors of an exponential kernel that are orthogonal to `mean`.
Matrix leaf_modes(const Matrix& x, const Vector& mean) {
  const Index size = x.rows();
  Matrix kernel(size, size);
  for (Index j = 0; j < size; ++j) kernel.col(j) = (x.rowwise() - x.row(j)).rowwise().norm();
  kernel = (-kernel / (kernel.mean() + 1e-9)).array().exp();
  kernel.diagonal().array() += 1;
  const Vector along = kernel * mean;
  const Vector side = along - mean.dot(along) / 2 * mean;
  kernel -= side * mean.transpose() + mean * side.transpose();
  eigendecompose(kernel);
  return kernel.rightCols(size - 1);
}

/// The sum of w_i w_j k(distance) over pairs, for any k, as weights on a table of distances.
///
/// The table has the single-precision squared distances whose low bits are zero, and a pair is
/// shared linearly between two. That is exact for the leading term of a wide kernel, which is all
/// that a contrast leaves of it.
class PairHistogram {
 public:
  PairHistogram(const Matrix& x, const Vector& w) : weights_(Eigen::ArrayXd::Zero(kBins + 1)) {
    const Eigen::MatrixXf places = (x.rowwise() - x.row(0)).cast<float>();
    Eigen::ArrayXf squares;
    for (Index j = 0; j < x.rows(); ++j) {
      squares.setZero(j);
      for (Index axis = 0; axis < x.cols(); ++axis) {
        squares += (places.col(axis).head(j).array() - places(j, axis)).square();
      }
      squares = squares.max(square_at(0)).min(square_at(kBins - 1));
      for (Index i = 0; i < j; ++i) {
        const auto bits = std::bit_cast<std::uint32_t>(squares[i]) - kFirstBits;
        const double weight = 2 * w[i] * w[j];
        const double above = weight * (bits % kStep) / kStep;
        weights_[bits / kStep] += weight - above;
        weights_[bits / kStep + 1] += above;
      }
    }
    weights_[0] += w.squaredNorm();
  }

  [[nodiscard]] double variance(double length) const {
    static const Eigen::ArrayXd distances =
        Eigen::ArrayXd::NullaryExpr(kBins + 1, [](Index bin) { return square_at(bin); }).sqrt();
    return (weights_ * space_correlation(distances / length)).sum();
  }

 private:
  static constexpr std::uint32_t kStep = 1U << 19U;                // Sixteen bins to an octave,
  static constexpr std::uint32_t kFirstBits = (127U - 24) << 23U;  // from 2^-24
  static constexpr Index kBins = 16 * 64;                          // to 2^40.

  static float square_at(Index bin) {
    return std::bit_cast<float>(kFirstBits + static_cast<std::uint32_t>(bin) * kStep);
  }

  Eigen::ArrayXd weights_;
};

}  // namespace

SpatialModes::SpatialModes(const Panel& panel, const RowProfile& profile) {
  choose_shapes(panel, profile);
  choose_nodes(panel, profile);
  Index modes = 0;
  for (Node& node : nodes_) node.first_mode = std::exchange(modes, modes + node.modes.cols());
  variances_.resize(modes, std::ssize(shapes_));
  parallel_each(std::ssize(nodes_), [&](Index n) { find_variances(panel, profile, nodes_[n]); });
}

void SpatialModes::choose_shapes(const Panel& panel, const RowProfile& profile) {
  shapes_.push_back({.variance = 1});
  if (!profile.rest.isZero(0)) shapes_.push_back({.variance = 1, .rest = true});
  shapes_.push_back({.variance = 1, .duration = kLasting});
  for (const double stretch : panel.stretches()) {
    const Matrix x = panel.stretched(stretch);
    const double extent = (x.colwise().maxCoeff() - x.colwise().minCoeff()).norm();
    if (panel.rows() == 1) return;
    const double shortest = kShortestLength * typical_neighbor_distance(x);
    // Lengths beyond the area are alike, and the last stands for what all rows share.
    for (double length = shortest; length < extent; length *= kLengthStep) {
      shapes_.push_back({1, length, stretch});
    }
    shapes_.push_back({1, 4 * std::max(extent, shortest), stretch});
  }
}

void SpatialModes::choose_nodes(const Panel& panel, const RowProfile& profile) {
  // Modes are orthogonal to a period's level, so that estimating it takes nothing from them.
  const bool levels = profile.shared.size() > 0;
  const Vector& response = levels ? profile.shared : profile.loading;
  const auto mean_of = [&](Index begin, Index size) -> Vector {
    const auto part = response.segment(begin, size);
    return part.isZero(0) ? Vector::Ones(size).normalized() : part.normalized();
  };
  std::vector<Run> level = {{0, panel.rows()}};
  for (bool topmost = true;;) {
    const Index largest = level.back().second;
    if (largest <= kLargestNode) {
      std::vector<Run> sample = level;
      keep_evenly(sample, 2 * kPairsInLevel / (largest * largest));
      for (const auto& [begin, size] : sample) {
        if (topmost && !(levels && size == panel.rows())) {
          nodes_.push_back({begin, size, 0, mean_of(begin, size)});
        }
        if (largest <= kLeafRows) continue;
        const Vector mean = mean_of(begin, size);
        const double left = mean.head(size / 2).norm();
        const double right = mean.tail(size - size / 2).norm();
        if (left == 0 || right == 0) continue;
        Vector contrast = mean * (-left / right);
        contrast.head(size / 2) = mean.head(size / 2) * (right / left);
        nodes_.push_back({begin, size, 0, contrast});
      }
      topmost = false;
    }
    if (largest <= kLeafRows) break;
    std::vector<Run> halves;
    for (const auto& [begin, size] : level) {
      halves.insert(halves.end(), {{begin, size / 2}, {begin + size / 2, size - size / 2}});
    }
    level = std::move(halves);
  }
  keep_evenly(level, kMostLeaves);
  const Index first = std::ssize(nodes_);
  nodes_.resize(first + level.size());
  parallel_each(std::ssize(level), [&](Index leaf) {
    const auto [begin, size] = level[leaf];
    nodes_[first + leaf] = {begin, size, 0,
                            leaf_modes(panel.x.middleRows(begin, size), mean_of(begin, size))};
  });
}

void SpatialModes::find_variances(const Panel& panel, const RowProfile& profile, const Node& node) {
  auto variances = variances_.middleRows(node.first_mode, node.modes.cols());
  const Matrix loaded = profile.loading.segment(node.begin, node.size).asDiagonal() * node.modes;
  for (Index s = 0; s < std::ssize(shapes_); ++s) {
    if (shapes_[s].length > 0) continue;
    const auto scale = profile.of(shapes_[s]).segment(node.begin, node.size);
    variances.col(s) = (scale.asDiagonal() * node.modes).colwise().squaredNorm();
  }
  for (const double stretch : panel.stretches()) {
    Matrix x = panel.x.middleRows(node.begin, node.size);
    if (panel.time_column >= 0) x.col(panel.time_column) /= stretch;
    const auto for_each_length = [&](auto variance) {
      for (Index s = 0; s < std::ssize(shapes_); ++s) {
        if (shapes_[s].length == 0 || shapes_[s].stretch != stretch) continue;
        variances.col(s) = variance(shapes_[s].length).cwiseMax(0);
      }
    };
    if (node.size > kLeafRows) {
      const PairHistogram pairs(x, loaded);
      for_each_length([&](double length) { return Vector::Constant(1, pairs.variance(length)); });
      continue;
    }
    Eigen::ArrayXXd distances(node.size, node.size);
    for (Index j = 0; j < node.size; ++j) {
      distances.col(j) = (x.rowwise() - x.row(j)).rowwise().norm();
    }
    for_each_length([&](double length) -> Vector {
      const Matrix kernel = space_correlation(distances / length);
      return (kernel * loaded).cwiseProduct(loaded).colwise().sum();
    });
  }
}

Matrix SpatialModes::energies(const CellLanes& transformed, const Bands& bands) const {
  const Index periods = bands.periods();
  Matrix energies(variances_.rows(), bands.size());
  parallel_each(std::ssize(nodes_), [&](Index n) {
    const Node& node = nodes_[n];
    const Eigen::Map<const Eigen::MatrixXf> values(
        reinterpret_cast<const float*>(&transformed[node.begin * periods]), periods * kLanes,
        node.size);
    const Eigen::MatrixXf projected = values * node.modes.cast<float>();
    for (Index band = 0; band < bands.size(); ++band) {
      const auto part =
          projected.middleRows(bands.edges[band] * kLanes, bands.width(band) * kLanes);
      energies.col(band).segment(node.first_mode, node.modes.cols()) =
          part.cast<double>().colwise().squaredNorm() / static_cast<double>(part.rows());
    }
  });
  return energies;
}

}  // namespace gpscan
