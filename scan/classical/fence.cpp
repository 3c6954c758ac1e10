#include "scan/classical/fence.hpp"

#include <cmath>
#include <numbers>

namespace gpscan {
namespace {

/// Level 0 is a score of 0, and the others rise by a few percent each, to about 10^9.
constexpr int kLevels = 760;
constexpr double kLowestLevel = 0.2;
constexpr double kLevelRatio = 1.03;
/// Replicates are summed in single precision, so the fence stands a little within its level.
constexpr double kFenceMargin = 0.995;
/// A chord over a factor of 10 in e lies up to 15% within the edge, which still stops most zones.
constexpr int kKnotsForTwoLines = 13;

/// The greatest x from 0 to `high`, rounded down, at which a rising function is below `wanted`.
double last_below(double wanted, double high, auto function) {
  constexpr int kHalvings = 14;
  if (function(high) < wanted) return high;
  while (high > 0 && function(high / 2) >= wanted) high /= 2;
  double low = high / 2;
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (low + high) / 2;
    (function(middle) < wanted ? low : high) = middle;
  }
  return low;
}

}  // namespace

int Fence::Stretch::lines() const {
  return high - low <= kKnotsForTwoLines ? 2 : kMostLines;
}

Fence::Fence(const Counts& counts)
    : score_(counts),
      total_(counts.streams.front().baseline.cases),
      case_share_(counts.streams.front().baseline.case_share),
      knots_{total_},
      levels_(kLevels) {
  double least = total_;
  for (const double expected : counts.streams.front().expected) {
    if (expected > 0) least = std::min(least, expected);
  }
  do {
    knots_.push_back(knots_.back() / std::numbers::sqrt2);
  } while (knots_.back() > least / 2);
  std::ranges::reverse(knots_);
}

int Fence::level_of(double score) {
  if (score < kLowestLevel) return 0;
  const double level = 1 + std::log(score / kLowestLevel) / std::log(kLevelRatio);
  return static_cast<int>(std::min<double>(level, kLevels - 1));
}

Fence::Stretch Fence::stretch(double least, double most, Stretch near) const {
  const int last = static_cast<int>(knots_.size()) - 1;
  auto [low, high] = near;
  while (low > 0 && knots_[low] > least) --low;
  while (low + 1 < last && knots_[low + 1] <= least) ++low;
  high = std::max(high, low + 1);
  while (high < last && knots_[high] < most) ++high;
  while (high > low + 1 && knots_[high - 1] >= most) --high;
  return {low, high};
}

/// A window holds from none to all of the cases, and likewise of the controls.
double Fence::deepest(int side, double expected) const {
  const double inside = side > 0 ? total_ - expected : expected;
  if (case_share_ == 0) return inside;
  return std::min(inside, (1 / case_share_ - 1) * (total_ - inside));
}

Fence::Edge Fence::edge(int side, double score) const {
  const auto llr = [&](double expected, double depth) {
    return log_likelihood_ratio({expected + side * depth, expected, total_, case_share_});
  };
  Edge found = {0, std::vector<double>(knots_.size())};
  if (score == 0) return found;
  // A window with no case, or no control, scores more the larger it is, up to this size.
  const double fullest = total_ * (side > 0 ? case_share_ : 1 - case_share_);
  if (fullest > 0) {
    found.onset =
        last_below(score, fullest * (1 - 1e-9), [&](double e) { return llr(e, deepest(side, e)); });
  }
  for (std::size_t knot = 0; knot < knots_.size(); ++knot) {
    const double e = knots_[knot];
    // No edge is deeper than that of the Poisson deviance, by Bernstein's inequality.
    const double bound = std::min(deepest(side, e), score + std::sqrt(2 * score * e));
    found.depth[knot] = last_below(score, bound, [&](double depth) { return llr(e, depth); });
  }
  return found;
}

Fence::Lines Fence::lines(int side, int level, Stretch stretch) const {
  Level& table = levels_[level];
  std::call_once(table.computed, [&] {
    const double score =
        level == 0 ? 0 : kFenceMargin * kLowestLevel * std::pow(kLevelRatio, level - 1);
    for (const int sought : {-1, 1}) {
      if (score_.seeks(sought)) table.edges[sought > 0 ? 1 : 0] = edge(sought, score);
    }
  });
  const auto& [onset, depth] = table.edges[side > 0 ? 1 : 0];
  Lines found;
  int low = stretch.low;
  while (low < stretch.high && knots_[low + 1] <= onset) ++low;
  double e = std::max(knots_[low], onset);
  double d = onset > knots_[low] ? deepest(side, onset) : depth[low];
  const int count = std::min(stretch.lines(), stretch.high - low);
  for (int i = 0; i < count; ++i) {
    const int knot = low + (stretch.high - low) * (i + 1) / count;
    const double slope = (depth[knot] - d) / (knots_[knot] - e);
    found[i] = {slope, d - slope * e};
    e = knots_[knot];
    d = depth[knot];
  }
  return found;
}

FenceLine Fence::gate(int side, Stretch stretch) const {
  return {kFenceMargin * score_.least_relative_excess(side, knots_[stretch.high], total_), 0};
}

}  // namespace gpscan
