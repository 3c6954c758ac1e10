#include "ski/linalg/parents.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/lanes.hpp"
#include "core/neighbors.hpp"
#include "core/parallel.hpp"
#include "core/points.hpp"
#include "ski/kernel/evaluation.hpp"

namespace gpscan {
namespace {

constexpr Index kParentGrain = 1024;

/// The candidates of a site in a panel: earlier sites in its own period, and near sites at the
/// first few lags, ever fewer.
constexpr Index kEarlierCandidates = 40;
constexpr std::pair<Id, Index> kCandidatesAtLag[] = {{1, 26}, {2, 18}, {3, 8}, {4, 6}, {6, 4}};

/// A site's own past is a candidate at every lag up to so many times the step between candidates.
constexpr Id kOwnLagsInStep = 6;
constexpr Id kSeriesLagsInStep = 32;

/// A parent that takes less than this share from the variance is not worth its cost.
constexpr float kLeastGain = 2e-5F;

/// A sample of scattered points has patches around so many places, at each of its scales.
constexpr Index kSamplePatches = 4;

/// Another row, so many periods earlier.
struct Link {
  Id row = 0;
  Id lag = 0;
};

/// 0, then the odd multiples of each power of two from the highest down.
std::vector<Id> coarse_to_fine(Index size) {
  std::vector<Id> order = {0};
  for (auto step = static_cast<Index>(std::bit_ceil<std::size_t>(size)); step > 0; step /= 2) {
    for (Index row = step; row < size; row += 2 * step) order.push_back(static_cast<Id>(row));
  }
  return order;
}

/// For each of `rows`, the nearest among those before it in that list. Each doubling of the list
/// has a tree of its own, in which at least half of the places are eligible.
IndexSets nearest_earlier(const Block<double>& all, const std::vector<Id>& rows, Index count) {
  const Index size = std::ssize(rows);
  Block<double> x(size, all.cols());
  IndexSets sets;
  for (Index i = 0; i < size; ++i) {
    x.row(i) = all.row(rows[i]);
    sets.offsets.push_back(sets.offsets.back() + std::min(i, count));
  }
  sets.items.resize(sets.offsets.back());
  for (Index end = size, first = 0; end > 0; end = first) {
    first = end > kParentGrain ? end / 2 : 0;
    const NeighborTree tree(x.topRows(end));
    parallel_ranges(end, kParentGrain, [&](Index begin, Index stop) {
      NeighborSearch search(tree);
      for (const Id i : tree.order().subspan(begin, stop - begin)) {
        if (i < first) continue;
        std::ranges::transform(search.nearest(&x(i, 0), count, i),
                               sets.items.begin() + sets.offsets[i], [&](Id j) { return rows[j]; });
      }
    });
  }
  return sets;
}

/// For a panel of one period. The lists come in the order of the rows, as do the values.
Parents scattered_parents(const Sampling& sampling, const Vector& metric, std::vector<Id> rows,
                          Index count) {
  const IndexSets near = nearest_earlier(sampling.panel.scaled(metric), rows, count);
  Parents parents = {std::move(rows), std::vector<Id>(sampling.panel.rows(), -1), {}, {}};
  for (Id i = 0; i < near.size(); ++i) parents.list_of[parents.row_order[i]] = i;
  parents.offsets.items.reserve(near.items.size());
  for (Id row = 0; row < sampling.panel.rows(); ++row) {
    Id& list = parents.list_of[row];
    if (list < 0) continue;
    for (const Id parent : near[list]) parents.offsets.items.push_back(parent - row);
    parents.offsets.offsets.push_back(std::ssize(parents.offsets.items));
    list = static_cast<Id>(parents.first_cell.size());
    parents.first_cell.push_back(row);
  }
  return parents;
}

std::vector<Id> present_rows(const Sampling& sampling) {
  std::vector<Id> rows = all_rows(sampling.panel.rows());
  std::erase_if(rows, [&](Id row) { return sampling.present[row] == 0; });
  return rows;
}

std::vector<Id> reordered_coarse_to_fine(const std::vector<Id>& rows) {
  std::vector<Id> order = coarse_to_fine(std::ssize(rows));
  for (Id& row : order) row = rows[row];
  return order;
}

/// The neighbors of each row of a panel.
class RowNeighbors {
 public:
  RowNeighbors(const Panel& panel, const Vector& metric, Index earlier)
      : order(coarse_to_fine(panel.rows())),
        places_(panel, metric),
        earlier_(nearest_earlier(panel.scaled(metric), order, earlier)),
        rank_(order.size()) {
    for (Id i = 0; i < panel.rows(); ++i) rank_[order[i]] = i;
  }

