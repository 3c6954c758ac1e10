#include "scan/search/sweep.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>
#include <ranges>
#include <utility>

#include "core/parallel.hpp"
#include "scan/search/likelihood_ratio.hpp"
#include "ski/marginal/tally.hpp"

namespace gpscan {
namespace {

/// The spread of a class is measured on about so many cells, which give it to under a percent, and
/// in small data on zones that cover each row about so many times.
constexpr Index kCellsForSpread = 40000;
constexpr Index kCoversForSpread = 4;

/// A zone needs so many periods to show how much it moves.
constexpr Index kFewestPeriodsForSteps = 8;

/// No spread is taken to be less than this share of the usual one, as it is where a data set has no
/// case at all in a class or a zone.
constexpr float kLeastSpread = 0.1F;

/// A sum over an estimated spread is like Student's t, whose log-likelihood ratio L is log(1 + x L)
/// / x for x = 4 times the spread's relative variance. A class's spread grows with its best window,
/// which does most of that already.
constexpr double kDamping = 1.5;

/// A class's spread is drawn toward those of the next lesser classes, which have more windows and
/// show an event less. The model's error may change by this share for each e-fold of the cells.
constexpr double kDriftOfSpread = 0.15;

/// In small data the fit's own error adds to that, at this many times the variance of the least
/// class's spread.
constexpr double kErrorOfFit = 100;

/// Spreads and damping together divide a ratio by at most this. A great event raises them all, and
/// only under the model's own variance is it sure to outscore its side lobes.
constexpr float kMostDiscount = 16;

/// The field's skew takes at most a tenth off a sum. More would show in the tails of the scores,
/// which are shortened already, and would rank a great rise below its own side lobes.
constexpr double kMostConvexity = 0.2;

constexpr float kTiny = 1e-30F;

}  // namespace

struct Sweep::Zone {
  Index number = 0;
  Index size_class = 0;
  std::span<const Id> rows;
  CellInformation::Row total;
  std::vector<Lanes> sums;  ///< Over the periods before each, and over all.
  std::vector<double> information;

