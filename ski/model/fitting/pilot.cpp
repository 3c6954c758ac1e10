#include "ski/model/fitting/pilot.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace gpscan {
namespace {

constexpr Index kBallSize = 256;
constexpr Index kBalls = 16;
constexpr Index kMostBoxes = 16;
constexpr Index kLongestSide = 128;

/// A million points give each hyperparameter to about 0.2%. The sample saves time from twice that.
constexpr Index kSampledPoints = 1'000'000;
constexpr double kSampledBoxes = 4;
constexpr Index kLongestSampledSide = 512;

/// The longest side for boxes of about `cells` cells.
Index box_side(const Shape& shape, double cells, Index longest = kLongestSide) {
  const auto volume = [&](Index side) {
    double product = 1;
    for (const Index size : shape) product *= static_cast<double>(std::min(size, side));
    return product;
  };
  // With few cells to share the cost of an eigendecomposition, there are few pieces too.
  Index side = volume(longest) <= 4 * longest ? 3 * longest : longest;
  while (side > 2 && volume(side) > cells) --side;
  return side;
}

std::vector<std::vector<Id>> pilot_boxes(const Layout& layout, Index side, Index budget,
                                         const RandomKey& key) {
  std::vector<Index> box(layout.factors.front().node.size(), 0);
  for (const Factor& factor : layout.factors) {
    const auto chunks = compact_groups(factor.nodes.x, all_rows(factor.size()), side);
    std::vector<Index> chunk_of(factor.size());
    for (Index c = 0; c < std::ssize(chunks); ++c) {
      for (const Id node : chunks[c]) chunk_of[node] = c;
    }
    for (std::size_t i = 0; i < box.size(); ++i) {
      box[i] = box[i] * std::ssize(chunks) + chunk_of[factor.node[i]];
    }
  }
  std::map<Index, std::vector<Id>> members;
  for (Id i = 0; i < std::ssize(box); ++i) members[box[i]].push_back(i);
  std::vector<std::vector<Id>> all;
  all.reserve(members.size());
  for (auto& entry : members) all.push_back(std::move(entry.second));

  std::vector<std::vector<Id>> chosen;
  for (const Id b : random_order(key, std::ssize(all))) {
    if (budget <= 0 || std::ssize(chosen) == kMostBoxes) break;
    budget -= std::ssize(all[b]);
    chosen.push_back(std::move(all[b]));
  }
  return chosen;
}

std::vector<std::vector<Id>> pilot_balls(const Points& points, const RandomKey& key) {
  const Matrix x = points.x * points.spacing().cwiseInverse().asDiagonal();
  const std::vector<Id> order = random_order(key, points.size());
  const Index count = std::min(kBalls, 1 + points.size() / kBallSize);
  const double thinnest = static_cast<double>(kBallSize) / static_cast<double>(points.size());
  std::vector<std::vector<Id>> balls;
  for (Index b = 0; b < count; ++b) {
    // Half of the balls keep every point, as the shortest scale matters most to a scan.
    const double level = std::max(0.0, 2.0 * static_cast<double>(b + 1) / count - 1);
    const Index kept = std::lround(std::pow(thinnest, level) * static_cast<double>(points.size()));
    const Index first = b * points.size() / count;
    std::vector<std::pair<double, Id>> near(kept);
    for (Index i = 0; i < kept; ++i) {
      const Id row = order[(first + i) % points.size()];
      near[i] = {(x.row(row) - x.row(order[first])).squaredNorm(), row};
    }
    std::ranges::nth_element(near, near.begin() + kBallSize - 1);
    std::vector<Id>& ball = balls.emplace_back();
    for (Index i = 0; i < kBallSize; ++i) ball.push_back(near[i].second);
    std::ranges::sort(ball);
  }
  return balls;
}

}  // namespace

std::vector<std::vector<Id>> pilot_pieces(const Points& points, const EnginePlan& plan, bool panel,
                                          const RandomKey& key) {
  if (plan.route() == EnginePlan::Route::kronecker) {
    return pilot_boxes(plan.layout(), box_side(plan.layout().shape(), 20000), 50000, key);
  }
  if (plan.route() == EnginePlan::Route::gaps) {
    return pilot_boxes(plan.layout(), box_side(plan.layout().shape(), 6000), 12000, key);
  }
  if (points.size() <= 2 * kBallSize) return {all_rows(points.size())};
  if (!panel || points.dimensions() == 1) return pilot_balls(points, key);
  const Layout layout{{Factor::distinct(points, points.space_axes()),
                       Factor::distinct(points, {points.time_axis})}};
  const double cells = kBallSize * layout.cells() / static_cast<double>(points.size());
  auto boxes = pilot_boxes(layout, box_side(layout.shape(), cells), kBalls * kBallSize, key);
  // Points may crowd into a few boxes.
  for (auto& box : boxes) box.resize(std::min(std::ssize(box), 2 * kBallSize));
  return boxes;
}

std::vector<std::vector<Id>> sample_of_large_grid(const Points& points, const EnginePlan& plan,
                                                  const RandomKey& key) {
  const Layout& layout = plan.layout();
  if (layout.factors.empty() || points.size() <= 2 * kSampledPoints) return {};
  const Index side = box_side(layout.shape(), kSampledPoints / kSampledBoxes, kLongestSampledSide);
  return pilot_boxes(layout, side, kSampledPoints, key);
}

}  // namespace gpscan