  [[nodiscard]] std::span<const Id> earlier(Id row) const { return earlier_[rank_[row]]; }

  [[nodiscard]] std::vector<Id> others(Id row, Index count) const {
    const std::vector<Id> near = places_.around(row, count + 1);
    return {near.begin() + 1, near.end()};
  }

  std::vector<Id> order;

 private:
  RowPlaces places_;
  IndexSets earlier_;
  std::vector<Id> rank_;
};

/// Chooses among candidates one by one, each time the one that takes most from the variance of the
/// row's value given those before (Huan et al., 2023). It is a pivoted Cholesky factorization.
class GreedyChoice {
 public:
  GreedyChoice(const Sampling& sampling, const Covariance& covariance, double gap_share, Index most)
      : sampling_(sampling),
        kernel_(covariance.components, sampling.panel.dimensions(), lane_groups(most)),
        signal_(static_cast<float>(covariance.signal())),
        // A candidate that may be missing is worth as much as a noisier one.
        noise_(static_cast<float>(covariance.noise + (1e-4 + gap_share / 4) * signal_)) {}

  std::vector<Link> choose(Id row, std::vector<Link> candidates, Index count) {
    const Index size = std::ssize(candidates);
    candidates.push_back({row, 0});
    place(candidates);
    std::vector<Lanes> with_target(groups_);
    covariances(size, with_target.data());
    const std::span<float> left = as_floats(with_target);
    const std::span<float> variance = as_floats(variance_);
    std::vector<Link> chosen;
    columns_.resize(count * groups_);
    for (float unexplained = variance[size]; std::ssize(chosen) < count;) {
      Index best = 0;
      float gain = 0;
      for (Index i = 0; i < size; ++i) {
        if (left[i] * left[i] <= gain * variance[i]) continue;
        gain = left[i] * left[i] / variance[i];
        best = i;
      }
      if (gain <= kLeastGain * unexplained) break;
      Lanes* const column = &columns_[chosen.size() * groups_];
      covariances(best, column);
      for (const Lanes* earlier = columns_.data(); earlier < column; earlier += groups_) {
        const float weight = earlier[best / kLanes][best % kLanes];
        for (Index g = 0; g < groups_; ++g) column[g] -= weight * earlier[g];
      }
      const float scale = 1 / std::sqrt(variance[best]);
      const float weight = scale * left[best];
      for (Index g = 0; g < groups_; ++g) {
        column[g] = scale * column[g];
        with_target[g] -= weight * column[g];
        variance_[g] = lane_max(variance_[g] - column[g] * column[g], own_noise_[g]);
      }
      variance[best] = HUGE_VALF;
      unexplained -= gain;
      chosen.push_back(candidates[best]);
    }
    return chosen;
  }

 private:
  void place(const std::vector<Link>& links) {
    const Panel& panel = sampling_.panel;
    groups_ = lane_groups(std::ssize(links));
    x_.assign((panel.dimensions() + 1) * groups_, Lanes{});
    loading_.assign(groups_, Lanes{});
    own_noise_.assign(groups_, filled_lanes(1));
    const Id target = links.back().row;
    for (Index i = 0; i < std::ssize(links); ++i) {
      const auto [row, lag] = links[i];
      for (int axis = 0; axis < panel.dimensions(); ++axis) {
        as_floats(x_)[axis * groups_ * kLanes + i] = static_cast<float>(
            panel.is_period_axis(axis) ? lag * panel.unit[axis]
                                       : panel.x(row, axis) - panel.x(target, axis));
      }
      as_floats(x_)[panel.dimensions() * groups_ * kLanes + i] =
          static_cast<float>(panel.site[row] - panel.site[target]);
      as_floats(loading_)[i] = sampling_.loading[row];
      as_floats(own_noise_)[i] = noise_ * sampling_.noise_share[row];
    }
    variance_.resize(groups_);
    for (Index g = 0; g < groups_; ++g)
      variance_[g] = own_noise_[g] + signal_ * (loading_[g] * loading_[g]);
  }

