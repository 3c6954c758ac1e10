#include "ski/engines/local_precision/halo_variance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/parallel.hpp"
#include "ski/engines/local_precision/halo_precision.hpp"
#include "ski/linalg/point_tree.hpp"

namespace gpscan {
namespace {

constexpr Index kPointsInTile = 64;
constexpr Index kFirstRing = 200;
constexpr Index kLargestRing = 1600;
constexpr Index kWholeHalo = 2500;
constexpr Index kThinning = 6;

/// Nested random samples of the points, each kThinning times as sparse as the last.
class HaloRings {
 public:
  explicit HaloRings(const Problem& problem)
      : order_(random_order(problem.key.with(Purpose::order), problem.points.size())),
        unit_(correlation_unit(problem.points, problem.covariance)) {
    for (Index count = std::ssize(order_); count > kFirstRing / 4; count /= kThinning) {
      trees_.emplace_back(
          scaled(problem.points.x(std::span(order_).first(count), Eigen::indexing::all)));
    }
  }

  [[nodiscard]] Matrix scaled(const Matrix& x) const {
    return x * unit_.cwiseInverse().asDiagonal();
  }

  [[nodiscard]] std::vector<Id> around(const Points& tile, Index ring) const {
    if (std::ssize(order_) <= kWholeHalo) return all_rows(std::ssize(order_));
    const Matrix places = scaled(tile.x);
    std::vector<Id> rows;
    for (const PointTree& tree : trees_) {
      // Each point also gets its own nearest, which a large tile's box could miss.
      for (Index i = 0; i < places.rows() && &tree == trees_.data(); ++i) {
        for (const Id near : tree.nearest(places.row(i), ring / 25)) rows.push_back(order_[near]);
      }
      for (const Id near : tree.around(places, &tree == trees_.data() ? ring : ring / 3))
        rows.push_back(order_[near]);
    }
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    return rows;
  }

 private:
  std::vector<Id> order_;
  Vector unit_;
  std::vector<PointTree> trees_;
};

/// The variance of the signal that some of the observations explain at each point of a tile.
Vector explained_by(const Problem& problem, const std::vector<Id>& rows, const Points& tile) {
  const std::vector<Term> terms = problem.covariance.terms();
  const Points halo = problem.points.subset(rows);
  Matrix lower = kernel_triangle(terms, halo);
  lower.diagonal().array() += problem.covariance.noise();
  cholesky(lower);
  Vector explained(tile.size());
  const std::vector<Id> all = all_rows(tile.size());
  parallel_ranges(tile.size(), 512, [&](Index begin, Index end) {
    Matrix cross =
        kernel_matrix(terms, halo, tile.subset(std::span(all).subspan(begin, end - begin)));
    solve_lower(lower, cross);
    explained.segment(begin, end - begin) = cross.colwise().squaredNorm();
  });
  return explained;
}

Vector explained_by_all(const GpEngine& engine, const Points& at) {
  const Problem& problem = engine.problem();
  const Block<double> cross = kernel_matrix(problem.covariance.terms(), problem.points, at);
  Block<double> solved = cross;
  engine.solve(view(solved));
  return cross.cwiseProduct(solved).colwise().sum();
}

}  // namespace

Vector halo_variance(const GpEngine& engine, const Points& at) {
  const Problem& problem = engine.problem();
  const double noise = problem.covariance.noise();
  const double signal = problem.covariance.signal();
  if (signal == 0) return Vector::Constant(at.size(), noise);
  const HaloRings rings(problem);
  const bool whole = engine.size() <= kWholeHalo;
  const auto tiles =
      compact_groups(rings.scaled(at.x), all_rows(at.size()), whole ? at.size() : kPointsInTile);
  const auto variances = [&](Index tile, Index ring) -> Vector {
    const Points points = at.subset(tiles[tile]);
    return signal + noise - explained_by(problem, rings.around(points, ring), points).array();
  };

  Index ring = kFirstRing;
  if (!whole) {
    std::vector<Id> sample = random_order(problem.key.with(Purpose::check), std::ssize(tiles));
    sample.resize(std::min<Index>(kLanes, std::ssize(sample)));
    std::vector<Id> rows;
    rows.reserve(sample.size());
    for (const Id tile : sample) rows.push_back(tiles[tile].front());
    const Vector exact =
        (signal - explained_by_all(engine, at.subset(rows)).array()).max(0) + noise;
    const auto worst_error = [&] {
      Vector errors(sample.size());
      parallel_each(errors.size(), [&](Index s) {
        errors[s] = std::sqrt(variances(sample[s], ring)[0] / exact[s]) - 1;
      });
      return errors.lpNorm<Eigen::Infinity>();
    };
    double error = worst_error();
    for (; error > 0.02 && ring < kLargestRing; error = worst_error()) ring *= 2;
    if (error > 0.05) {
      problem.monitor.warn(fmt::format(
          "Predictive standard deviations differ from those of full solves by up to {:.0f}%.",
          100 * error));
    }
  }

  Vector result(at.size());
  std::atomic<Index> done = 0;
  parallel_each(std::ssize(tiles), [&](Index tile) {
    result(tiles[tile]) = variances(tile, ring);
    problem.monitor.progress("predict", ++done, std::ssize(tiles));
  });
  if (result.minCoeff() < 0.99 * noise) {
    problem.monitor.warn(
        "Rounding brought some predictive variances below the noise variance, to which they were "
        "raised.");
  }
  return result.cwiseMax(noise);
}

}  // namespace gpscan
