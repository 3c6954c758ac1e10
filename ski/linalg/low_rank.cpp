#include "ski/linalg/low_rank.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "ski/linalg/toeplitz.hpp"

namespace gpscan {
namespace {

/// A direction is left out if its ratio of signal to noise is below this even where the points are
/// densest. It is then also the most by which solve() errs.
constexpr double kLeastSignalToNoise = 0.1;

/// The set-up takes as long as iterations do where nodes x rank^2 is this many times the cells.
/// The least takes a tenth of a second, and is worth its exact variances.
constexpr double kWorkForCell = 1.5e5;
constexpr double kLeastWork = 2e9;

/// B and its product with A then take 500 MB.
constexpr double kMostEntries = 3e7;

constexpr Index kBasisRowsInTask = 256;

/// A column of B: a product of eigenvectors, one for each axis.
struct Eigenvector {
  double variance;
  std::vector<const double*> along;
};

/// Adds a component's directions of more than the `least` variance. They point into `vectors`.
void add_directions(const Grid& grid, const Component& component, const std::vector<Index>& shape,
                    double least, std::vector<Matrix>& vectors, std::vector<Eigenvector>& all) {
  Grid alone = grid;
  alone.wide = {component};
  const Vector lags = Toeplitz(alone).multiply(Vector::Unit(grid.size(), 0));
  const std::vector<Index> strides = grid.strides();
  std::vector<Eigenvector> found = {{lags[0], {}}};
  std::vector<Vector> values;
  for (std::size_t a = 0; a < shape.size(); ++a) {
    vectors.emplace_back(Matrix::NullaryExpr(shape[a], shape[a], [&](Index i, Index j) {
      return lags[std::abs(i - j) * strides[a]] / lags[0];
    }));
    values.push_back(eigendecompose(vectors.back()));
    found[0].variance *= values[a].maxCoeff();
  }
  for (std::size_t a = 0; a < shape.size(); ++a) {
    const Matrix& own = vectors[vectors.size() - shape.size() + a];
    for (const Eigenvector& direction : std::exchange(found, {})) {
      for (Index i = shape[a] - 1; i >= 0; --i) {
        const double variance = direction.variance * values[a][i] / values[a][shape[a] - 1];
        if (variance <= least) break;
        found.emplace_back(Eigenvector{variance, direction.along}).along.push_back(&own(0, i));
      }
    }
  }
  all.insert(all.end(), found.begin(), found.end());
}

/// Calls visit(nodes, points, W there) for each set of points that lie between the same nodes.
/// `place(i)` gives the coordinates of a point, and W has a column for each.
template <class Place, class Visit>
void for_each_box(const Grid& grid, const std::vector<Index>& strides, Index points, Place place,
                  Visit visit) {
  Stencil stencil(grid.axes, strides);
  std::vector<Id> box(points);
  for (Index i = 0; i < points; ++i)
    box[i] = stencil.move_to(place(i)) ? static_cast<Id>(stencil.node(0)) : -1;
  std::vector<Index> ends(std::ranges::max(box) + 3, 0);
  for (const Id first : box) ++ends[first + 2];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Id> sorted(points);
  for (Id i = 0; i < points; ++i) sorted[ends[box[i] + 1]++] = i;
  std::vector<Index> nodes(stencil.size());
  for (Index first = 0; first + 2 < std::ssize(ends); ++first) {
    const auto members = std::span(sorted).subspan(ends[first], ends[first + 1] - ends[first]);
    if (members.empty()) continue;
    Matrix w(nodes.size(), members.size());
    for (Index i = 0; i < w.cols(); ++i) {
      stencil.move_to(place(members[i]));
      for (Index tap = 0; tap < w.rows(); ++tap) w(tap, i) = stencil.weight(tap);
    }
    for (Index tap = 0; tap < w.rows(); ++tap) nodes[tap] = stencil.node(tap);
    visit(nodes, members, w);
  }
}

}  // namespace

LowRank::LowRank(const Sampling& sampling, const Grid& grid)
    : sampling_(sampling),
      grid_(grid),
      inverse_noise_(sampling.panel.cells()),
      strides_(grid.axes.size()),
      padded_({0}) {
  for (Index cell = 0; cell < inverse_noise_.size(); ++cell) {
    inverse_noise_[cell] = sampling.present[cell] /
                           (grid.rest.noise * sampling.noise_share[cell / sampling.panel.periods]);
  }
  for (const GridAxis& axis : grid.axes) shape_.push_back(axis.nodes);
  for (Index a = std::ssize(shape_) - 1; a >= 0; --a) {
    strides_[a] = std::ssize(padded_);
    const Index stride = grid.strides()[a];
    for (Index i = strides_[a]; i < shape_[a] * strides_[a]; ++i)
      padded_.push_back(padded_[i - strides_[a]] + stride);
  }
}

std::optional<LowRank> LowRank::make(const Sampling& sampling, const Grid& grid) {
  const Panel& panel = sampling.panel;
  const double budget = kLeastWork + kWorkForCell * static_cast<double>(panel.cells());
  const auto is_product = [](const Component& component) {
    return std::ranges::all_of(component.factors, [](const Factor& factor) {
      return factor.shape == Kernel::rbf || factor.axes.size() == 1;
    });
  };
  double nodes = 1;
  for (const GridAxis& axis : grid.axes) nodes *= static_cast<double>(axis.nodes);
  // Seldom is the rank below one for each 4 x 4 x 4 nodes.
  constexpr double kMostNodesForRank = 64;
  const auto affordable = [&](double rank) {
    return nodes * rank * rank <= budget && nodes * rank <= kMostEntries;
  };
  if (grid.empty() || !grid.rest.components.empty() ||
      !std::ranges::all_of(grid.wide, is_product) || !affordable(nodes / kMostNodesForRank) ||
      !affordable(std::ranges::max(grid.axes, {}, &GridAxis::nodes).nodes / 2.0))
    return std::nullopt;

  LowRank low(sampling, grid);
  const double densest =
      grid.spread(sampling, low.inverse_noise_).maxCoeff() * std::ranges::max(sampling.loading);
  std::vector<Matrix> vectors;
  vectors.reserve(grid.wide.size() * grid.axes.size());
  std::vector<Eigenvector> directions;
  for (const Component& component : grid.wide)
    add_directions(grid, component, low.shape_, kLeastSignalToNoise / densest, vectors, directions);
  const Index rank = std::ssize(directions);
  if (rank == 0 || !affordable(static_cast<double>(rank))) return std::nullopt;

  Block<double>& basis = low.root_;
  basis.resize(std::ssize(low.padded_), rank);
  Vector scales(rank);
  std::vector<Block<double>> along;
  along.reserve(grid.axes.size());
  for (Index j = 0; j < rank; ++j) scales[j] = std::sqrt(directions[j].variance);
  for (std::size_t a = 0; a < grid.axes.size(); ++a) {
    along.emplace_back(Block<double>::NullaryExpr(
        low.shape_[a], rank, [&](Index i, Index j) { return directions[j].along[a][i]; }));
  }
  for (Index node = 0; node < basis.rows(); ++node) {
    basis.row(node) = scales;
    for (std::size_t a = 0; a < along.size(); ++a)
      basis.row(node).array() *= along[a].row(node / low.strides_[a] % low.shape_[a]).array();
  }

  Block<double> product = Block<double>::Zero(basis.rows(), rank);
  std::vector<double> point(panel.dimensions());
  const auto place = [&](Index cell) {
    if (panel.times.empty()) return &panel.x(cell, 0);
    std::copy_n(&panel.x(cell / panel.periods, 0), point.size(), point.begin());
    point[panel.time_axis] = panel.times[cell % panel.periods];
    return std::as_const(point).data();
  };
  for_each_box(grid, low.strides_, panel.cells(), place,
               [&](std::span<const Index> at, std::span<const Id> cells, Matrix& w) {
                 for (Index i = 0; i < w.cols(); ++i) {
                   w.col(i) *= sampling.loading[cells[i] / panel.periods] *
                               std::sqrt(low.inverse_noise_[cells[i]]);
                 }
                 const Block<double> own = basis(at, Eigen::indexing::all);
                 product(at, Eigen::indexing::all) +=
                     Block<double>(Matrix(w * w.transpose()) * own);
               });
  Matrix lower = Matrix::Identity(rank, rank);
  parallel_ranges(rank, kBasisRowsInTask, [&](Index begin, Index end) {
    lower.block(begin, begin, rank - begin, end - begin).noalias() +=
        basis.rightCols(rank - begin).transpose() * product.middleCols(begin, end - begin);
  });
  cholesky(lower);
  parallel_ranges(basis.rows(), 4 * kBasisRowsInTask, [&](Index begin, Index end) {
    Matrix part = basis.middleRows(begin, end - begin).transpose();
    solve_lower(lower, part);
    basis.middleRows(begin, end - begin) = part.transpose();
  });
  return low;
}

Vector LowRank::solve(const Vector& v) const {
  Vector nodes = grid_.spread(sampling_, v.cwiseProduct(inverse_noise_));
  const Vector own = nodes(padded_);
  nodes(padded_) = Vector(root_ * (root_.transpose() * own).eval());
  return (v - grid_.interpolate(sampling_, nodes)).cwiseProduct(inverse_noise_);
}

Vector LowRank::variance(const Targets& targets) const {
  Vector all = Vector::Constant(targets.size(), Covariance{grid_.wide}.signal());
  for_each_box(
      grid_, strides_, targets.size(), [&](Index i) { return &targets.x(i, 0); },
      [&](std::span<const Index> at, std::span<const Id> points, const Matrix& w) {
        const Block<double> own = root_(at, Eigen::indexing::all);
        const Matrix product = Matrix(own * own.transpose()) * w;
        for (Index i = 0; i < w.cols(); ++i) all[points[i]] = w.col(i).dot(product.col(i));
      });
  return all;
}

}  // namespace gpscan
