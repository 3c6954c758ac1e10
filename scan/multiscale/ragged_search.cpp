#include "scan/multiscale/ragged_search.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <numbers>
#include <tuple>
#include <utility>

namespace gpscan {
namespace {

/// The most cells that branch and bound settles quickly.
constexpr Index kMostRaggedCells = 30;

/// A subset's score is its log-likelihood ratio less this share of the logarithm of the 2^k
/// subsets. They overlap, so chance gains less than the whole.
constexpr double kPriceShare = 0.3;

/// A ragged event that could be significant has a cell among the most extreme sqrt(N) / this.
constexpr double kCellsForSeed = 5;

}  // namespace

RaggedSearch::RaggedSearch(const FilteredScores& scores, const Matrix& x, const PointTree& tree,
                           double time_unit, Index k, std::vector<bool> recent)
    : scores_(scores),
      x_(x),
      tree_(tree),
      time_unit_(time_unit),
      k_(std::min({k, kMostRaggedCells, scores.cells()})),
      recent_(std::move(recent)),
      seeds_(std::lround(1 + std::sqrt(std::count(recent_.begin(), recent_.end(), true)) /
                                 kCellsForSeed)),
      price_(kPriceShare * std::numbers::ln2 * static_cast<double>(k_)),
      lag_weights_(scores.precision->lag_weights(0).size(), 2 * k_),
      neighborhoods_(scores.rows()) {
  for (Index lag = 0; lag < lag_weights_.cols(); ++lag) {
    lag_weights_.col(lag) = scores.precision->lag_weights(lag);
  }
}

const RaggedSearch::Neighborhood& RaggedSearch::neighborhood(Index row) const {
  Neighborhood& around = neighborhoods_[row];
  std::call_once(around.known, [&] {
    std::vector<std::tuple<double, bool, Id, Id>> near;
    const auto reach = static_cast<Id>(std::min(k_ / 2, scores_.periods - 1));
    for (const Id other : tree_.nearest(x_.row(row), k_)) {
      const double square = (x_.row(other) - x_.row(row)).squaredNorm();
      for (Id lag = -reach; lag <= reach; ++lag) {
        near.emplace_back(square + std::pow(lag / time_unit_, 2), other != row, other, lag);
      }
    }
    std::ranges::sort(near);
    near.resize(std::min<std::size_t>(near.size(), k_));
    for (const auto& [distance, apart, other, lag] : near) around.cells.emplace_back(other, lag);
    std::ranges::sort(around.cells);
    const Index size = std::ssize(near);
    around.precision.resize(size, size);
    Vector by_band;
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j) {
        const auto [first, first_lag] = around.cells[i];
        const auto [second, second_lag] = around.cells[j];
        if (j == 0 || second != around.cells[j - 1].first) {
          by_band = scores_.gain[first] * scores_.gain[second] *
                    scores_.precision->entries_by_band(first, second);
        }
        around.precision(i, j) = around.precision(j, i) =
            static_cast<float>(by_band.dot(lag_weights_.col(std::abs(first_lag - second_lag))));
      }
    }
  });
  return around;
}

template <class CellSum>
std::vector<std::vector<Id>> RaggedSearch::seeds(const Channel& channel, CellSum sum,
                                                 Direction direction) const {
  using Seed = std::pair<float, Id>;
  std::array<std::vector<Seed>, kLanes> heaps;
  Lanes least = {};
  for (Id cell = 0; cell < scores_.cells(); ++cell) {
    if (channel.coverage[cell] == 0 || !recent_[cell]) continue;
    const float scale = (direction == Direction::low ? -1 : 1) / std::sqrt(channel.coverage[cell]);
    const Lanes z = scale * (direction == Direction::both ? lane_abs(sum(cell)) : sum(cell));
    if (!any_above(z, least)) continue;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (z[lane] <= least[lane]) continue;
      std::vector<Seed>& heap = heaps[lane];
      heap.emplace_back(z[lane], cell);
      std::ranges::push_heap(heap, std::greater());
      if (std::ssize(heap) <= seeds_) continue;
      std::ranges::pop_heap(heap, std::greater());
      heap.pop_back();
      least[lane] = heap.front().first;
    }
  }
  std::vector<std::vector<Id>> cells(kLanes);
  for (int lane = 0; lane < kLanes; ++lane) {
    std::ranges::sort(heaps[lane], std::greater());
    for (const Seed& seed : heaps[lane]) cells[lane].push_back(seed.second);
  }
  return cells;
}

