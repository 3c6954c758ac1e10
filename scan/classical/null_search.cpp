#include "scan/classical/null_search.hpp"

#include <cmath>
#include <unordered_map>
#include <utility>

#include "scan/classical/bounds.hpp"
#include "scan/classical/recent_search.hpp"
#include "scan/classical/zone_scanner.hpp"

namespace gpscan {
namespace {

class BatchSearch {
 public:
  BatchSearch(const Counts& counts, const Fence* fence, std::span<const Lanes> excess, bool whole)
      : counts_(counts),
        time_(counts.time),
        fence_(fence),
        score_(counts),
        excess_(excess),
        whole_(whole),
        scanner_(counts, fence),
        zone_(scanner_.expected.size()),
        expected_(zone_.size()),
        has_cases_(counts.geometry.sites(), 1),
        sums_(counts.streams.size()) {
    // Sites with no case can only lower a high score.
    if (!whole || counts.options.direction != Direction::high || counts.streams.size() > 1) return;
    std::ranges::fill(has_cases_, 0);
    for (Index cell = 0; cell < std::ssize(excess); ++cell) {
      const auto none = static_cast<float>(0.5 - counts.streams.front().expected[cell]);
      const Lanes bar = lanewise({}, {}, [&](auto zero, auto) { return zero + none; });
      if (any_above(excess[cell], bar)) has_cases_[cell / time_.periods] = 1;
    }
  }

  std::array<double, kLanes> run(const Zones& zones) {
    for (Index ellipse = 0; ellipse < zones.ellipses(); ++ellipse) {
      if (penalty_ != zones.penalties[ellipse]) {
        penalty_ = zones.penalties[ellipse];
        walls_.clear();
        wall_ = nullptr;
        for (int lane = 0; lane < kLanes; ++lane) raise(lane, highest_[lane]);
      }
      for (Index list = ellipse; list < zones.lists.size(); list += zones.ellipses()) {
        std::ranges::fill(zone_, Lanes{});
        std::ranges::fill(scanner_.expected, 0);
        bool changed = false;
        for (Index item = zones.lists.offsets[list]; item < zones.lists.offsets[list + 1]; ++item) {
          add(zones.lists.items[item]);
          changed = changed || has_cases_[zones.lists.items[item]] != 0;
          if (!zones.closes[item] || !std::exchange(changed, false)) continue;
          fence_ != nullptr ? test_at_fence() : test_each_interval();
        }
      }
    }
    return highest_;
  }

 private:
  /// The lines of the fence for one stretch, with each replicate's own in its lane. Those of a
  /// lower level still hold, so a lane's are renewed only when they let a zone through.
  struct Wall {
    Fence::Stretch stretch;
    std::array<std::array<Lanes, Fence::kMostLines>, 2> slopes;  ///< Low and high.
    std::array<std::array<Lanes, Fence::kMostLines>, 2> intercepts;
    std::array<float, 2> gates;
    std::array<int, kLanes> levels;
  };

  void add(Id site) {
    const Index periods = time_.periods;
    for (Index s = 0; s < std::ssize(counts_.streams); ++s) {
      const Lanes* excess = &excess_[(s * counts_.geometry.sites() + site) * periods];
      Lanes* zone = &zone_[s * periods];
      for (Index t = 0; t < periods; ++t) zone[t] += excess[t];
      const double* expected = &counts_.streams[s].expected[site * periods];
      double* sum = &scanner_.expected[s * periods];
      float* rounded = &expected_[s * periods];
#pragma omp simd
      for (Index t = 0; t < periods; ++t) rounded[t] = static_cast<float>(sum[t] += expected[t]);
    }
  }

  void raise(int lane, double score) {
    highest_[lane] = score;
    levels_[lane] = Fence::level_of(score / penalty_);
    bars_[lane] = static_cast<float>(kRoundingMargin * score / penalty_);
  }

