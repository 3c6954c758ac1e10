#include "ski/linalg/low_rank.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>
#include <utility>

#include "ski/linalg/kronecker.hpp"
#include "ski/linalg/toeplitz.hpp"

namespace gpscan {
namespace {

/// A direction is left out if its ratio of signal to noise is below this even where the points are
/// densest. It is then also the most by which solve() errs.
constexpr double kLeastSignalToNoise = 0.1;

/// The set-up takes as long as iterations do where the cube of the rank is this many times the
/// cells. The least takes a tenth of a second, and is worth its exact variances.
constexpr double kWorkForCell = 2e5;
constexpr double kLeastWork = 2e9;

/// Where the rank would cost too much, directions up to this ratio are left to a dozen iterations.
/// Each takes about the noise over the cells from a variance, so the cells must be many.
constexpr double kMostSignalToNoise = 50;
constexpr Index kCellsForDirection = 12;

/// M then takes 130 MB, and a tensor 300.
constexpr Index kMostRank = 4000;
constexpr double kMostEntries = 4e7;

/// A node is paired with itself, and with the next three if the axis is interpolated.
Index pairs_of_node(const GridAxis& axis) {
  return axis.interpolated ? kSplineNodes : 1;
}

/// The products of each two of a point's weights, on the tensor of pairs.
class PairStencil {
 public:
  explicit PairStencil(const Grid& grid) : axes_(grid.axes) {
    for (const GridAxis& axis : axes_) {
      stencils_.emplace_back(std::vector{axis}, std::vector<Index>{1});
      size_ *= axis.nodes * pairs_of_node(axis);
    }
  }

  [[nodiscard]] Index size() const { return size_; }

  /// Calls visit(first, weight, run) for runs of products along the last axis, which are to be
  /// multiplied by the weight. Returns false if the point is outside the grid.
  template <class Visit>
  bool for_each_run(const double* point, Visit visit) {
    taps_.assign(1, {0, 1});
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      Stencil& stencil = stencils_[a];
      if (!stencil.move_to(point + a)) return false;
      const Index width = stencil.size();
      run_.setZero(width * (width - 1) + 1);
      for (Index i = 0; i < width; ++i) {
        for (Index j = i; j < width; ++j)
          run_[i * width + j - i] = stencil.weight(i) * stencil.weight(j);
      }
      for (Tap& tap : taps_) tap.index = (tap.index * axes_[a].nodes + stencil.node(0)) * width;
      if (a + 1 == axes_.size()) break;
      longer_.clear();
      for (Index k = 0; k < run_.size(); ++k) {
        for (std::size_t t = 0; t < taps_.size() && run_[k] != 0; ++t)
          longer_.push_back({taps_[t].index + k, taps_[t].weight * run_[k]});
      }
      taps_.swap(longer_);
    }
    if (run_.size() == kRun) {
      const Eigen::Matrix<double, kRun, 1> run = run_;
      for (const Tap& tap : taps_) visit(tap.index, tap.weight, run);
    } else {
      for (const Tap& tap : taps_) visit(tap.index, tap.weight, run_.head<1>());
    }
    return true;
  }

 private:
  static constexpr int kRun = kSplineNodes * (kSplineNodes - 1) + 1;
  struct Tap {
    Index index;
    double weight;
  };

  const std::vector<GridAxis>& axes_;
  std::vector<Stencil> stencils_;
  Index size_ = 1;
  std::vector<Tap> taps_;
  std::vector<Tap> longer_;
  Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kRun> run_;
};

template <class Run>
constexpr int kLengthOf = std::remove_cvref_t<Run>::SizeAtCompileTime;

/// Of the i-th of some eigenvectors and the j-th of `others`. Within one set, order is no matter.
Index pair_index(Index i, Index j, Index others, bool same) {
  return same ? std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j) : i * others + j;
}

Matrix pair_factor(const GridAxis& axis, const Matrix& u, const Matrix& v) {
  const bool same = &u == &v;
  const Index width = pairs_of_node(axis);
  Matrix factor =
      Matrix::Zero(axis.nodes * width, pair_index(u.cols() - 1, v.cols() - 1, v.cols(), same) + 1);
  for (Index i = 0; i < u.cols(); ++i) {
    for (Index j = 0; j < (same ? i + 1 : v.cols()); ++j) {
      auto pairs = factor.col(pair_index(i, j, v.cols(), same));
      for (Index n = 0; n < axis.nodes; ++n) {
        pairs[n * width] = u(n, i) * v(n, j);
        for (Index lag = 1; lag < std::min(width, axis.nodes - n); ++lag)
          pairs[n * width + lag] = u(n, i) * v(n + lag, j) + u(n + lag, i) * v(n, j);
      }
    }
  }
  return factor;
}

}  // namespace