  void covariances(Index with, Lanes* out) {
    const int dimensions = sampling_.panel.dimensions();
    for (int axis = 0; axis <= dimensions; ++axis) {
      const float own = as_floats(x_)[axis * groups_ * kLanes + with];
      for (Index g = 0; g < groups_; ++g) {
        const Lanes step = -own + x_[axis * groups_ + g];
        kernel_.squares(axis)[g] = axis < dimensions ? step * step : lane_is_zero(step);
      }
    }
    kernel_.evaluate(groups_, out);
    for (Index g = 0; g < groups_; ++g) out[g] = as_floats(loading_)[with] * (out[g] * loading_[g]);
  }

  const Sampling& sampling_;
  KernelEvaluator<Lanes> kernel_;
  float signal_;
  float noise_;
  Index groups_ = 0;
  std::vector<Lanes> x_;  ///< For each axis, and last the sites.
  std::vector<Lanes> loading_;
  std::vector<Lanes> own_noise_;
  std::vector<Lanes> variance_;
  std::vector<Lanes> columns_;
};

std::vector<Link> candidates_of(const Panel& panel, const RowNeighbors& neighbors, Id row) {
  std::vector<Link> links;
  const Id in_step = panel.rows() == 1 ? kSeriesLagsInStep : kOwnLagsInStep;
  for (Id lag = 1; lag < panel.periods; lag += 1 + lag / in_step) links.push_back({row, lag});
  for (const Id other : neighbors.earlier(row)) links.push_back({other, 0});
  const std::vector<Id> near = neighbors.others(row, kCandidatesAtLag[0].second);
  for (const auto& [lag, count] : kCandidatesAtLag) {
    for (Index i = 0; i < std::min(count, std::ssize(near)) && lag < panel.periods; ++i)
      links.push_back({near[i], lag});
  }
  return links;
}

/// In turn, an earlier site in the same period, an own lag, and a neighbor one period before. Own
/// lags grow so that a third of the parents reach a quarter of the record.
std::vector<Link> links_at_every_range(const Panel& panel, const RowNeighbors& neighbors, Id row,
                                       Index count) {
  const std::span<const Id> earlier = neighbors.earlier(row);
  const std::vector<Id> near = neighbors.others(row, count / 2);
  const double growth = std::pow(static_cast<double>(panel.periods) / 4,
                                 (panel.rows() == 1 ? 1.0 : 3.0) / static_cast<double>(count));
  std::vector<Link> links;
  for (Index i = 0; i < 2 * count; ++i) {
    if (i < std::ssize(earlier)) links.push_back({earlier[i], 0});
    const double lag = std::max(static_cast<double>(i + 1), std::pow(growth, i));
    if (lag < static_cast<double>(panel.periods)) links.push_back({row, static_cast<Id>(lag)});
    if (i < std::ssize(near)) links.push_back({near[i], 1});
  }
  const auto same = [](Link a, Link b) { return a.row == b.row && a.lag == b.lag; };
  for (Index i = std::ssize(links) - 1; i > 0; --i) {
    if (std::any_of(links.begin(), links.begin() + i, [&](Link a) { return same(a, links[i]); }))
      links.erase(links.begin() + i);
  }
  return links;
}

/// The first `count` of a row's links that lead from a period to an observation.
void follow_links(const Sampling& sampling, Id row, Id period, std::span<const Link> links,
                  Index count, std::vector<Id>& offsets) {
  const auto periods = static_cast<Id>(sampling.panel.periods);
  const char* present = &sampling.present[Index{row} * periods + period];
  offsets.resize(links.size());
  Index found = 0;
  for (const Link& link : links) {
    const Id offset = (link.row - row) * periods - link.lag;
    offsets[found] = offset;
    found += link.lag <= period ? present[offset] : 0;
  }
  offsets.resize(std::min(found, count));
}

}  // namespace

Parents no_parents(const Sampling& sampling) {
  const Panel& panel = sampling.panel;
  Parents parents = {all_rows(panel.rows()), std::vector<Id>(panel.cells(), -1), {}, {}};
  for (Id cell = 0; cell < panel.cells(); ++cell) {
    if (sampling.present[cell] == 0) continue;
    if (parents.first_cell.empty() ||
        parents.first_cell.back() / panel.periods != cell / panel.periods) {
      parents.first_cell.push_back(cell);
      parents.offsets.push_back({});
    }
    parents.list_of[cell] = static_cast<Id>(parents.first_cell.size() - 1);
  }
  return parents;
}

Parents best_parents(const Sampling& sampling, const Covariance& covariance, Index count) {
  const Panel& panel = sampling.panel;
  const Vector metric = covariance.typical_lengthscales(panel.unit);
  if (covariance.components.empty()) return no_parents(sampling);
  if (panel.periods == 1) {
    return scattered_parents(sampling, metric, reordered_coarse_to_fine(present_rows(sampling)),
                             count);
  }
  const RowNeighbors neighbors(panel, metric, kEarlierCandidates);
  const double coverage =
      static_cast<double>(sampling.observations()) / static_cast<double>(panel.cells());
  const Index grain = 1 + kParentGrain * kLanes / (panel.periods + kParentGrain / 4);
  Parents parents = {neighbors.order, std::vector<Id>(panel.cells(), -1), {}, {}};
  std::vector<IndexSets> parts((panel.rows() + grain - 1) / grain);
  parallel_ranges(panel.rows(), grain, [&](Index begin, Index end) {
    constexpr Index kMostCandidates = 1024;
    GreedyChoice choice(sampling, covariance, 1 - coverage, kMostCandidates);
    IndexSets& lists = parts[begin / grain];
    std::vector<Id> offsets;
    for (auto row = static_cast<Id>(begin); row < end; ++row) {
      // Spares stand in for gaps, and for the lags that the first periods lack.
      const std::vector<Link> links = choice.choose(row, candidates_of(panel, neighbors, row),
                                                    std::lround(1.25 * count / coverage));
      for (Id period = 0; period < panel.periods; ++period) {
        const Index cell = row * panel.periods + period;
        if (sampling.present[cell] == 0) continue;
        follow_links(sampling, row, period, links, count, offsets);
        const bool translate = period > 0 && period < panel.even_periods &&
                               sampling.present[cell - 1] != 0 &&
                               std::ranges::equal(offsets, lists[lists.size() - 1]);
        if (!translate) lists.push_back(offsets);
        parents.list_of[cell] = static_cast<Id>(lists.size() - 1);
      }
    }
  });
  Index items = 0;
  for (const IndexSets& part : parts) items += std::ssize(part.items);
  parents.offsets.items.reserve(items);
  for (Index part = 0; part < std::ssize(parts); ++part) {
    const auto first = static_cast<Id>(parents.offsets.size());
    const IndexSets lists = std::move(parts[part]);
    for (Index list = 0; list < lists.size(); ++list) parents.offsets.push_back(lists[list]);
    const Index end = std::min(panel.cells(), (part + 1) * grain * panel.periods);
    for (auto cell = static_cast<Id>(part * grain * panel.periods); cell < end; ++cell) {
      if (parents.list_of[cell] < 0) continue;
      parents.list_of[cell] += first;
      if (parents.list_of[cell] == std::ssize(parents.first_cell))
        parents.first_cell.push_back(cell);
    }
  }
  return parents;
}

Parents sampled_parents(const Sampling& sampling, const Vector& metric, Index count, Index size) {
  const Panel& panel = sampling.panel;
  if (panel.periods == 1) {
    // Each scale has every 2^j-th point of a patch, and the patches of finer scales nest in it.
    const std::vector<Id> rows = present_rows(sampling);
    const Index all = std::ssize(rows);
    const auto scales = static_cast<Index>(std::bit_width<std::size_t>((all - 1) / size)) + 1;
    std::vector<Id> sample;
    for (const Id i : coarse_to_fine(all)) {
      const Index step = i == 0 ? all : Index{1} << std::countr_zero(static_cast<unsigned>(i));
      if (all <= size || (i * kSamplePatches) % all < 2 * step * size / (scales + 1))
        sample.push_back(rows[i]);
    }
    return scattered_parents(sampling, metric, std::move(sample), count);
  }
  const RowNeighbors neighbors(panel, metric, count);
  Parents parents = {neighbors.order, {}, {}, {}};
  const double share = static_cast<double>(size) / static_cast<double>(sampling.observations());
  std::vector<Link> links;
  std::vector<Id> offsets;
  for (Id cell = 0, linked = -1; cell < panel.cells(); ++cell) {
    // Multiples of the golden ratio are spread evenly over rows, periods and days of the week.
    constexpr std::uint32_t kGolden = 0x9E3779B9U;
    if (sampling.present[cell] == 0 || kGolden * static_cast<std::uint32_t>(cell) >= share * 0x1p32)
      continue;
    const auto row = static_cast<Id>(cell / panel.periods);
    if (std::exchange(linked, row) != row)
      links = links_at_every_range(panel, neighbors, row, count);
    follow_links(sampling, row, static_cast<Id>(cell % panel.periods), links, count, offsets);
    parents.first_cell.push_back(cell);
    parents.offsets.push_back(offsets);
  }
  return parents;
}

}  // namespace gpscan
