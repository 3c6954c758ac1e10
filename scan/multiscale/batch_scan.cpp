#include "scan/multiscale/batch_scan.hpp"

#include <algorithm>
#include <mutex>

#include "core/parallel.hpp"
#include "scan/multiscale/window_pool.hpp"
#include "ski/model/mean/tally.hpp"

namespace gpscan {
namespace {

/// No zone's variance is taken to be less than this share of its class's.
constexpr double kLeastShareOfClass = 0.2;

}  // namespace

struct BatchScan::Zone {
  Index number = 0;
  Index size_class = 0;
  std::span<const Id> rows;
  Channel::Row total;
  std::vector<Lanes> sums;       ///< Over the periods before each, and over all.
  std::vector<double> coverage;  ///< Likewise, where there are gaps.
};

struct BatchScan::Pools {
  std::vector<WindowPool> of_lane;
  Lanes bars = {};
};

BatchScan::BatchScan(const Windows& windows, const Channel& channel)
    : windows_(windows), rows_(channel.rows), onsets_(channel.onsets) {
  if (!channel.has_gaps) return;
  coverage_ = channel.coverage;
  for (std::size_t cell = 0; cell < coverage_.size(); ++cell) {
    if (cell % windows.periods() > 0) coverage_[cell] += coverage_[cell - 1];
  }
}

void BatchScan::accumulate(CellLanes& sums) const {
  const Index periods = windows_.periods();
  if (periods == 1) return;
  parallel_ranges(std::ssize(rows_), 4 * windows_.grain(), [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      for (Index t = 1; t < periods; ++t) sums[row * periods + t] += sums[row * periods + t - 1];
    }
  });
}

template <class Visit>
void BatchScan::for_each_zone(const CellLanes& running, Index begin, Index end, Visit visit) const {
  const Index periods = windows_.periods();
  Zone zone;
  for (Index list = begin; list < end; ++list) {
    const std::span<const Id> rows = windows_.lists()[list];
    zone.total = {};
    zone.sums.assign(periods + 1, {});
    if (!coverage_.empty()) zone.coverage.assign(periods + 1, 0);
    for (Index k = 0, taken = 0; k < windows_.zones_of(list); ++k) {
      for (; taken < windows_.zone_rows(list, k); ++taken) {
        const Index row = rows[taken];
        zone.total += rows_[row];
        Lanes* sums = &zone.sums[1];
        const Lanes* own = &running[row * periods];
        for (Index t = 0; t < periods; ++t) sums[t] += own[t];
        if (coverage_.empty()) continue;
        for (Index t = 0; t < periods; ++t) zone.coverage[t + 1] += coverage_[row * periods + t];
      }
      zone.number = windows_.first_zone(list) + k;
      zone.size_class = k;
      zone.rows = rows.first(taken);
      if (zone.total.information > 0) visit(zone);
    }
  }
}

// Hands `body` a window's sum, scaled to the zone's average information, and its first period,
// unless it is mostly gaps.
template <class Body>
void BatchScan::with_window(const Zone& zone, Index begin, Index end, Body body) const {
  const Lanes sum = zone.sums[end] - zone.sums[begin];
  if (coverage_.empty()) return body(sum, begin);
  const float usual = zone.total.information * static_cast<float>(end - begin);
  const auto own = static_cast<float>(zone.coverage[end] - zone.coverage[begin]);
  if (own >= kLeastCoverage * usual) body(std::sqrt(usual / own) * sum, begin);
}

template <class Body>
void BatchScan::for_each_window(const Zone& zone, Index d, Body body) const {
  const Lanes* sums = zone.sums.data();
  if (coverage_.empty()) {
    return windows_.for_each_interval(
        d, [&](Index begin, Index end) { body(sums[end] - sums[begin], begin); });
  }
  windows_.for_each_interval(d,
                             [&](Index begin, Index end) { with_window(zone, begin, end, body); });
}

template <class Split>
void BatchScan::add_squares(const CellLanes& running, std::vector<std::array<float, 2>>& squares,
                            Split split) const {
  squares.resize(windows_.zones() * windows_.durations());
  parallel_ranges(windows_.lists().size(), windows_.grain(), [&](Index begin, Index end) {
    for_each_zone(running, begin, end, [&](const Zone& zone) {
      for (Index d = 0; d < windows_.durations(); ++d) {
        Lanes total = {};
        Index count = 0;
        for_each_window(zone, d, [&](const Lanes& sum, Index /*begin*/) {
          total += sum * sum;
          ++count;
        });
        if (count == 0) continue;
        const float scale = 1 / (zone.total.information * windows_.duration(d) * count);
        const std::array<float, 2> parts = split(total);
        for (const int part : {0, 1}) {
          squares[zone.number * windows_.durations() + d][part] += scale * parts[part];
        }
      }
    });
  });
}

void BatchScan::observe(const CellLanes& running) {
  ++observed_;
  add_squares(running, squares_, [](const Lanes& total) {
    std::array<float, 2> halves = {0, 0};
    for (int lane = 0; lane < kLanes; ++lane) halves[lane % 2] += total[lane] / (kLanes / 2.0F);
    return halves;
  });
}