  /// Scores one replicate's intervals: all of them, or those that end with period `last`.
  void score_lane(int lane, Index last = -1) {
    const Index first = last < 0 ? 0 : std::max<Index>(0, last + 1 - time_.longest);
    const Index end = last < 0 ? time_.periods : last + 1;
    for (Index start = 0; start < std::ssize(zone_); start += time_.periods) {
      for (Index i = start + first; i < start + end; ++i) {
        const double cases = scanner_.expected[i] + zone_[i][lane];
        scanner_.observed[i] = whole_ ? std::rint(cases) : cases;
      }
    }
    BestInterval best = {.llr = highest_[lane] / penalty_};
    if (last < 0 ? scanner_.improve(best, {0, end}) : scanner_.improve_ending(best, 0, last)) {
      raise(lane, best.llr * penalty_);
    }
  }

  void build_lane(int lane) {
    wall_->levels[lane] = levels_[lane];
    for (const int high : {0, 1}) {
      if (!score_.seeks(2 * high - 1)) continue;
      const Fence::Lines lines = fence_->lines(2 * high - 1, levels_[lane], wall_->stretch);
      for (int i = 0; i < Fence::kMostLines; ++i) {
        wall_->slopes[high][i][lane] = static_cast<float>(lines[i].slope);
        wall_->intercepts[high][i][lane] = static_cast<float>(lines[i].intercept);
      }
    }
  }

  void choose_wall(Fence::Stretch stretch) {
    const auto [entry, is_new] = walls_.try_emplace(std::int64_t{stretch.low} << 32 | stretch.high);
    wall_ = &entry->second;
    if (!is_new) return;
    wall_->stretch = stretch;
    wall_->gates = {static_cast<float>(fence_->gate(-1, stretch).slope),
                    static_cast<float>(fence_->gate(1, stretch).slope)};
    for (int lane = 0; lane < kLanes; ++lane) build_lane(lane);
  }

  /// Kadane's recurrence for two lines: how far the zone's intervals get beyond either.
  template <int kSide>
  [[nodiscard]] Lanes beyond(const Lanes* slopes, const Lanes* intercepts) const {
    std::array<Lanes, 2> runs{};
    const auto step = [&](Index t) {
      const float e = expected_[t];
#pragma GCC unroll 2
      for (int i = 0; i < 2; ++i) {
        const Lanes gain = kSide > 0 ? zone_[t] - e * slopes[i] : -e * slopes[i] - zone_[t];
        runs[i] = lane_max(runs[i], {}) + gain;
      }
    };
    for (Index t = 0; t <= time_.first_end; ++t) step(t);
    std::array<Lanes, 2> farthest = runs;
    for (Index t = time_.first_end + 1; t < time_.periods; ++t) {
      step(t);
      farthest = {lane_max(farthest[0], runs[0]), lane_max(farthest[1], runs[1])};
    }
    return lane_max(farthest[0] - intercepts[0], farthest[1] - intercepts[1]);
  }

  /// Positive in the replicates that pass the fence on one side.
  template <int kSide>
  [[nodiscard]] Lanes passed() const {
    constexpr int kHigh = kSide > 0 ? 1 : 0;
    Lanes past = {};
    for (int i = 0; i < wall_->stretch.lines() && score_.seeks(kSide); i += 2) {
      past = lane_max(past, beyond<kSide>(&wall_->slopes[kHigh][i], &wall_->intercepts[kHigh][i]));
    }
    const float gate = wall_->gates[kHigh];
    if (gate == 0 || !any_above(past, {})) return past;
    const Lanes slope = lanewise({}, {}, [&](auto zero, auto) { return zero + gate; });
    const std::array slopes = {slope, slope};
    const std::array<Lanes, 2> intercepts{};
    return lanewise(past, beyond<kSide>(slopes.data(), intercepts.data()), smaller);
  }

