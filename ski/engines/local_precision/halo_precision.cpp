#include "ski/engines/local_precision/halo_precision.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "ski/engines/local_precision/precision_sample.hpp"
#include "ski/linalg/columns.hpp"
#include "ski/linalg/point_tree.hpp"
#include "ski/linalg/single_products.hpp"

namespace gpscan {
namespace {

/// With fewer points, the draws would have more than a few percent of the precision to estimate.
constexpr Index kSmallestHalo = 300;
/// A tile then takes a third of a second.
constexpr Index kLargestHalo = 2400;
/// The variance that stands for free site levels, over that of the data. Cholesky keeps ten digits.
constexpr double kHaloLevelRatio = 1e5;
/// A search may then rank subsets differently from full solves.
constexpr double kWarnError = 0.05;
/// A doubled halo is kept only if it brings the error below this share of what it was.
constexpr double kWorthwhileError = 0.7;
/// The draws' share of the stage's time, for its progress.
constexpr Index kTimesTheDraws = 5;

/// What to spend on the local precision.
struct HaloBudget {
  Index first_batches;  ///< Of draws.
  Index most_batches;
  Index halo;
  double goal;  ///< The error above which to spend more.
};

/// Small data can afford to start with more. On the largest, draws would fill the memory.
HaloBudget halo_budget(Index points) {
  if (points <= kMostExactHaloPoints) return {0, 0, 0, kWarnError};
  if (points <= 10'000) return {16, 16, 3 * kSmallestHalo, kWarnError};
  if (points <= 3'000'000) return {8, 16, kSmallestHalo, 0.01};
  return {8, 8, kSmallestHalo, 0.02};
}

/// P among the points of some sets.
struct TilePrecision {
  std::vector<Id> members;  ///< Sorted.
  Matrix precision;

  [[nodiscard]] Matrix block(std::span<const Id> set) const {
    std::vector<Index> places;
    places.reserve(set.size());
    for (const Id point : set)
      places.push_back(std::ranges::lower_bound(members, point) - members.begin());
    return precision(places, places);
  }
};

class HaloEstimator {
 public:
  HaloEstimator(const GpEngine& engine, const IndexSets& sets)
      : engine_(engine),
        problem_(engine.problem()),
        sets_(sets),
        terms_(problem_.covariance.terms_with_levels(kHaloLevelRatio)),
        scaled_(problem_.points.x *
                correlation_unit(problem_.points, problem_.covariance).cwiseInverse().asDiagonal()),
        tree_(scaled_) {}

  /// Draws until there are `batches`, and says whether any were lacking. Without draws, a halo is
  /// all of the points.
  bool draw(Index batches) {
    const Index first = std::ssize(values_);
    if (batches <= first) return false;
    values_.resize(batches);
    weights_.resize(batches);
    std::atomic<Index> done = first;
    parallel_each(batches - first, [&](Index next) {
      const Index batch = first + next;
      values_[batch].resize(engine_.size(), kLanes);
      engine_.draw_values(problem_.key.with(Purpose::precision, batch), view(values_[batch]));
      weights_[batch] = values_[batch];
      engine_.solve_batch(view(weights_[batch]));
      problem_.monitor.progress("precision", ++done, kTimesTheDraws * batches);
    });
    return true;
  }

  [[nodiscard]] TilePrecision estimate(const std::vector<Id>& tile, Index halo) const {
    TilePrecision result;
    std::vector<Id>& members = result.members;
    for (const Id set : tile) members.insert(members.end(), sets_[set].begin(), sets_[set].end());
    std::ranges::sort(members);
    members.erase(std::unique(members.begin(), members.end()), members.end());
    const Index count = std::ssize(members);

    // With the members last, the corner of L is the factor of their covariance given the halo.
    std::vector<Id> rows = values_.empty()
                               ? all_rows(scaled_.rows())
                               : tree_.around(scaled_(members, Eigen::indexing::all), count + halo);
    std::erase_if(rows, [&](Id row) { return std::ranges::binary_search(members, row); });
    rows.insert(rows.end(), members.begin(), members.end());
    Matrix lower = kernel_triangle(terms_, problem_.points.subset(rows));
    lower.diagonal().array() += problem_.covariance.noise();
    cholesky(lower);
    result.precision = inverse_from_cholesky(lower.bottomRightCorner(count, count));
    if (values_.empty()) return result;

    result.precision += remainder(lower, rows, members).cast<double>();
    return result;
  }

 private:
  /// Cov(a[N] - b[N]). Single precision loses no more in these solves than it has in the draws.
  [[nodiscard]] Eigen::MatrixXf remainder(const Matrix& lower, const std::vector<Id>& rows,
                                          const std::vector<Id>& members) const {
    const Index count = std::ssize(members);
    // Smaller entries would give subnormal products.
    const double negligible = 1e-10 * lower.diagonal().minCoeff();
    Eigen::MatrixXf factor = (lower.array().abs() < negligible).select(0, lower).cast<float>();
    // Draws are rows here, so that they are contiguous and the solves act from the right.
    Eigen::MatrixXf local = drawn(values_, rows);
    divide_by_transpose(local, factor);
    divide_by_factor(local.rightCols(count), factor.bottomRightCorner(count, count));
    Eigen::MatrixXf excess = (local.rightCols(count) - drawn(weights_, members)).transpose();
    excess /= std::sqrt(static_cast<float>(excess.cols()));
    return lower_gram(excess).selfadjointView<Eigen::Lower>();
  }

  static Eigen::MatrixXf drawn(const std::vector<Block<float>>& batches,
                               const std::vector<Id>& rows) {
    Eigen::MatrixXf draws(batches.size() * kLanes, rows.size());
    for (Index batch = 0; batch < std::ssize(batches); ++batch) {
      for (Index i = 0; i < draws.cols(); ++i)
        draws.col(i).segment<kLanes>(batch * kLanes) = lanes<kLanes>(batches[batch], rows[i]);
    }
    return draws;
  }

  const GpEngine& engine_;
  const Problem& problem_;
  const IndexSets& sets_;
  std::vector<Term> terms_;
  Matrix scaled_;
  PointTree tree_;
  std::vector<Block<float>> values_;
  std::vector<Block<float>> weights_;
};

/// Groups the sets that are not empty so that each group has few points.
Tiles tile_sets(const Points& points, const IndexSets& sets) {
  // Their points are then about as many as the halo's, where the time for each set is least.
  constexpr Index kSetsInTile = 180;
  Matrix centers = Matrix::Zero(sets.size(), points.dimensions());
  Vector widths = Vector::Zero(points.dimensions());
  std::vector<Id> filled;
  for (Id set = 0; set < sets.size(); ++set) {
    if (sets[set].empty()) continue;
    filled.push_back(set);
    const auto x = points.x(sets[set], Eigen::indexing::all);
    centers.row(set) = x.colwise().mean();
    widths += (x.colwise().maxCoeff() - x.colwise().minCoeff()) / static_cast<double>(sets.size());
  }
  const Vector unit = widths + points.spacing();
  const Index most = points.size() <= kMostExactHaloPoints ? sets.size() : kSetsInTile;
  return compact_groups(centers * unit.cwiseInverse().asDiagonal(), std::move(filled), most);
}

}  // namespace

double halo_precision(const GpEngine& engine, const IndexSets& sets, const BlockSink& sink) {
  Monitor& monitor = engine.problem().monitor;
  for (Index set = 0; set < sets.size(); ++set) {
    if (sets[set].empty()) sink(set, {});
  }
  const auto tiles = tile_sets(engine.problem().points, sets);
  if (tiles.empty()) return 0;
  HaloEstimator estimator(engine, sets);
  const PrecisionSample sample(engine, sets, tiles);

  const HaloBudget budget = halo_budget(engine.size());
  estimator.draw(budget.first_batches);
  Index halo = budget.halo;
  const std::optional<TilePrecision> only =
      tiles.size() == 1 ? std::optional(estimator.estimate(tiles.front(), halo)) : std::nullopt;
  const auto estimate = [&](Index tile, const BlockSink& to) {
    const TilePrecision precision = only ? *only : estimator.estimate(tiles[tile], halo);
    for (const Id set : tiles[tile]) {
      const Matrix block = precision.block(sets[set]);
      to(set, {block.data(), static_cast<std::size_t>(block.size())});
    }
  };
  double error = sample.worst_error(estimate);
  if (!only && error > budget.goal && estimator.draw(budget.most_batches))
    error = sample.worst_error(estimate);
  // A larger halo costs up to eight times as much, so it has to earn that.
  while (!only && error > (halo == budget.halo ? budget.goal : kWarnError) &&
         2 * halo <= kLargestHalo) {
    halo *= 2;
    const double next = sample.worst_error(estimate);
    if (next > kWorthwhileError * error && error < kWarnError) {
      halo /= 2;
      break;
    }
    error = next;
  }
  if (error > kWarnError) {
    monitor.warn(fmt::format(
        "The search used local precisions with errors of up to {:.0f}%, so it may miss the best "
        "clusters. The scores of those listed are exact.",
        100 * error));
  }

  const Index drawing = std::ssize(tiles) / (kTimesTheDraws - 1);
  std::atomic<Index> done = drawing;
  parallel_each(std::ssize(tiles), [&](Index tile) {
    estimate(tile, sink);
    monitor.progress("precision", ++done, drawing + std::ssize(tiles));
  });
  return error;
}

double halo_bytes(Index points) {
  return 2.0 * sizeof(float) * kLanes *
         static_cast<double>(halo_budget(points).most_batches * points);
}

Vector correlation_unit(const Points& points, const Covariance& covariance) {
  constexpr double kMostStretch = 2;
  Vector spacing = points.spacing();
  if (covariance.products.empty()) return spacing;
  const auto spread = (points.extent().array() > 0).cast<double>().eval();
  const Eigen::ArrayXd reach = covariance.main_lengthscales().cwiseQuotient(spacing).array().log();
  const double typical = (reach * spread).sum() / std::max(1.0, spread.sum());
  return spacing.array() * (reach - typical).exp().max(1 / kMostStretch).min(kMostStretch);
}

}  // namespace gpscan
