#include "scan/classical/recent_search.hpp"

#include <cmath>
#include <utility>

#include "scan/classical/bounds.hpp"
#include "scan/classical/zone_scanner.hpp"

namespace gpscan {
namespace {

/// With more, most replicates have a case at most sites, and are better grown together.
constexpr double kMostRecentCasesPerSite = 0.5;

/// Counts are kept as tails: entry j of a tail is the sum over the last j + 1 periods.
class RecentSearch {
 public:
  RecentSearch(const Counts& counts, std::span<const Lanes> excess)
      : stream_(counts.streams.front()),
        time_(counts.time),
        score_(counts),
        scanner_(counts, nullptr),
        width_((time_.periods + Lanes::kWidth - 1) / Lanes::kWidth),
        site_expected_(counts.geometry.sites() * width_),
        allowed_(width_),
        expected_(width_),
        cases_(kLanes * width_) {
    for (Index j = time_.shortest - 1; j < time_.longest; ++j) entry(allowed_.data(), j) = 1;
    for (Index site = 0; site < counts.geometry.sites(); ++site) {
      if (!counts.idle[site]) gather(site, excess.subspan(site * time_.periods, time_.periods));
      first_visits_.push_back(std::ssize(visitors_));
    }
  }

  std::array<double, kLanes> run(const Zones& zones) {
    for (Index list = 0; list < zones.lists.size(); ++list) {
      std::ranges::fill(expected_, Floats{});
      std::ranges::fill(cases_, Floats{});
      std::ranges::fill(scanner_.expected, 0);
      const double penalty = zones.penalty(list);
      Index summed = zones.lists.offsets[list];
      unsigned changed = 0;
      for (Index item = summed; item < zones.lists.offsets[list + 1]; ++item) {
        changed |= add(zones.lists.items[item]);
        for (; changed != 0 && zones.closes[item]; changed &= changed - 1) {
          const int lane = std::countr_zero(changed);
          const auto bar = static_cast<float>(kRoundingMargin * highest_[lane] / penalty);
          if (!may_beat_roughly(lane, bar) || !may_beat(lane, bar)) continue;
          for (; summed <= item; ++summed) add_exactly(zones.lists.items[summed]);
          score(lane, penalty);
        }
      }
    }
    return highest_;
  }

 private:
  static float& entry(Floats* tail, Index j) { return reinterpret_cast<float*>(tail)[j]; }

  void gather(Index site, std::span<const Lanes> excess) {
    const double* expected = &stream_.expected[site * time_.periods];
    const auto fill_tail = [&](Floats* tail, auto count_in) {
      double sum = 0;
      for (Index j = 0; j < time_.periods; ++j) {
        entry(tail, j) = static_cast<float>(sum += count_in(time_.periods - 1 - j));
      }
    };
    fill_tail(&site_expected_[site * width_], [&](Index t) { return expected[t]; });
    Lanes total = {};
    for (const Lanes& cell : excess) total += cell;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (total[lane] + entry(&site_expected_[site * width_], time_.periods - 1) < 0.5) continue;
      visitors_.push_back(lane);
      visit_cases_.resize(visit_cases_.size() + width_);
      fill_tail(&visit_cases_[visit_cases_.size() - width_],
                [&](Index t) { return std::rint(excess[t][lane] + expected[t]); });
    }
  }

  /// Returns a bit for each replicate with a case at the site.
  unsigned add(Id site) {
    for (Index i = 0; i < width_; ++i) expected_[i] += site_expected_[site * width_ + i];
    unsigned lanes = 0;
    for (Index visit = first_visits_[site]; visit < first_visits_[site + 1]; ++visit) {
      Floats* cases = &cases_[visitors_[visit] * width_];
      for (Index i = 0; i < width_; ++i) cases[i] += visit_cases_[visit * width_ + i];
      lanes |= 1U << visitors_[visit];
    }
    return lanes;
  }