LowRank::LowRank(const Sampling& sampling, const Grid& grid)
    : sampling_(sampling), grid_(grid), inverse_noise_(sampling.panel.cells()), padded_({0}) {
  for (Index cell = 0; cell < inverse_noise_.size(); ++cell) {
    inverse_noise_[cell] = sampling.present[cell] /
                           (grid.rest.noise * sampling.noise_share[cell / sampling.panel.periods]);
  }
  for (Index a = std::ssize(grid.axes) - 1; a >= 0; --a) {
    const Index before = std::ssize(padded_);
    const Index stride = grid.strides()[a];
    for (Index i = before; i < grid.axes[a].nodes * before; ++i)
      padded_.push_back(padded_[i - before] + stride);
  }
}

void LowRank::add_basis(const Component& component, double least_variance) {
  Grid alone = grid_;
  alone.wide = {component};
  const Vector lags = Toeplitz(alone).multiply(Vector::Unit(grid_.size(), 0));
  const std::vector<Index> strides = grid_.strides();
  const Index axes = std::ssize(strides);
  Basis basis = {.first = rank_};
  std::vector<Vector> shares;  // Of each axis's greatest eigenvalue, in falling order.
  double greatest = lags[0];
  for (Index a = 0; a < axes; ++a) {
    const Index nodes = grid_.axes[a].nodes;
    Matrix vectors = Matrix::NullaryExpr(nodes, nodes, [&](Index i, Index j) {
      return lags[std::abs(i - j) * strides[a]] / lags[0];
    });
    const Vector values = eigendecompose(vectors).reverse();
    basis.along.emplace_back(vectors.rowwise().reverse());
    shares.emplace_back(values / values[0]);
    greatest *= values[0];
  }
  if (greatest <= least_variance) return;
  std::vector<std::pair<Index, double>> found = {{0, greatest}};
  for (Index a = 0; a < axes; ++a) {
    const Index kept = (greatest * shares[a].array() > least_variance).count();
    basis.along[a].conservativeResize(Eigen::NoChange, kept);
    for (const auto& [index, variance] : std::exchange(found, {})) {
      for (Index i = 0; i < kept && variance * shares[a][i] > least_variance; ++i)
        found.emplace_back(index * kept + i, variance * shares[a][i]);
    }
  }
  basis.scales.resize(std::ssize(found));
  basis.choice.resize(std::ssize(found), axes);
  for (auto [index, variance] : found) {
    const Index column = std::ssize(basis.flat);
    basis.flat.push_back(index);
    basis.scales[column] = std::sqrt(variance);
    for (Index a = axes - 1; a >= 0; index /= basis.along[a--].cols())
      basis.choice(column, a) = index % basis.along[a].cols();
  }
  rank_ += basis.scales.size();
  bases_.push_back(std::move(basis));
}

Vector LowRank::pair_sums() const {
  const Panel& panel = sampling_.panel;
  PairStencil stencil(grid_);
  Vector sums = Vector::Zero(stencil.size());
  std::vector<double> point(panel.dimensions());
  for (Index cell = 0; cell < panel.cells(); ++cell) {
    const auto row = static_cast<Id>(cell / panel.periods);
    for (int axis = 0; axis < panel.dimensions(); ++axis)
      point[axis] = panel.coordinate(row, cell % panel.periods, axis);
    const double own = std::pow(sampling_.loading[row], 2) * inverse_noise_[cell];
    stencil.for_each_run(point.data(), [&](Index first, double weight, const auto& run) {
      sums.segment<kLengthOf<decltype(run)>>(first) += own * weight * run;
    });
  }
  return sums;
}

template <class Visit>
void LowRank::for_each_block(Visit visit) const {
  for (const Basis& rows : bases_) {
    for (const Basis& columns : std::span(bases_.data(), &rows + 1)) {
      const bool same = &rows == &columns;
      std::vector<Matrix> factors(grid_.axes.size());
      for (std::size_t a = 0; a < factors.size(); ++a)
        factors[a] = pair_factor(grid_.axes[a], rows.along[a], columns.along[a]);
      visit(factors, [&](auto body) {
        for (Index j = 0; j < columns.scales.size(); ++j) {
          for (Index i = same ? j : 0; i < rows.scales.size(); ++i) {
            Index index = 0;
            for (Index a = 0; a < std::ssize(factors); ++a) {
              index =
                  index * factors[a].cols() + pair_index(rows.choice(i, a), columns.choice(j, a),
                                                         columns.along[a].cols(), same);
            }
            body(rows.first + i, columns.first + j, index, rows.scales[i] * columns.scales[j]);
          }
        }
      });
    }
  }
}

