#include "scan/classical/ranking.hpp"

#include <atomic>
#include <cmath>
#include <optional>
#include <tuple>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// A center's later offers must score more than this.
constexpr double kLeastLaterScore = 1;

/// A center's best window within a range of periods.
struct Offer {
  Index list = -1;
  Index size = 0;
  double score = 0;
  BestInterval best = {};
  PeriodRange range = {};
};

class WindowRanker {
 public:
  WindowRanker(const Counts& counts, const Fence* fence, const Terrain& terrain, const Zones& zones,
               const RankingLimits& limits)
      : counts_(counts), fence_(fence), terrain_(terrain), zones_(zones), limits_(limits) {}

  std::vector<ZoneInterval> rank(Monitor& monitor) {
    constexpr Index kCentersAtOnce = 16;
    std::vector<Offer> offers(terrain_.centers());
    std::atomic<Index> done = 0;
    parallel_ranges(terrain_.centers(), kCentersAtOnce, [&](Index begin, Index end) {
      ZoneScanner scanner(counts_, fence_);
      for (Index center = begin; center < end; ++center) {
        offers[center] = best_of(center, {0, counts_.time.periods}, limits_.least_score, scanner);
      }
      monitor.progress("scan", done += end - begin, terrain_.centers());
    });
    std::erase_if(offers, [](const Offer& offer) { return offer.list < 0; });

    const auto worse = [&](const Offer& a, const Offer& b) { return order(a) > order(b); };
    std::ranges::make_heap(offers, worse);
    // A center's later offers score less than the one they follow, so they are sought only when
    // that has had its turn, and those of many centers at once.
    std::vector<Offer> spent;
    while (std::ssize(listed_) < limits_.most && !(offers.empty() && spent.empty())) {
      std::optional<ZoneInterval> next;
      if (!offers.empty()) next = window_of(offers.front());
      if (next && is_hidden(*next)) {
        next.reset();
      } else if (!spent.empty()) {
        for (const Offer& offer : later_offers(std::exchange(spent, {}))) {
          offers.push_back(offer);
          std::ranges::push_heap(offers, worse);
        }
        monitor.progress("scan", terrain_.centers(), terrain_.centers());
        continue;
      }
      if (next) list(std::move(*next));
      std::ranges::pop_heap(offers, worse);
      if (counts_.options.last == 0 && counts_.time.periods > 2) spent.push_back(offers.back());
      offers.pop_back();
    }
    return std::move(listed_);
  }

 private:
  /// Scores that differ by rounding alone are equal, and then fewer sites come first.
  [[nodiscard]] std::tuple<double, Index, Id, Index, Index> order(const Offer& offer) const {
    return {-std::round(offer.score * 1e8), offer.size,
            terrain_.name_index(zones_.lists[offer.list].front()), offer.list,
            offer.best.periods.first};
  }

  Offer best_of(Index center, PeriodRange range, double floor, ZoneScanner& scanner) const {
    Offer offer = {.score = floor, .range = range};
    if (range.end - range.first < counts_.time.shortest) return offer;
    const Index periods = counts_.time.periods;
    // Sites with no case can only lower a high score.
    const bool needs_cases =
        counts_.options.direction == Direction::high && counts_.streams.size() == 1;
    for (Index list = center * zones_.ellipses(); list < (center + 1) * zones_.ellipses(); ++list) {
      std::ranges::fill(scanner.observed, 0);
      std::ranges::fill(scanner.expected, 0);
      BestInterval best = {.llr = offer.score / zones_.penalty(list)};
      bool changed = false;
      for (Index item = zones_.lists.offsets[list]; item < zones_.lists.offsets[list + 1]; ++item) {
        const Id site = zones_.lists.items[item];
        for (Index s = 0; s < std::ssize(counts_.streams) && !counts_.idle[site]; ++s) {
          const double* observed = &counts_.streams[s].observed[site * periods];
          const double* expected = &counts_.streams[s].expected[site * periods];
          double* zone_observed = &scanner.observed[s * periods];
          double* zone_expected = &scanner.expected[s * periods];
          double cases = 0;
#pragma omp simd reduction(+ : cases)
          for (Index t = range.first; t < range.end; ++t) {
            zone_observed[t] += observed[t];
            zone_expected[t] += expected[t];
            cases += observed[t];
          }
          changed = changed || cases > 0 || !needs_cases;
        }
        if (zones_.closes[item] && std::exchange(changed, false) && scanner.improve(best, range)) {
          offer = {list, item + 1 - zones_.lists.offsets[list], best.llr * zones_.penalty(list),
                   best, range};
        }
      }
    }
    return offer;
  }

  [[nodiscard]] std::vector<Offer> later_offers(const std::vector<Offer>& spent) const {
    std::vector<Offer> offers(2 * spent.size());
    parallel_each(std::ssize(offers), [&](Index i) {
      const auto& [list, size, score, best, range] = spent[i / 2];
      // As in SaTScan, no later offer reaches the study's last period.
      const PeriodRange part =
          i % 2 == 0
              ? PeriodRange{range.first, best.periods.first - 1}
              : PeriodRange{best.periods.end + 1, std::min(range.end, counts_.time.periods - 1)};
      ZoneScanner scanner(counts_, fence_);
      offers[i] = best_of(list / zones_.ellipses(), part,
                          std::max(kLeastLaterScore, limits_.least_score), scanner);
    });
    std::erase_if(offers, [](const Offer& offer) { return offer.list < 0; });
    return offers;
  }