  void test_at_fence() {
    const Fence::Stretch stretch = scanner_.measure();
    if (wall_ == nullptr || wall_->stretch != stretch) choose_wall(stretch);
    const Lanes past = lane_max(passed<1>(), passed<-1>());
    if (!any_above(past, {})) return;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!(past[lane] > 0)) continue;
      score_lane(lane);
      if (wall_->levels[lane] != levels_[lane]) build_lane(lane);
    }
  }

  /// Where there is no fence: bounds the score of every interval.
  void test_each_interval() {
    const bool gated = counts_.streams.size() == 1;
    const bool seeks_high = score_.seeks(1);
    const bool seeks_low = score_.seeks(-1);
    for (Index last = time_.first_end; last < time_.periods; ++last) {
      for (std::size_t s = 0; s < sums_.size(); ++s) {
        sums_[s] = {{}, 0, counts_.within_periods() ? 0 : counts_.streams[s].baseline.cases};
      }
      Lanes bound = {};
      for (Index t = last; t >= std::max<Index>(0, last + 1 - time_.longest); --t) {
        Lanes high = {};
        Lanes low = {};
        for (Index s = 0; s < std::ssize(sums_); ++s) {
          auto& [excess, expected, total] = sums_[s];
          excess += zone_[s * time_.periods + t];
          expected += scanner_.expected[s * time_.periods + t];
          if (counts_.within_periods()) total += counts_.streams[s].period_cases[t];
          if (expected <= 0) continue;
          const Lanes llr = stream_bound(sums_[s], counts_.streams[s].baseline.case_share);
          const auto add_side = [&](int side, Lanes& sum) {
            const IntervalSums& sums = sums_[s];
            const auto least = static_cast<float>(
                gated ? kRoundingMargin * sums.expected *
                            score_.least_relative_excess(side, sums.expected, sums.total)
                      : 0);
            sum += lanewise(sums.excess, llr, [&](Floats d, Floats value) {
              return static_cast<float>(side) * d > least ? value : Floats{};
            });
          };
          if (seeks_high) add_side(1, high);
          if (seeks_low) add_side(-1, low);
        }
        if (last + 1 - t >= time_.shortest) bound = lane_max(bound, lane_max(high, low));
      }
      if (!any_above(bound, bars_)) continue;
      for (int lane = 0; lane < kLanes; ++lane) {
        if (bound[lane] > bars_[lane]) score_lane(lane, last);
      }
    }
  }

  struct IntervalSums {
    Lanes excess;
    double expected;
    double total;
  };

  static Lanes stream_bound(const IntervalSums& sums, double case_share) {
    const auto inside = static_cast<float>(std::max(sums.expected, 1e-30));
    const auto outside = static_cast<float>(sums.total - sums.expected);
    const float odds = control_odds(case_share);
    return lanewise(sums.excess, {},
                    [&](Floats d, Floats) { return score_bound(d, inside, outside, odds); });
  }

  const Counts& counts_;
  TimeLimits time_;
  const Fence* fence_;
  WindowScore score_;
  std::span<const Lanes> excess_;
  bool whole_;
  ZoneScanner scanner_;
  std::vector<Lanes> zone_;  ///< [stream][period], as is the next.
  std::vector<float> expected_;
  std::vector<char> has_cases_;
  std::vector<IntervalSums> sums_;
  double penalty_ = 1;
  std::array<double, kLanes> highest_{};
  std::array<int, kLanes> levels_{};
  Lanes bars_ = {};
  std::unordered_map<std::int64_t, Wall> walls_;
  Wall* wall_ = nullptr;
};

}  // namespace

std::array<double, kLanes> highest_scores(const Counts& counts, const Fence* fence,
                                          const Zones& zones, std::span<const Lanes> excess,
                                          bool whole) {
  if (whole && has_few_recent_cases(counts)) return highest_recent_scores(counts, zones, excess);
  return BatchSearch(counts, fence, excess, whole).run(zones);
}

}  // namespace gpscan