// A row's own scores are more or less spread than its model says by chance alone. The replicates
// inherit that, but it is no reason to judge the row otherwise, so the ratios leave it out.
void BatchScan::settle() {
  const Index durations = windows_.durations();
  std::vector<std::vector<std::pair<Index, double>>> classes(windows_.sizes());
  for (Index list = 0; list < windows_.lists().size(); ++list) {
    Tally own;
    for (Index k = 0, taken = 0; k < windows_.zones_of(list); ++k) {
      for (; taken < windows_.zone_rows(list, k); ++taken) {
        const Channel::Row& row = rows_[windows_.lists()[list][taken]];
        own += {row.own_information, row.information};
      }
      classes[k].emplace_back(windows_.first_zone(list) + k, own.mean() * observed_);
    }
  }
  ratios_.assign(squares_.size(), 1);
  parallel_each(windows_.sizes() * durations, [&](Index of_class) {
    const auto& zones = classes[of_class / durations];
    std::vector<SplitTally> tallies(zones.size());
    Tally all;
    for (std::size_t z = 0; z < zones.size(); ++z) {
      const auto& seen = squares_[zones[z].first * durations + of_class % durations];
      if (seen[0] == 0) continue;
      tallies[z] = {{{seen[0], zones[z].second}, {seen[1], zones[z].second}}};
      all += tallies[z].whole();
    }
    if (!(all.mean() > 0)) return;
    for (SplitTally& tally : tallies) {
      for (Tally& half : tally.halves) half.sum = half.sum / all.mean() - half.weight;
    }
    const Vector effects = shrunk_effects(tallies);
    for (Index z = 0; z < effects.size(); ++z) {
      ratios_[zones[z].first * durations + of_class % durations] =
          static_cast<float>(all.mean() * std::max(kLeastShareOfClass, 1 + effects[z]));
    }
  });
  squares_ = {};
}

std::vector<double> BatchScan::excess_of_first_lane(const CellLanes& running) const {
  std::vector<std::array<float, 2>> squares;
  add_squares(running, squares, [](const Lanes& total) {
    return std::array<float, 2>{total[0], lane_sum(total) / kLanes};
  });
  const Index durations = windows_.durations();
  std::vector<Tally> classes(windows_.sizes() * durations);
  for (Index list = 0; list < windows_.lists().size(); ++list) {
    for (Index i = 0; i < windows_.zones_of(list) * durations; ++i) {
      const auto& seen = squares[windows_.first_zone(list) * durations + i];
      classes[i] += {seen[0], seen[1]};
    }
  }
  std::vector<double> excess(classes.size());
  std::ranges::transform(classes, excess.begin(), &Tally::mean);
  return excess;
}

void BatchScan::pool_windows(const Zone& zone, Index d, Direction direction, Pools& pools) const {
  const Index length = windows_.duration(d);
  const float information = zone.total.information * static_cast<float>(length);
  const float variance = information * ratios_[zone.number * windows_.durations() + d];
  // The squared sum that a window needs, as skew can only lower a ratio. The factor is a little
  // under 2, to allow for rounding.
  const auto needed = [&](double bonus) {
    return (1.996F * variance) * (pools.bars - filled_lanes(static_cast<float>(bonus)));
  };
  const auto offer = [&](const Lanes& sum, Index begin, Direction sought, double bonus) {
    const float scale = 1 / std::sqrt(variance);
    const double skew = Evidence{0, information, zone.total.third * length}.skew();
    const Lanes least = needed(bonus);
    for (int lane = 0; lane < kLanes; ++lane) {
      if (sum[lane] * sum[lane] <= least[lane] || !is_sought(sum[lane], sought)) continue;
      WindowPool& pool = pools.of_lane[lane];
      const double ratio = likelihood_ratio(scale * sum[lane], skew, zone.total.tail_ratio());
      if (ratio + bonus <= pool.bar()) continue;
      pool.add({ratio + bonus, ratio, sum[lane] > 0 ? 1 : -1, zone.rows, begin, begin + length});
      pools.bars[lane] = static_cast<float>(pool.bar());
    }
  };
  const double bonus = windows_.bonus(zone.size_class, d);
  const Lanes least = needed(bonus);
  for_each_window(zone, d, [&](const Lanes& sum, Index begin) {
    if (any_above(sum * sum, least)) [[unlikely]]
      offer(sum, begin, direction, bonus);
  });
  for (const Onset& onset : onsets_) {
    if (onset.period + length > windows_.periods()) continue;
    with_window(zone, onset.period, onset.period + length, [&](const Lanes& sum, Index begin) {
      if (!any_above(sum * sum, needed(bonus + onset.bonus))) return;
      offer(sum, begin, onset.sign > 0 ? Direction::high : Direction::low, bonus + onset.bonus);
    });
  }
}

void BatchScan::raise_maxima(const CellLanes& running, Direction direction,
                             LaneScores& maxima) const {
  std::vector<WindowPool> all(kLanes, WindowPool(windows_.pool_floor()));
  std::mutex mutex;
  parallel_ranges(windows_.lists().size(), windows_.grain(), [&](Index begin, Index end) {
    Pools pools;
    for (const std::scoped_lock lock(mutex); const WindowPool& pool : all) {
      pools.bars[std::ssize(pools.of_lane)] = static_cast<float>(pool.bar());
      pools.of_lane.push_back(pool.branch());
    }
    for_each_zone(running, begin, end, [&](const Zone& zone) {
      for (Index d = 0; d < windows_.durations(); ++d) pool_windows(zone, d, direction, pools);
    });
    const std::scoped_lock lock(mutex);
    for (int lane = 0; lane < kLanes; ++lane) all[lane].add(pools.of_lane[lane]);
  });
  for (int lane = 0; lane < kLanes; ++lane)
    maxima[lane] = std::max(maxima[lane], all[lane].best_peak().score);
}

}  // namespace gpscan