  static bool any_of(decltype(Floats{} > 0) flags) {
    int any = 0;
    for (int i = 0; i < Lanes::kWidth; ++i) any |= flags[i];
    return any != 0;
  }

  /// By deviance_bound, multiplied out so that it needs no division. It stops most large zones.
  [[nodiscard]] bool may_beat_roughly(int lane, float bar) const {
    if (stream_.baseline.case_share > 0) return true;
    const auto twice_total = static_cast<float>(2 * stream_.baseline.cases);
    decltype(Floats{} > 0) above = {};
    for (Index i = 0; i < width_; ++i) {
      const Floats inside = 2 * expected_[i];
      const Floats d = cases_[lane * width_ + i] * allowed_[i] - expected_[i];
      above |= (d > 0) & (d * d * (twice_total - d) > bar * inside * (twice_total - d - inside));
    }
    return any_of(above);
  }

  bool may_beat(int lane, float bar) {
    constexpr float kTiny = 1e-30F;
    const double total = stream_.baseline.cases;
    const float odds = control_odds(stream_.baseline.case_share);
    const auto fewest = static_cast<float>(score_.min_high_cases());
    const auto least_excess = static_cast<float>(
        kRoundingMargin *
        score_.least_relative_excess(1, entry(expected_.data(), time_.longest - 1), total));
    Floats highest = {};
    for (Index i = 0; i < width_; ++i) {
      const Floats cases = cases_[lane * width_ + i] * allowed_[i];
      const Floats inside = larger(expected_[i], Floats{} + kTiny);
      const Floats d = cases - inside;
      const Floats bound = score_bound(d, inside, static_cast<float>(total) - inside, odds);
      highest =
          larger(highest, ((cases >= fewest) & (d > least_excess * inside)) ? bound : Floats{});
    }
    return any_of(highest > bar);
  }

  void add_exactly(Id site) {
    const double* expected = &stream_.expected[site * time_.periods];
    double* sums = scanner_.expected.data();
#pragma omp simd
    for (Index t = 0; t < time_.periods; ++t) sums[t] += expected[t];
  }

  void score(int lane, double penalty) {
    double later = 0;
    for (Index j = 0; j < time_.periods; ++j) {
      const double tail = entry(&cases_[lane * width_], j);
      scanner_.observed[time_.periods - 1 - j] = tail - std::exchange(later, tail);
    }
    BestInterval best = {.llr = highest_[lane] / penalty};
    if (scanner_.improve_ending(best, 0, time_.periods - 1)) highest_[lane] = best.llr * penalty;
  }

  const StreamCounts& stream_;
  TimeLimits time_;
  WindowScore score_;
  ZoneScanner scanner_;
  Index width_;  ///< Of a tail, in registers.
  std::vector<Floats> site_expected_;
  // A visit is one replicate's cases at one site.
  std::vector<Index> first_visits_ = {0};
  std::vector<int> visitors_;
  std::vector<Floats> visit_cases_;
  std::vector<Floats> allowed_;   ///< 1 for the durations that a window may have.
  std::vector<Floats> expected_;  ///< In the zone, as are the cases of each replicate.
  std::vector<Floats> cases_;
  std::array<double, kLanes> highest_{};
};

}  // namespace

bool has_few_recent_cases(const Counts& counts) {
  if (counts.streams.size() > 1 || counts.within_periods() || counts.options.last != 1 ||
      counts.options.direction != Direction::high) {
    return false;
  }
  double expected = 0;
  for (const double cell : counts.streams.front().expected) expected += cell;
  return expected <= kMostRecentCasesPerSite * static_cast<double>(counts.geometry.sites());
}

std::array<double, kLanes> highest_recent_scores(const Counts& counts, const Zones& zones,
                                                 std::span<const Lanes> excess) {
  return RecentSearch(counts, excess).run(zones);
}

}  // namespace gpscan
