#include "ski/model/null/reordering.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <unsupported/Eigen/SpecialFunctions>
#include <utility>

#include "core/parallel.hpp"
#include "core/points.hpp"
#include "ski/field/cell_lanes.hpp"

namespace gpscan {
namespace {

/// A key is a drawn value with its index in the low bits. A larger stratum is not sorted: its ranks
/// are as good as known from the values.
constexpr std::uint32_t kMostSorted = 2048;

constexpr Index kCellsInReorderTask = 8192;

/// Batcher's merge exchange, which sorts all lanes at once, as it has no branch on the values.
void sort_lanes(std::span<Lanes> keys) {
  const Index size = std::ssize(keys);
  const auto top = static_cast<Index>(std::bit_ceil(keys.size()) / 2);
  for (Index p = top; p > 0; p /= 2) {
    for (Index q = top, r = 0, d = p;; d = q - p, q /= 2, r = p) {
      for (Index run = r; run < size - d; run += 2 * p) {
        for (Index i = run; i < std::min(run + p, size - d); ++i) {
          const Lanes low = lane_min(keys[i], keys[i + d]);
          keys[i + d] = lane_max(keys[i], keys[i + d]);
          keys[i] = low;
        }
      }
      if (q == p) break;
    }
  }
}

using LaneDoubles = Eigen::Array<double, kLanes, 1>;

/// The normal distribution function, by a table that is right to 0.1% in either tail.
LaneDoubles normal_probabilities(const Eigen::Array<float, kLanes, 1>& z) {
  constexpr int kReach = 6;
  constexpr int kSteps = 64;
  static const std::vector<double> table = [] {
    std::vector<double> values;
    for (int i = -kReach * kSteps; i <= kReach * kSteps + 1; ++i) {
      values.push_back(std::erfc(-i / (kSteps * std::numbers::sqrt2)) / 2);
    }
    return values;
  }();
  const Eigen::Array<float, kLanes, 1> place = (z.max(-kReach).min(kReach) + kReach) * kSteps;
  const Eigen::Array<int, kLanes, 1> below = place.cast<int>();
  LaneDoubles low;
  LaneDoubles high;
  for (int lane = 0; lane < kLanes; ++lane) {
    low[lane] = table[below[lane]];
    high[lane] = table[below[lane] + 1];
  }
  return low + (place - below.cast<float>()).cast<double>() * (high - low);
}

}  // namespace

void Reordering::add(std::span<const Id> cells, std::vector<float> scores, const Terms& terms) {
  const auto [dropout, partial, pull, draw_factor] = terms;
  if (scores.empty()) scores.push_back(0);
  std::ranges::sort(scores);
  const Index given = std::ssize(scores);
  const Index size = partial ? given : std::max<Index>(1, std::ssize(cells));
  Eigen::ArrayXf sorted(size);
  for (Index i = 0; i < size; ++i) sorted[i] = scores[(2 * i + 1) * given / (2 * size)];
  const Index ranked = std::max<Index>(1, std::lround((1 - dropout) * size));
  // Blom's approximation to the expected order statistics.
  const Eigen::ArrayXf normal =
      ((Eigen::ArrayXf::LinSpaced(ranked, 1, ranked) - 0.375F) / (ranked + 0.25F))
          .min(1 - 1e-7F)
          .ndtri();
  const double squares = (sorted - sorted.mean()).square().sum();
  const double explained =
      squares > 0 ? std::pow((sorted.tail(ranked) * normal).sum(), 2) / (squares * (size - 1)) : 1;
  cells_.push_back(cells);
  // The draw comes without the noise that is added here, which steepens the slope.
  const double noise = pull * pull * std::max(0.0, 1 - explained);
  const double kept = pull < 1 ? 1 - pull * std::sqrt(std::min(explained, 1.0) / (1 - noise)) : 0;
  sorted *= static_cast<float>(pull);
  strata_.push_back({partial,
                     static_cast<float>(dropout),
                     1,
                     static_cast<float>(kept * draw_factor),
                     noise,
                     {sorted.begin(), sorted.end()}});
}

void Reordering::permute(Index stratum, std::span<Lanes> draw, std::span<const Lanes> chance,
                         std::vector<Lanes>& keys) const {
  constexpr float kBelowAnyDraw = -1000;
  const std::span<const Id> cells = cells_[stratum];
  keys.resize(cells.size());
  // Knuth's selection sampling drops exactly this many cells in each lane.
  Lanes to_drop = filled_lanes(std::round(strata_[stratum].dropout * cells.size()));
  for (int i = 0; i < std::ssize(cells); ++i) {
    Lanes drawn = draw[cells[i]];
    if (!chance.empty()) {
      const auto left = static_cast<float>(cells.size() - i);
      const Lanes lot =
          lanewise(chance[cells[i]], to_drop, [&](auto u, auto count) { return u * left / count; });
      drawn =
          lanewise(drawn, lot, [&](auto x, auto u) { return u < 1 ? kBelowAnyDraw * (2 - u) : x; });
      to_drop =
          lanewise(to_drop, lot, [](auto count, auto u) { return u < 1 ? count - 1 : count; });
    }
    keys[i] = lanewise(drawn, drawn, [i](auto x, auto /*same*/) {
      using Bits = decltype(x > 0);
      return std::bit_cast<Lanes::Register>((std::bit_cast<Bits>(x) & -int{kMostSorted}) | i);
    });
  }
  sort_lanes(keys);
  for (const Id cell : cells) draw[cell] = strata_[stratum].kept * draw[cell];
  for (std::size_t rank = 0; rank < cells.size(); ++rank) {
    const float score = strata_[stratum].sorted[rank];
    for (int lane = 0; lane < kLanes; ++lane) {
      draw[cells[std::bit_cast<std::uint32_t>(keys[rank][lane]) % kMostSorted]][lane] += score;
    }
  }
}

void Reordering::resample(Index stratum, std::span<Lanes> draw,
                          std::span<const Lanes> chance) const {
  const std::span<const Id> cells = cells_[stratum];
  const Stratum& own = strata_[stratum];
  using LaneFloats = Eigen::Map<const Eigen::Array<float, kLanes, 1>>;
  LaneDoubles mean = LaneDoubles::Zero();
  LaneDoubles square = LaneDoubles::Constant(own.sd * own.sd);
  if (!own.partial) {
    square.setZero();
    for (const Id cell : cells) {
      const LaneFloats values(&draw[cell][0]);
      mean += values.cast<double>() / cells.size();
      square += values.cast<double>().square() / cells.size();
    }
  }
  const LaneDoubles factor = (square - mean.square()).max(1e-30).rsqrt();
  parallel_ranges(std::ssize(cells), kCellsInReorderTask, [&](Index begin, Index end) {
    for (const Id cell : cells.subspan(begin, end - begin)) {
      const LaneDoubles z = (LaneFloats(&draw[cell][0]).cast<double>() - mean) * factor;
      LaneDoubles shares =
          double{own.dropout} + (1 - double{own.dropout}) * normal_probabilities(z.cast<float>());
      for (int lane = 0; lane < kLanes && !chance.empty(); ++lane) {
        if (chance[cell][lane] < own.dropout) shares[lane] = chance[cell][lane];
      }
      const Eigen::Array<int, kLanes, 1> ranks =
          (shares * static_cast<double>(own.sorted.size())).cast<int>();
      for (int lane = 0; lane < kLanes; ++lane)
        draw[cell][lane] = own.kept * draw[cell][lane] + own.sorted[ranks[lane]];
    }
  });
}

void Reordering::apply(std::span<Lanes> draw, const RandomKey& key) const {
  const bool drops = std::ranges::any_of(strata_, [](const auto& own) { return own.dropout > 0; });
  std::vector<Lanes> chance(drops ? draw.size() : 0);
  fill_uniform(key, as_floats(chance));
  const Index grain = 1 + kCellsInReorderTask * cells_.size() / (1 + std::ssize(cells_.items));
  parallel_ranges(cells_.size(), grain, [&](Index begin, Index end) {
    std::vector<Lanes> keys;
    for (Index stratum = begin; stratum < end; ++stratum) {
      if (strata_[stratum].partial || cells_[stratum].size() > kMostSorted) {
        resample(stratum, draw, chance);
      } else {
        permute(stratum, draw, chance, keys);
      }
    }
  });
}

std::vector<std::vector<Id>> strata_by_variance(std::span<const float> variances) {
  // A stratum spans this factor, or more if it would otherwise have too few scores to reorder.
  constexpr float kSpan = 1.5;
  constexpr Index kFewest = 32;
  std::vector<Id> items = all_rows(std::ssize(variances));
  std::ranges::stable_sort(items, {}, [&](Id i) { return variances[i]; });
  std::vector<std::vector<Id>> strata(1);
  for (Index i = 0; i < std::ssize(items); ++i) {
    if (std::ssize(strata.back()) >= kFewest && std::ssize(items) - i >= kFewest &&
        variances[items[i]] > kSpan * variances[strata.back().front()]) {
      strata.emplace_back();
    }
    strata.back().push_back(items[i]);
  }
  for (std::vector<Id>& stratum : strata) std::ranges::sort(stratum);
  return strata;
}

}  // namespace gpscan
