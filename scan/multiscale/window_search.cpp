#include "scan/multiscale/window_search.hpp"

#include <numeric>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {

WindowSearch::WindowSearch(const Windows& windows, const Channel& channel,
                           const VarianceRatios& ratios, std::vector<double> inflation,
                           Direction direction)
    : windows_(windows),
      channel_(channel),
      ratios_(ratios),
      inflation_(std::move(inflation)),
      direction_(direction) {
  std::vector<Entry> entries(windows.lists().size(), {WindowPool(0)});
  parallel_ranges(std::ssize(entries), windows.grain(), [&](Index begin, Index end) {
    for (Index list = begin; list < end; ++list) entries[list] = {pool_of(list), list, 0};
  });
  heap_ = std::priority_queue<Entry>({}, std::move(entries));
}

std::optional<Window> WindowSearch::best() {
  WindowPool pool(windows_.pool_floor());
  std::vector<Entry> high;
  for (renew_top(); !heap_.empty() && heap_.top().pool.top() > pool.bar(); renew_top()) {
    high.push_back(heap_.top());
    heap_.pop();
    pool.add(high.back().pool);
  }
  for (Entry& entry : high) heap_.push(std::move(entry));
  if (high.empty()) return std::nullopt;
  return pool.best_peak();
}

// Many lists overlap a wide event, and are searched again together.
void WindowSearch::renew_top() {
  for (std::size_t batch = 1; !heap_.empty() && heap_.top().version != version_; batch *= 2) {
    std::vector<Entry> stale;
    for (; stale.size() < batch && !heap_.empty() && heap_.top().version != version_; heap_.pop()) {
      stale.push_back(heap_.top());
    }
    parallel_ranges(std::ssize(stale), windows_.grain(), [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i)
        stale[i] = {pool_of(stale[i].list), stale[i].list, version_};
    });
    for (Entry& entry : stale) heap_.push(std::move(entry));
  }
}

WindowPool WindowSearch::pool_of(Index list) const {
  const Index periods = windows_.periods();
  const Index durations = windows_.durations();
  const std::span<const Id> rows = windows_.lists()[list];
  // The zone's sum, information, third moment and coverage: in each period, and before it.
  thread_local std::vector<float> series;
  thread_local std::vector<std::array<double, 4>> before;
  series.assign(4 * periods, 0);
  before.assign(periods + 1, {});
  const std::array sources = {&channel_.sum, &channel_.information, &channel_.third,
                              &channel_.coverage};
  // For each period, how many periods up to it are free of blocked cells.
  std::vector<Index> free(channel_.blocked.empty() ? 0 : periods);
  std::iota(free.begin(), free.end(), 1);
  Channel::Row zone;
  WindowPool pool(windows_.pool_floor());
  for (Index k = 0, taken = 0; k < windows_.zones_of(list); ++k) {
    for (; taken < windows_.zone_rows(list, k); ++taken) {
      zone += channel_.rows[rows[taken]];
      for (Index t = 0; t < std::ssize(free); ++t) {
        if (channel_.blocked[rows[taken] * periods + t] != 0) free[t] = 0;
      }
      for (int part = 0; part < 4; ++part) {
        const float* own = &(*sources[part])[rows[taken] * periods];
        float* total = &series[part * periods];
#pragma omp simd
        for (Index t = 0; t < periods; ++t) total[t] += own[t];
      }
    }
    if (!free.empty() && std::ranges::max(free) == 0) break;
    if (zone.information == 0) continue;
    for (Index t = 1; t < std::ssize(free); ++t) free[t] = std::min(free[t], free[t - 1] + 1);
    std::array<double, 4>* running = before.data();
    for (Index t = 0; t < periods; ++t) {
      for (int part = 0; part < 4; ++part)
        running[t + 1][part] = running[t][part] + series[part * periods + t];
    }
    for (Index d = 0; d < durations; ++d) {
      double spread =
          ratios_.empty() ? 1 : ratios_[(windows_.first_zone(list) + k) * durations + d];
      if (!inflation_.empty()) spread *= inflation_[k * durations + d];
      const double least =
          kLeastCoverage * zone.information * static_cast<double>(windows_.duration(d));
      const auto judge = [&](Index begin, Index end, Direction direction, double bonus) {
        const double sum = running[end][0] - running[begin][0];
        const double information = running[end][1] - running[begin][1];
        if (sum * sum <= 2 * (pool.bar() - bonus) * spread * information) return;
        if (sum == 0 || !is_sought(sum, direction)) return;
        if (!free.empty() && free[end - 1] < end - begin) return;
        const double coverage = running[end][3] - running[begin][3];
        if (coverage < least) return;
        const Evidence evidence = {sum, information, running[end][2] - running[begin][2],
                                   zone.tail_of(information, coverage)};
        const double ratio = evidence.ratio(spread * information);
        if (ratio + bonus <= pool.bar()) return;
        pool.add({ratio + bonus, ratio, sum > 0 ? 1 : -1, rows.first(taken), begin, end});
      };
      const double bonus = windows_.bonus(k, d);
      windows_.for_each_interval(
          d, [&](Index begin, Index end) { judge(begin, end, direction_, bonus); });
      for (const Onset& onset : channel_.onsets) {
        const Index end = onset.period + windows_.duration(d);
        if (end > periods) continue;
        judge(onset.period, end, onset.sign > 0 ? Direction::high : Direction::low,
              bonus + onset.bonus);
      }
    }
  }
  return pool;
}

}  // namespace gpscan