  [[nodiscard]] float information_in(Index begin, Index end) const {
    return static_cast<float>(information[end] - information[begin]);
  }
};

Sweep::Sweep(const Windows& windows, CellInformation information)
    : windows_(windows),
      information_(std::move(information)),
      excluded_before_(1, 0),
      has_steps_(windows.periods() >= kFewestPeriodsForSteps && information_.rows.size() > 1),
      halves_(windows.zones() * windows.durations(), {0, 0}),
      steps_(has_steps_ ? windows.zones() : 0, {0, 0}),
      usual_of_class_(windows.sizes() * windows.durations(), 0),
      noise_of_class_(usual_of_class_),
      usual_of_steps_(windows.sizes(), 0),
      own_weights_(windows.sizes(), 0) {
  for (const char excluded : information_.excluded)
    excluded_before_.push_back(excluded_before_.back() + excluded);
  const Index sparse = windows.lists().size() * windows.periods() / kCellsForSpread;
  for (Index k = 0; k < windows.sizes(); ++k) {
    sample_steps_.push_back(static_cast<Index>(std::bit_floor<std::size_t>(
        std::max({Index{1}, sparse, windows.size(k) / (sparse > 1 ? 1 : kCoversForSpread)}))));
  }
}

template <class Visit>
void Sweep::for_each_zone(std::span<const Lanes> running, Index list, Index zones, Zone& zone,
                          Visit visit) const {
  const Index periods = windows_.periods();
  const std::span<const Id> rows = windows_.lists()[list];
  zone.total = {};
  zone.sums.assign(periods + 1, {});
  zone.information.assign(periods + 1, 0);
  Lanes* const sums = &zone.sums[1];
  double* const information = &zone.information[1];
  for (Index k = 0, taken = 0; k < zones; ++k) {
    for (const Index size = windows_.zone_rows(list, k); taken < size; ++taken) {
      const Index row = rows[taken];
      zone.total += information_.rows[row];
      const Lanes* own = &running[row * periods];
      const double* own_information = &information_.running[row * periods];
      for (Index t = 0; t < periods; ++t) sums[t] += own[t];
      for (Index t = 0; t < periods; ++t) information[t] += own_information[t];
    }
    zone.number = windows_.first_zone(list) + k;
    zone.size_class = k;
    zone.rows = rows.first(taken);
    if (zone.total.variance > 0) visit(zone);
  }
}

// An event adds only its edges to the steps.
Lanes Sweep::steps_of(const Zone& zone) const {
  Lanes total = {};
  const Lanes* sums = zone.sums.data();
  const Index* excluded = excluded_before_.data();
  for (Index t = 2; t <= windows_.periods(); ++t) {
    if (excluded[t] == excluded[t - 2]) total += lane_abs(sums[t] + sums[t - 2] - 2 * sums[t - 1]);
  }
  return total;
}

// Roots of absolute values, as the mean square of a class would grow as fast as its best window.
Sweep::Spreads Sweep::spreads(std::span<const Lanes> running) const {
  const Index durations = windows_.durations();
  const Index periods = windows_.periods();
  const Index references =
      windows_.references() > 0 ? windows_.references() : windows_.lists().size();
  const Index lists = (references - 1) / sample_steps_[0] + 1;
  const Spreads none = {std::vector<Lanes>(windows_.sizes() * durations, Lanes{}),
                        std::vector<Lanes>(windows_.sizes(), Lanes{})};
  std::vector<Spreads> parts((lists - 1) / windows_.grain() + 1, none);
  parallel_ranges(lists, windows_.grain(), [&](Index begin, Index end) {
    Spreads& part = parts[begin / windows_.grain()];
    Zone zone;
    for (Index list = begin * sample_steps_[0]; list < end * sample_steps_[0];
         list += sample_steps_[0]) {
      Index zones = 0;
      while (zones < windows_.zones_of(list) && list % sample_steps_[zones] == 0) ++zones;
      for_each_zone(running, list, zones, zone, [&](const Zone& own) {
        if (has_steps_) part.of_steps[own.size_class] += steps_of(own);
        for (Index d = 0; d < durations; ++d) {
          const Index length = windows_.duration(d);
          const Index stride = 1 + std::max(length / kCoversForSpread, periods / kCellsForSpread);
          Lanes total = {};
          for (Index t = periods; t >= length; t -= stride) {
            if (excluded_before_[t] == excluded_before_[t - length])
              total += lane_sqrt(lane_abs(own.sums[t] - own.sums[t - length]));
          }
          part.of_class[own.size_class * durations + d] += total;
        }
      });
    }
  });
  for (std::size_t p = 1; p < parts.size(); ++p) {
    for (std::size_t c = 0; c < none.of_class.size(); ++c)
      parts[0].of_class[c] += parts[p].of_class[c];
    for (std::size_t k = 0; k < none.of_steps.size(); ++k)
      parts[0].of_steps[k] += parts[p].of_steps[k];
  }
  return std::move(parts[0]);
}

void Sweep::observe(std::span<const Lanes> running) {
  draws_ += kLanes;
  const Spreads seen = spreads(running);
  for (std::size_t c = 0; c < usual_of_class_.size(); ++c) {
    usual_of_class_[c] += lane_sum(seen.of_class[c]);
    noise_of_class_[c] += lane_sum(seen.of_class[c] * seen.of_class[c]);
  }
  for (std::size_t k = 0; k < usual_of_steps_.size(); ++k)
    usual_of_steps_[k] += lane_sum(seen.of_steps[k]);
  Lanes first_half = {};
  for (int lane = 0; lane < kLanes / 2; ++lane) first_half[lane] = 1;
  parallel_ranges(windows_.lists().size(), windows_.grain(), [&](Index begin, Index end) {
    Zone zone;
    for (Index list = begin; list < end; ++list) {
      for_each_zone(running, list, windows_.zones_of(list), zone, [&](const Zone& own) {
        if (has_steps_) {
          const Lanes steps = steps_of(own);
          steps_[own.number][0] += lane_sum(steps);
          steps_[own.number][1] += lane_sum(steps * steps);
        }
        for (Index d = 0; d < windows_.durations(); ++d) {
          const Index length = windows_.duration(d);
          const Index stride = 1 + std::max(length / 2, windows_.periods() / kCellsForSpread);
          Lanes squares = {};
          float information = kTiny;
          for (Index t = windows_.periods(); t >= length; t -= stride) {
            const Lanes sum = own.sums[t] - own.sums[t - length];
            squares += sum * sum;
            information += own.information_in(t - length, t);
          }
          const float first = lane_sum(squares * first_half);
          std::array<float, 2>& halves = halves_[own.number * windows_.durations() + d];
          halves[0] += first / information;
          halves[1] += (lane_sum(squares) - first) / information;
        }
      });
    }
  });
}

// Each zone's ratio is drawn toward that of its class, by the share of their spread that is the
// noise of the draws. The two halves of the draws show that noise.
void Sweep::settle_variances() {
  const Index durations = windows_.durations();
  struct Class {
    double zones = kTiny;
    double sum = 0;
    double squares = 0;
    double noise = 0;
  };
  std::vector<Class> classes(windows_.sizes() * durations);
  const auto for_each = [&](auto body) {
    for (Index list = 0; list < windows_.lists().size(); ++list) {
      for (Index c = 0; c < windows_.zones_of(list) * durations; ++c) {
        const Index at = windows_.first_zone(list) * durations + c;
        const auto [first, second] = halves_[at];
        body(classes[c], at, (first + second) / static_cast<double>(draws_),
             (first - second) / static_cast<double>(draws_));
      }
    }
  };
  for_each([](Class& own, Index /*at*/, double ratio, double error) {
    if (ratio > 0)
      own = {own.zones + 1, own.sum + ratio, own.squares + ratio * ratio,
             own.noise + error * error};
  });
  ratios_.resize(halves_.size());
  for_each([&](const Class& own, Index at, double ratio, double /*error*/) {
    const double mean = own.sum / own.zones;
    const double spread = own.squares - own.sum * mean;
    const double kept = spread > own.noise ? 1 - own.noise / spread : 0;
    ratios_[at] = static_cast<float>(std::max(kLeastSpread * mean, mean + kept * (ratio - mean)));
  });
  halves_ = {};
}

// The weight is the root of the share of the zones' differences in the data that chance does not
// explain. What it leaves of those differences is then as much as it adds to the replicates.
void Sweep::weigh_own_steps(std::span<const Lanes> data) {
  const Spreads seen = spreads(data);
  std::vector<Tally> chance_over_seen(windows_.sizes());
  Zone zone;
  for (Index list = 0; list < windows_.lists().size(); list += sample_steps_[0]) {
    for_each_zone(data, list, windows_.zones_of(list), zone, [&](const Zone& own) {
      const auto [mean, square] = steps_[own.number];
      const Index k = own.size_class;
      if (!(mean > 0 && seen.of_steps[k][0] > 0)) return;
      const double ratio = steps_of(own)[0] / mean * usual_of_steps_[k] / seen.of_steps[k][0];
      const double chance = square / (mean * mean) - 1;
      // Rare zones differ much by chance, and must not decide for all.
      const double weight = 1 / (chance + 0.01);
      chance_over_seen[k] += {weight * chance, weight * std::pow(std::min(ratio, 2.0) - 1, 2)};
    });
  }
  for (Index k = 0; k < windows_.sizes(); ++k) {
    if (chance_over_seen[k].weight > 0)
      own_weights_[k] =
          static_cast<float>(std::sqrt(std::max(0.0, 1 - chance_over_seen[k].mean())));
  }
}

std::pair<Index, Index> Sweep::lesser_classes(Index c) const {
  const Index durations = windows_.durations();
  const Index smaller = c >= durations ? c - durations : std::max<Index>(0, c - 1);
  return {smaller, c % durations > 0 ? c - 1 : smaller};
}

void Sweep::settle(std::span<const Lanes> data) {
  const auto draws = static_cast<float>(draws_);
  double error_of_model = 0;
  const auto log_cells = [&](Index c) {
    return std::log(windows_.size(c / windows_.durations()) *
                    windows_.duration(c % windows_.durations()));
  };
  for (std::size_t c = 0; c < usual_of_class_.size(); ++c) {
    const float usual = usual_of_class_[c] /= draws;
    const float noise =
        usual > 0 ? std::max(0.F, noise_of_class_[c] / draws / (usual * usual) - 1) * 4 : 0;
    const auto [smaller, shorter] = lesser_classes(static_cast<Index>(c));
    const double step =
        log_cells(static_cast<Index>(c)) - (log_cells(smaller) + log_cells(shorter)) / 2;
    if (c == 0) error_of_model = std::pow(kDriftOfSpread, 2) + kErrorOfFit * noise;
    const double drift = error_of_model * step * step;
    trust_of_class_.push_back(c == 0 ? 1 : static_cast<float>(drift / (drift + noise + kTiny)));
    noise_of_class_[c] = noise * trust_of_class_[c];
  }
  for (float& usual : usual_of_steps_) usual /= draws;
  for (auto& [mean, square] : steps_) {
    mean /= draws;
    square /= draws;
  }
  settle_variances();
  if (has_steps_) weigh_own_steps(data);
}

void Sweep::pool_zone(const Zone& zone, const Lanes& own, std::span<const Lanes> scales,
                      const Sought& sought, std::vector<WindowPool>& pools, Lanes& bars) const {
  const double jump = zone.total.third / zone.total.variance;
  // What the tail has beyond the variance is the same in a quiet period as in a busy one.
  const double beyond =
      (zone.total.tail_variance - zone.total.variance) / static_cast<double>(windows_.periods());
  // Events are where the cases are, so a zone's periods share its prior weight by their
  // information.
  const float usual = zone.total.variance / static_cast<float>(windows_.periods());
  float busiest = usual;
  const Index periods = windows_.periods();
#pragma omp simd reduction(max : busiest)
  for (Index t = 0; t < periods; ++t) {
    const float own_period = zone.information_in(t, t + 1);
    busiest = own_period > busiest ? own_period : busiest;
  }
  const float most_for_busy = busiest > 1.001F * usual ? std::log(busiest / usual) : 0.001F;
  for (Index d = 0; d < windows_.durations(); ++d) {
    const Lanes scale = own * scales[d];
    const float of_model = ratios_[zone.number * windows_.durations() + d];
    const Lanes variance = of_model * lane_min(scale * scale, filled_lanes(kMostDiscount));
    const double bonus = windows_.bonus(zone.size_class, d);
    // The squared sum that a window needs for each unit of its information, as skew can only lower
    // a ratio. The factor is a little under 2, to allow for rounding.
    const auto needed = [&] {
      return 1.996F * (variance * (static_cast<float>(-bonus) - most_for_busy + bars));
    };
    Lanes least = needed();
    const double damping = kDamping * noise_of_class_[zone.size_class * windows_.durations() + d];
    const auto ratio_of = [&](double sum, double information, double factor, double tail_ratio) {
      double z = sum / std::sqrt(information * factor);
      // The field acts on the logarithm of a rate, so it skews a sum by its share of the variance.
      // It makes a plain sum vary more, and a filtered one less.
      const double field = std::max(factor, 1 / factor);
      const double convexity =
          std::min(kMostConvexity, z * sought.curvature * std::pow(field - 1, 1.5) /
                                       (field * tail_ratio * std::sqrt(information)));
      if (convexity > 1e-3) z *= std::log1p(convexity) / convexity;
      // A case is no smaller for there being few of them.
      const double excess = std::pow(std::min(1.0, factor), (1 / tail_ratio - 1) / 2);
      const double ratio =
          likelihood_ratio(z, jump * excess / std::sqrt(information), tail_ratio * excess * excess);
      const double x = 1e-9 + damping / tail_ratio;
      return std::max(std::log1p(x * ratio) / x, ratio * factor / (of_model * kMostDiscount));
    };
    const auto offer = [&](const Lanes& sum, float information, Index begin, Index end) {
      if (!(information > kTiny)) return;
      const double tail_ratio =
          1 + std::max(0.0, beyond) * static_cast<double>(end - begin) / information;
      const double prior =
          bonus + std::log(information / (usual * static_cast<float>(end - begin)));
      for (int lane = 0; lane < std::ssize(pools); ++lane) {
        const float value = sum[lane];
        if (value * value <= information * least[lane] ||
            sought.direction == (value > 0 ? Direction::low : Direction::high))
          continue;
        const double ratio = ratio_of(value, information, variance[lane], tail_ratio);
        if (!(ratio + prior > pools[lane].bar())) continue;
        pools[lane].add(
            {ratio + prior,
             std::max(ratio, value * value / (2 * information * variance[lane] * tail_ratio)),
             value > 0 ? 1 : -1, zone.rows, begin, end});
        bars[lane] = static_cast<float>(pools[lane].bar());
      }
    };
    const Lanes* sums = zone.sums.data();
    windows_.for_each_interval(d, [&](Index begin, Index end) {
      const Lanes sum = sums[end] - sums[begin];
      const float information = zone.information_in(begin, end);
      if (any_above(sum * sum, information * least)) [[unlikely]] {
        offer(sum, information, begin, end);
        least = needed();
      }
    });
  }
}

std::vector<WindowPool> Sweep::search(std::span<const Lanes> running, const Sought& sought,
                                      std::span<const float> visible) const {
  const auto visible_share = [&](auto rows) {
    Tally share;
    for (const Index row : rows)
      share += {visible[row] * information_.rows[row].variance, information_.rows[row].variance};
    return static_cast<float>(share.mean());
  };
  const float left =
      visible.empty() ? 1 : visible_share(std::views::iota(Index{0}, std::ssize(visible)));
  const auto relative = [&](const Lanes& seen, float usual) {
    return usual > 0 ? lane_max(filled_lanes(kLeastSpread), 1 / usual * seen) : filled_lanes(1);
  };
  Spreads own = spreads(running);
  for (std::size_t c = 0; c < own.of_class.size(); ++c) {
    const Lanes root = relative(own.of_class[c], left * usual_of_class_[c]);
    const auto [smaller, shorter] = lesser_classes(static_cast<Index>(c));
    const Lanes prior =
        c == 0 ? filled_lanes(1) : 0.5F * (own.of_class[smaller] + own.of_class[shorter]);
    for (int lane = 0; lane < kLanes; ++lane) {
      own.of_class[c][lane] =
          prior[lane] * std::pow(root[lane] * root[lane] / prior[lane], trust_of_class_[c]);
    }
  }
  for (std::size_t k = 0; k < own.of_steps.size(); ++k)
    own.of_steps[k] = relative(own.of_steps[k], left * usual_of_steps_[k]);

  std::vector<WindowPool> all(sought.lanes, WindowPool(windows_.pool_floor()));
  std::mutex mutex;
  parallel_ranges(windows_.lists().size(), windows_.grain(), [&](Index begin, Index end) {
    std::vector<WindowPool> pools;
    Lanes bars = filled_lanes(1 / kTiny);
    for (const std::scoped_lock lock(mutex); const WindowPool& pool : all) {
      bars[std::ssize(pools)] = static_cast<float>(pool.bar());
      pools.push_back(pool.branch());
    }
    Zone zone;
    for (Index list = std::max(begin, windows_.references()); list < end; ++list) {
      for_each_zone(running, list, windows_.zones_of(list), zone, [&](const Zone& in) {
        const Index k = in.size_class;
        Lanes factor = filled_lanes(1);
        if (own_weights_[k] > 0) {
          const float usual = steps_[in.number][0] * (visible.empty() ? 1 : visible_share(in.rows));
          factor += own_weights_[k] * (relative(steps_of(in) / own.of_steps[k], usual) - factor);
        }
        pool_zone(in, factor, std::span(own.of_class).subspan(k * windows_.durations()), sought,
                  pools, bars);
      });
    }
    const std::scoped_lock lock(mutex);
    for (int lane = 0; lane < sought.lanes; ++lane) all[lane].add(pools[lane]);
  });
  return all;
}

double Sweep::shift_for(double ratio, int sign, Index list, Index k, Index d) const {
  CellInformation::Row total;
  for (const Id row : windows_.lists()[list].first(windows_.zone_rows(list, k)))
    total += information_.rows[row];
  const double information = total.variance * static_cast<double>(windows_.duration(d)) /
                             static_cast<double>(windows_.periods());
  const double skew = total.third / total.variance / std::sqrt(information);
  double low = 0;
  double high = 2 * (std::sqrt(ratio) + ratio * std::max(skew, 0.0)) + 1;
  for (int step = 0; step < 40; ++step) {
    const double z = (low + high) / 2;
    (likelihood_ratio(sign * z, skew, total.tail_variance / total.variance) < ratio ? low : high) =
        z;
  }
  return sign * low /
         std::sqrt(information *
                   ratios_[(windows_.first_zone(list) + k) * windows_.durations() + d]);
}

}  // namespace gpscan
