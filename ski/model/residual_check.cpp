#include "ski/model/residual_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/parallel.hpp"
#include "ski/linalg/point_tree.hpp"

namespace gpscan {
namespace {

constexpr Index kCheckedRows = 100000;
/// Quantiles with fewer observations beyond them could be moved by one true cluster.
constexpr double kFewestBeyond = 50;

using Pairs = std::vector<std::pair<Id, Id>>;

std::vector<double> check_probabilities(Index size) {
  std::vector<double> probabilities = {0.5};
  for (const double p :
       {0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.025, 0.01, 0.005, 0.002, 1e-3, 5e-4, 2e-4, 1e-4}) {
    if (p * static_cast<double>(size) >= 1) probabilities.insert(probabilities.end(), {p, 1 - p});
  }
  std::ranges::sort(probabilities);
  return probabilities;
}

/// Puts at each of `ranks`, which ascend and lie in [begin, end), what sorting would put there.
void place_ranks(float* values, Index begin, Index end, std::span<const Index> ranks) {
  if (ranks.empty()) return;
  const std::size_t middle = ranks.size() / 2;
  std::nth_element(values + begin, values + ranks[middle], values + end);
  place_ranks(values, begin, ranks[middle], ranks.first(middle));
  place_ranks(values, ranks[middle] + 1, end, ranks.subspan(middle + 1));
}

/// `columns` has the data first, and then the replicates.
ResidualCheck compare_quantiles(Eigen::MatrixXf columns) {
  ResidualCheck check{check_probabilities(columns.rows()), {}, {}, {}};
  std::vector<Index> ranks;
  ranks.reserve(check.probability.size());
  for (const double p : check.probability)
    ranks.push_back(std::lround(p * static_cast<double>(columns.rows() - 1)));
  std::vector<Index> distinct = ranks;
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  parallel_each(columns.cols(),
                [&](Index c) { place_ranks(columns.col(c).data(), 0, columns.rows(), distinct); });
  for (const Index rank : ranks) {
    const auto row = columns.row(rank);
    check.observed.push_back(row[0]);
    check.null_low.push_back(row.tail<kLanes>().minCoeff());
    check.null_high.push_back(row.tail<kLanes>().maxCoeff());
  }
  return check;
}

std::string advice_on_tails(const StreamFit& fit) {
  if (fit.family == Family::gaussian)
    return "Try ‹family=auto›, which allows for counts and heavy tails.";
  return fmt::format(
      "Many true anomalies have this effect too. Otherwise try {}a longer ‹period›, or covariates.",
      fit.family == Family::measurements ? "‹log›, " : "");
}

void warn_of_tails(const ResidualCheck& check, Index size, const StreamFit& fit, Monitor& monitor) {
  double worst = 0.25;
  std::optional<std::size_t> at;
  for (std::size_t i = 0; i < check.probability.size(); ++i) {
    const double tail = std::min(check.probability[i], 1 - check.probability[i]);
    if (tail > 0.06 || tail * static_cast<double>(size) < kFewestBeyond) continue;
    const double edge = check.probability[i] > 0.5 ? check.null_high[i] : -check.null_low[i];
    const double seen = check.probability[i] > 0.5 ? check.observed[i] : -check.observed[i];
    if (const double excess = (seen - edge) / std::max(1.0, edge); excess > worst) {
      worst = excess;
      at = i;
    }
  }
  if (!at) return;
  const bool high = check.probability[*at] > 0.5;
  monitor.warn(fmt::format(
      "'{}' has more extreme values than its model allows, so p-values may be too small: the {} "
      "{:.2g}% of "
      "residuals lie beyond {:.1f}, against {:.1f} in replicates. {}",
      fit.name, high ? "highest" : "lowest",
      100 * (high ? 1 - check.probability[*at] : check.probability[*at]), check.observed[*at],
      (high ? check.null_high : check.null_low)[*at], advice_on_tails(fit)));
}

/// Each point with the next observation of its site.
Pairs pairs_in_time(const Points& points) {
  Pairs pairs;
  for (Id i = 1; i < points.size(); ++i) {
    if (points.site[i] == points.site[i - 1]) pairs.emplace_back(i - 1, i);
  }
  return pairs;
}

/// Every third point with the nearest other one in its period.
Pairs pairs_in_space(const Points& points) {
  const int time = points.time_axis;
  Matrix x = points.x * points.spacing().cwiseInverse().asDiagonal();
  if (time >= 0) x.col(time) *= 1e4;
  const PointTree tree(x);
  Pairs pairs;
  for (Id i = 0; i < x.rows(); i += 3) {
    const std::vector<Id> near = tree.nearest(x.row(i), 2);
    const Id other = near.front() == i ? near.back() : near.front();
    if (time < 0 || x(i, time) == x(other, time)) pairs.emplace_back(i, other);
  }
  return pairs;
}

/// So that no few residuals decide a correlation.
Vector clipped(const Vector& residuals) {
  return residuals.cwiseMax(-4).cwiseMin(4);
}

Vector centered_sizes(const Vector& residuals) {
  const Vector sizes = clipped(residuals).cwiseAbs();
  return sizes.array() - sizes.mean();
}

double pair_correlation(const Pairs& pairs, const Vector& values) {
  double products = 0;
  double squares = 1e-300;
  for (const auto& [a, b] : pairs) {
    products += values[a] * values[b];
    squares += (values[a] * values[a] + values[b] * values[b]) / 2;
  }
  return products / squares;
}

struct Excess {
  double seen;
  double usual;
};

/// The pairs' correlation in a transform of the residuals, if it is clearly above the replicates'.
std::optional<Excess> excess_correlation(const Pairs& pairs, const Vector& residuals,
                                         const Block<float>& null,
                                         Vector (*transform)(const Vector&)) {
  if (pairs.size() < 200) return std::nullopt;
  Vector chance(kLanes);
  for (Index lane = 0; lane < kLanes; ++lane)
    chance[lane] = pair_correlation(pairs, transform(null.col(lane).cast<double>()));
  const double seen = pair_correlation(pairs, transform(residuals));
  if (seen < chance.maxCoeff() + 0.05 + (chance.maxCoeff() - chance.minCoeff()) / 2)
    return std::nullopt;
  return Excess{seen, chance.mean()};
}

void warn_of_neighbors(const Points& points, const Vector& residuals, const Block<float>& null,
                       const StreamFit& fit, Monitor& monitor) {
  const Pairs in_time = pairs_in_time(points);
  const Pairs in_space = pairs_in_space(points);
  for (const auto& [where, pairs] : {std::pair("time", &in_time), std::pair("space", &in_space)}) {
    const auto excess = excess_correlation(*pairs, residuals, null, clipped);
    if (!excess) continue;
    monitor.warn(
        fmt::format("Neighbors in {} are more alike in '{}' than its model allows, so p-values may "
                    "be too small: their "
                    "residuals correlate at {:.2f}, against {:.2f} in replicates. Try {}.",
                    where, fit.name, excess->seen, excess->usual,
                    fit.kernel == Kernel::automatic ? "covariates, a longer ‹period›, or a new fit"
                                                    : "‹kernel=auto›"));
  }
  // A site that is seen repeatedly has a scale of its own.
  if (!in_time.empty()) return;
  if (const auto excess = excess_correlation(in_space, residuals, null, centered_sizes)) {
    monitor.warn(fmt::format(
        "'{}' is noisier in some places than in others, so p-values may be too small there: the "
        "sizes of neighbors' residuals correlate at {:.2f}, against {:.2f} in replicates. Try "
        "several periods, or counts with a ‹population› in the place of rates.",
        fit.name, excess->seen, excess->usual));
  }
}

}  // namespace

ResidualCheck check_residuals(const Points& points, const Vector& residuals,
                              const Block<float>& null, const StreamFit& fit, Monitor& monitor) {
  const Index size = residuals.size();
  const Index count = std::min(size, kCheckedRows);
  Eigen::MatrixXf sample(count, 1 + kLanes);
  for (Index i = 0; i < count; ++i) {
    // The scrambled offset keeps an even stride from meeting only one day of the week.
    const Index row = (i * size + (i * i * 7919) % (size - count + 1)) / count;
    sample.row(i) << static_cast<float>(residuals[row]), null.row(row);
  }
  ResidualCheck check = compare_quantiles(std::move(sample));
  warn_of_tails(check, count, fit, monitor);

  std::vector<Id> rows = all_rows(count);
  for (Id& row : rows) row += static_cast<Id>((size - count) / 2);
  warn_of_neighbors(points.subset(rows), residuals(rows), null(rows, Eigen::indexing::all), fit,
                    monitor);
  return check;
}

}  // namespace gpscan