std::optional<LowRank> LowRank::make(const Sampling& sampling, const Grid& grid) {
  const auto is_product = [](const Component& component) {
    return std::ranges::all_of(component.factors, [](const Factor& factor) {
      return factor.shape == Kernel::rbf || factor.axes.size() == 1;
    });
  };
  if (grid.empty() || !grid.rest.components.empty() || !std::ranges::all_of(grid.wide, is_product))
    return std::nullopt;
  const double budget = kLeastWork + kWorkForCell * static_cast<double>(sampling.panel.cells());
  const Index most_rank = std::min(kMostRank, std::lround(std::cbrt(budget)));
  if (static_cast<double>(PairStencil(grid).size()) > kMostEntries ||
      2 * std::ranges::max(grid.axes, {}, &GridAxis::nodes).nodes > most_rank)
    return std::nullopt;

  LowRank low(sampling, grid);
  const double densest =
      grid.spread(sampling, low.inverse_noise_).maxCoeff() * std::ranges::max(sampling.loading);
  for (const Component& component : grid.wide)
    low.add_basis(component, kLeastSignalToNoise / densest);
  if (low.rank_ > most_rank && low.rank_ * kCellsForDirection <= sampling.panel.cells()) {
    std::vector<double> scales;
    for (const Basis& basis : std::exchange(low.bases_, {}))
      scales.insert(scales.end(), basis.scales.begin(), basis.scales.end());
    std::ranges::nth_element(scales, scales.begin() + most_rank, std::greater());
    const double least = 1.001 * scales[most_rank] * scales[most_rank];
    if (least * densest > kMostSignalToNoise) return std::nullopt;
    low.rank_ = 0;
    for (const Component& component : grid.wide) low.add_basis(component, least);
  }
  const auto fits = [&](const Basis& basis) {
    double entries = 1;
    for (std::size_t a = 0; a < grid.axes.size(); ++a) {
      const auto of_nodes = static_cast<double>(grid.axes[a].nodes * pairs_of_node(grid.axes[a]));
      const double of_vectors = std::pow(basis.along[a].cols(), 2) / 2;
      entries *= std::max(of_nodes, of_vectors);
      if (std::max(entries, of_nodes * of_vectors) > kMostEntries) return false;
    }
    return true;
  };
  if (low.rank_ == 0 || low.rank_ > most_rank || !std::ranges::all_of(low.bases_, fits))
    return std::nullopt;

  const Vector sums = low.pair_sums();
  low.lower_.setIdentity(low.rank_, low.rank_);
  low.for_each_block([&](std::span<const Matrix> factors, auto for_each_entry) {
    const Vector pairs = contract(sums, factors, false);
    for_each_entry([&](Index i, Index j, Index pair, double scale) {
      low.lower_(i, j) += scale * pairs[pair];
    });
  });
  cholesky(low.lower_);
  return low;
}

Vector LowRank::solve(const Vector& v) const {
  Vector nodes = grid_.spread(sampling_, v.cwiseProduct(inverse_noise_));
  Vector x(rank_);
  std::vector<Vector> tensors;
  for (const Basis& basis : bases_) {
    tensors.push_back(contract(nodes(padded_), basis.along, false));
    x.segment(basis.first, basis.scales.size()) =
        basis.scales.cwiseProduct(tensors.back()(basis.flat));
  }
  lower_.triangularView<Eigen::Lower>().solveInPlace(x);
  lower_.transpose().triangularView<Eigen::Upper>().solveInPlace(x);
  nodes.setZero();
  for (std::size_t b = 0; b < bases_.size(); ++b) {
    const Basis& basis = bases_[b];
    tensors[b].setZero();
    tensors[b](basis.flat) = basis.scales.cwiseProduct(x.segment(basis.first, basis.scales.size()));
    nodes(padded_) += contract(std::move(tensors[b]), basis.along, true);
  }
  return (v - grid_.interpolate(sampling_, nodes)).cwiseProduct(inverse_noise_);
}

// The steps that made M, backwards: from its inverse to the pairs of nodes, and then to the points.
Vector LowRank::variance(const Targets& targets) const {
  const Matrix inverse = inverse_from_cholesky(lower_);
  PairStencil stencil(grid_);
  Vector of_nodes = Vector::Zero(stencil.size());
  for_each_block([&](std::span<const Matrix> factors, auto for_each_entry) {
    Index size = 1;
    for (const Matrix& factor : factors) size *= factor.cols();
    Vector pairs = Vector::Zero(size);
    for_each_entry([&](Index i, Index j, Index pair, double scale) {
      pairs[pair] += (i == j ? 1 : 2) * scale * inverse(i, j);
    });
    of_nodes += contract(std::move(pairs), factors, true);
  });
  Vector all = Vector::Zero(targets.size());
  for (Index i = 0; i < targets.size(); ++i) {
    const auto add = [&](Index first, double weight, const auto& run) {
      all[i] += weight * run.dot(of_nodes.segment<kLengthOf<decltype(run)>>(first));
    };
    if (!stencil.for_each_run(&targets.x(i, 0), add)) all[i] = Covariance{grid_.wide}.signal();
  }
  return all;
}

}  // namespace gpscan