template <class CellEvidence>
Subset RaggedSearch::best_around(Id seed, const Channel& channel, CellEvidence evidence,
                                 Direction direction, double floor, ExactSearch& search) const {
  constexpr double kLeastPivot = 1e-4;  // Below it, the other cells all but fix a cell's weight.
  const Index periods = scores_.periods;
  const Neighborhood& around = neighborhood(seed / periods);
  std::array<std::array<float, kMostRaggedCells>, kMostRaggedCells> lower;
  std::array<Id, kMostRaggedCells> cells;
  std::array<Index, kMostRaggedCells> places;
  LocalProblem problem;
  problem.units.reserve(k_);
  for (Index place = 0; place < std::ssize(around.cells); ++place) {
    const Index t = seed % periods + around.cells[place].second;
    const auto cell = static_cast<Id>(around.cells[place].first * periods + t);
    if (t < 0 || t >= periods || channel.coverage[cell] == 0) continue;
    const int i = problem.size();
    double pivot = around.precision(place, place);
    for (int j = 0; j < i; ++j) {
      double entry = around.precision(place, places[j]);
      for (int c = 0; c < j; ++c) entry -= lower[i][c] * lower[j][c];
      lower[i][j] = static_cast<float>(entry / lower[j][j]);
      pivot -= lower[i][j] * lower[i][j];
    }
    if (!(pivot > kLeastPivot * around.precision(place, place))) continue;
    lower[i][i] = static_cast<float>(std::sqrt(pivot));
    cells[i] = cell;
    places[i] = place;
    problem.add({.row = lower[i].data(), .recent = recent_[cell], .weight = evidence(cell).sum});
  }
  Choice choice{(floor + price_) * variance_ratio_, {}};
  if (problem.bound() > choice.score) search.improve(problem, direction, choice);
  Subset subset;
  Evidence total;
  double coverage = 0;
  for (std::size_t i = 0; i < choice.chosen.size(); ++i) {
    if (choice.chosen[i] == 0) continue;
    subset.cells.push_back(cells[i]);
    total += evidence(cells[i]);
    coverage += channel.coverage[cells[i]];
  }
  if (subset.cells.empty()) return subset;
  const double precision = total.sum * total.sum / (2 * choice.score);
  // Skew and small variances may lower the score that was searched for, but not raise it.
  const double ratio = total.ratio(precision * variance_ratio_ * total.information / coverage);
  subset.score = std::min(ratio, choice.score / variance_ratio_) - price_;
  subset.sign = total.sum > 0 ? 1 : -1;
  return subset;
}

std::vector<Subset> RaggedSearch::search(const Channel& channel, Direction direction) const {
  ExactSearch search(static_cast<int>(k_));
  std::vector<Subset> subsets;
  const auto evidence = [&](Id cell) { return channel.at(cell); };
  const auto cells = seeds(
      channel, [&](Id cell) { return filled_lanes(channel.sum[cell]); }, direction);
  for (const Id seed : cells.front()) {
    subsets.push_back(best_around(seed, channel, evidence, direction, 0, search));
  }
  std::erase_if(subsets, [](const Subset& subset) { return subset.score <= 0; });
  std::ranges::stable_sort(subsets, std::greater(), &Subset::score);
  return subsets;
}

void RaggedSearch::raise_maxima(const Channel& channel, const CellLanes& running,
                                Direction direction, LaneScores& maxima) const {
  ExactSearch search(static_cast<int>(k_));
  const auto sum = [&](Id cell) {
    return cell % scores_.periods == 0 ? running[cell] : running[cell] - running[cell - 1];
  };
  const auto cells = seeds(channel, sum, direction);
  for (int lane = 0; lane < kLanes; ++lane) {
    const auto evidence = [&](Id cell) {
      const Channel::Row& row = channel.rows[cell / scores_.periods];
      const double coverage = channel.coverage[cell];
      return Evidence{sum(cell)[lane], coverage, coverage * row.third / row.information,
                      coverage * row.tail_ratio()};
    };
    for (const Id seed : cells[lane]) {
      const Subset subset = best_around(seed, channel, evidence, direction, maxima[lane], search);
      maxima[lane] = std::max(maxima[lane], subset.score);
    }
  }
}

}  // namespace gpscan