  [[nodiscard]] ZoneInterval window_of(const Offer& offer) const {
    const auto sites = zones_.lists[offer.list].first(offer.size);
    ZoneInterval window = {.center = offer.list / zones_.ellipses(),
                           .ellipse = terrain_.ellipses()[offer.list % zones_.ellipses()],
                           .penalty = zones_.penalty(offer.list),
                           .sites = {sites.begin(), sites.end()},
                           .best = offer.best};
    if (terrain_.is_metric()) {
      window.radius =
          terrain_.distance(window.center, window.ellipse, terrain_.site_position(sites.back()));
    }
    return window;
  }

  [[nodiscard]] bool holds_center(const ZoneInterval& window, const ZoneInterval& other) const {
    if (!terrain_.is_metric()) {
      return std::ranges::count(window.sites, terrain_.center_site(other.center)) > 0;
    }
    const double far =
        terrain_.distance(window.center, window.ellipse, terrain_.center_position(other.center));
    return static_cast<float>(far) <= static_cast<float>(window.radius);
  }

  [[nodiscard]] bool overlaps_in_space(const ZoneInterval& window, std::size_t likelier) const {
    if (limits_.overlap == Overlap::no_shared_site) {
      return std::ranges::any_of(window.sites, [&](Id site) { return has_site_[likelier][site]; });
    }
    const bool inside = holds_center(listed_[likelier], window);
    const bool around = holds_center(window, listed_[likelier]);
    if (limits_.overlap == Overlap::center_not_in_likelier) return inside;
    if (limits_.overlap == Overlap::likelier_center_not_in_it) return around;
    return limits_.overlap == Overlap::not_both_centers ? inside && around : inside || around;
  }

  [[nodiscard]] bool is_hidden(const ZoneInterval& window) const {
    for (std::size_t i = 0; i < listed_.size() && limits_.overlap != Overlap::any; ++i) {
      const PeriodRange a = listed_[i].best.periods;
      const PeriodRange b = window.best.periods;
      if (a.end >= b.first && b.end >= a.first && overlaps_in_space(window, i)) return true;
    }
    return false;
  }

  void list(ZoneInterval window) {
    auto& has = has_site_.emplace_back(terrain_.sites());
    for (const Id site : window.sites) has[site] = true;
    listed_.push_back(std::move(window));
  }

  const Counts& counts_;
  const Fence* fence_;
  const Terrain& terrain_;
  const Zones& zones_;
  RankingLimits limits_;
  std::vector<ZoneInterval> listed_;
  std::vector<std::vector<bool>> has_site_;
};

}  // namespace

std::vector<ZoneInterval> rank_windows(const Counts& counts, const Fence* fence,
                                       const Terrain& terrain, const Zones& zones,
                                       const RankingLimits& limits, Monitor& monitor) {
  return WindowRanker(counts, fence, terrain, zones, limits).rank(monitor);
}

WindowSums window_sums(const Counts& counts, Index stream, std::span<const Id> sites,
                       PeriodRange periods) {
  const StreamCounts& table = counts.streams[stream];
  WindowSums sums = {0, 0, counts.within_periods() ? 0 : table.baseline.cases,
                     table.baseline.case_share};
  for (Index t = periods.first; t < periods.end; ++t) {
    if (counts.within_periods()) sums.total += table.period_cases[t];
    for (const Id site : sites) {
      sums.observed += table.observed[site * counts.time.periods + t];
      sums.expected += table.expected[site * counts.time.periods + t];
    }
  }
  return sums;
}

Cluster cluster_of(const Counts& counts, const ZoneInterval& window) {
  const Geometry& geometry = counts.geometry;
  const auto cell_of = [&](Id p) {
    return std::pair<Index, Index>(geometry.site[p], geometry.period[p] - counts.time.first);
  };
  std::vector<Id> sites = window.sites;
  std::ranges::sort(sites);
  const PeriodRange periods = window.best.periods;
  Cluster cluster;
  cluster.llr = window.best.llr;
  cluster.penalty = window.penalty;
  for (Index s = 0; s < std::ssize(counts.streams); ++s) {
    const WindowSums sums = window_sums(counts, s, sites, periods);
    if (sums.side() != window.best.side) continue;
    const auto stream = static_cast<std::size_t>(counts.streams[s].stream);
    const std::size_t before = cluster.members.size();
    for (const Index site : sites) {
      auto at =
          std::ranges::lower_bound(geometry.order, std::pair(site, periods.first), {}, cell_of);
      for (; at != geometry.order.end() && cell_of(*at) < std::pair(site, periods.end); ++at) {
        const double expected = counts.streams[s].baseline.expected[*at];
        if (std::isnan(expected)) continue;
        cluster.members.push_back({stream, static_cast<std::size_t>(*at),
                                   counts.data.streams[stream].values[*at], expected});
      }
    }
    const std::size_t size = cluster.members.size() - before;
    cluster.streams.push_back(
        {stream, size, sums.excess() / static_cast<double>(size), sums.observed, sums.expected});
  }
  if (!cluster.streams.empty()) cluster.shift = cluster.streams.front().shift;
  return cluster;
}

}  // namespace gpscan
