#include "ski/model/residual_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

constexpr Index kCheckedRows = 30000;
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

std::string advice_on_tails(const StreamState& fit) {
  if (fit.family == Family::gaussian)
    return "Try ‹family=auto›, which allows for counts and heavy tails.";
  return fmt::format(
      "Many true anomalies have this effect too. Otherwise try {}a longer ‹period›, or covariates.",
      fit.family == Family::measurements ? "‹log›, " : "");
}

void warn_of_tails(const ResidualCheck& check, Index size, const StreamState& fit,
                   Monitor& monitor) {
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

/// Each checked cell with the next of its row, and with the nearest other one in its period.
std::array<Pairs, 2> neighboring_pairs(const Panel& panel, const std::vector<Id>& cells) {
  const RowPlaces places(panel, panel.unit);
  NeighborSearch search(places.tree());
  std::array<Pairs, 2> pairs;
  const auto add = [&](Pairs& to, Id first, Index cell) {
    const auto found = std::ranges::lower_bound(cells, cell);
    if (found != cells.end() && *found == cell && found - cells.begin() != first)
      to.emplace_back(first, found - cells.begin());
  };
  for (Id i = 0, row = -1, nearest = 0; i < std::ssize(cells); ++i) {
    const Index period = cells[i] % panel.periods;
    if (period + 1 < panel.periods) add(pairs[0], i, cells[i] + 1);
    if (std::exchange(row, cells[i] / panel.periods) != row)
      nearest = search.around(row, places.at(row), 2).back();
    add(pairs[1], i, nearest * panel.periods + period);
  }
  return pairs;
}

/// For each column. Residuals are winsorized, so that no few decide a correlation.
Eigen::ArrayXf pair_correlations(const Pairs& pairs, const Block<float>& residuals) {
  Eigen::ArrayXf products = Eigen::ArrayXf::Zero(residuals.cols());
  Eigen::ArrayXf squares = products + 1e-30F;
  const Block<float> values = residuals.cwiseMax(-4).cwiseMin(4);
  for (const auto& [a, b] : pairs) {
    products += values.row(a).array() * values.row(b).array();
    squares += (values.row(a).array().square() + values.row(b).array().square()) / 2;
  }
  return products / squares;
}

/// The data's correlation and the replicates' mean one, if the first is clearly the higher.
std::optional<std::pair<float, float>> excess_correlation(const Pairs& pairs,
                                                          const Block<float>& residuals) {
  constexpr std::size_t kFewestPairs = 200;
  constexpr float kClearExcess = 0.05F;
  if (pairs.size() < kFewestPairs) return std::nullopt;
  const Eigen::ArrayXf all = pair_correlations(pairs, residuals);
  const auto chance = all.tail(kLanes);
  if (all[0] < chance.maxCoeff() + kClearExcess + (chance.maxCoeff() - chance.minCoeff()) / 2)
    return std::nullopt;
  return std::pair(all[0], chance.mean());
}

/// For a single map, which gives no site a scale of its own.
void warn_of_rough_patches(const Pairs& pairs, const Block<float>& residuals,
                           const StreamState& state, Monitor& monitor) {
  Block<float> sizes = residuals.cwiseAbs().cwiseMin(4);
  sizes.rowwise() -= sizes.colwise().mean().eval();
  const auto excess = excess_correlation(pairs, sizes);
  if (!excess) return;
  monitor.warn(fmt::format(
      "'{}' is noisier in some places than in others, so a cluster may be only a noisy patch: the "
      "sizes of neighbors' residuals correlate at {:.2f}, against {:.2f} in replicates. Try "
      "several periods, or counts with a ‹population› in the place of rates.",
      state.name, excess->first, excess->second));
}

void warn_of_neighbors(const Pairs& pairs, std::string_view where, const Block<float>& residuals,
                       const StreamState& state, Monitor& monitor) {
  const auto excess = excess_correlation(pairs, residuals);
  if (!excess) return;
  monitor.warn(fmt::format(
      "Neighbors in {} are more alike in '{}' than its model allows, so p-values may be too small: "
      "their residuals correlate at {:.2f}, against {:.2f} in replicates. Try {}.",
      where, state.name, excess->first, excess->second,
      state.kernel == Kernel::automatic ? "covariates, a longer ‹period›, or a new fit"
                                        : "‹kernel=auto›"));
}

}  // namespace

ResidualCheck check_residuals(const ConditionedStream& stream, const Scored& scored,
                              const Vector& sd, std::span<const Id> held, Index first_period,
                              Monitor& monitor) {
  const Panel& panel = stream.stream().layout.panel;
  std::vector<char> checked = stream.stream().sampling.present;
  for (const Id cell : held) checked[cell] = 0;
  // Large data are checked in runs of cells, spread over the whole.
  constexpr Index kRuns = 8;
  const Index reached = panel.rows() * (panel.periods - first_period);
  std::vector<Id> cells;
  for (Id cell = 0; cell < panel.cells(); ++cell) {
    if (checked[cell] != 0 && cell % panel.periods >= first_period &&
        (cell * kRuns) % panel.cells() * reached < kCheckedRows * panel.cells())
      cells.push_back(cell);
  }
  if (cells.empty()) return {};
  const Vector weights = stream.weights(scored, Weights::filtered);
  std::vector<Lanes> work(panel.cells());
  std::vector<Lanes> drawn(panel.cells());
  stream.draw({.purpose = Purpose::check}, work, drawn);
  Block<float> residuals(cells.size(), 1 + kLanes);
  for (Index i = 0; i < residuals.rows(); ++i) {
    residuals(i, 0) = static_cast<float>(weights[cells[i]]);
    for (int lane = 0; lane < kLanes; ++lane) residuals(i, 1 + lane) = drawn[cells[i]][lane];
    residuals.row(i) *= static_cast<float>(sd[cells[i]]);
  }
  ResidualCheck check = compare_quantiles(residuals);
  warn_of_tails(check, residuals.rows(), stream.state(), monitor);
  const std::array<Pairs, 2> pairs = neighboring_pairs(panel, cells);
  warn_of_neighbors(pairs[0], "time", residuals, stream.state(), monitor);
  warn_of_neighbors(pairs[1], "space", residuals, stream.state(), monitor);
  if (pairs[0].empty()) warn_of_rough_patches(pairs[1], residuals, stream.state(), monitor);
  return check;
}

}  // namespace gpscan
