#include "scan/lattice_index.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/points.hpp"

namespace gpscan {
namespace {

/// How far a coordinate may lie from its node, in steps.
constexpr double kOffNode = 1e-4;

/// With more nodes than this for each place, margins included, a tree is the better index.
constexpr double kMostNodesForPlace = 6;

struct LatticeAxis {
  double step = 1;
  Index nodes = 1;
  Index margin = 0;
};

std::optional<LatticeAxis> even_axis(const Vector& coordinates) {
  const std::vector<double> values = distinct_values(coordinates);
  if (values.size() == 1) return LatticeAxis{};
  const double steps = std::round(values.back() / median_step(values));
  if (!(steps < kMostNodesForPlace * static_cast<double>(coordinates.size()))) return std::nullopt;
  const double step = values.back() / steps;
  const auto is_off = [&](double value) {
    return std::abs(value / step - std::round(value / step)) > kOffNode;
  };
  if (std::ranges::any_of(values, is_off)) return std::nullopt;
  return LatticeAxis{step, static_cast<Index>(steps) + 1};
}

/// Widens the margins to hold a ball with about `count` nodes in each of its orthants, as a place
/// in a corner has only one. Returns the distance up to which they hold every step.
double set_margins(std::vector<LatticeAxis>& axes, double count) {
  const auto next_reach = [](const LatticeAxis& axis) {
    return axis.margin + 1 < axis.nodes ? static_cast<double>(axis.margin + 1) * axis.step
                                        : HUGE_VAL;
  };
  for (;;) {
    LatticeAxis& shortest = *std::ranges::min_element(axes, {}, next_reach);
    double box = 1;
    for (const LatticeAxis& axis : axes) box *= static_cast<double>(axis.margin + 1);
    // A small ball fills a third of its box, and the search must see a little beyond it.
    if (box >= 4 * count || next_reach(shortest) == HUGE_VAL) return next_reach(shortest);
    ++shortest.margin;
  }
}

}  // namespace

std::optional<LatticeIndex> LatticeIndex::of(const Block<double>& x, Index count) {
  const auto size = static_cast<double>(x.rows());
  std::vector<LatticeAxis> axes;
  double nodes = 1;
  for (Index c = 0; c < x.cols(); ++c) {
    const std::optional<LatticeAxis> axis = even_axis(x.col(c));
    if (!axis) return std::nullopt;
    nodes *= static_cast<double>(axes.emplace_back(*axis).nodes);
    if (nodes > kMostNodesForPlace * size) return std::nullopt;
  }
  // Twice as many as the average share of gaps asks for, as they fall unevenly.
  const double reach = set_margins(axes, static_cast<double>(count) * (2 * nodes / size - 1));
  nodes = 1;
  for (const LatticeAxis& axis : axes) nodes *= static_cast<double>(axis.nodes + 2 * axis.margin);
  if (nodes > std::min<double>(kMostNodesForPlace * size, std::numeric_limits<Id>::max()))
    return std::nullopt;

  LatticeIndex index;
  index.places_.assign(static_cast<std::size_t>(nodes), -1);
  index.nodes_.resize(x.rows());
  for (Id place = 0; place < x.rows(); ++place) {
    Index node = 0;
    for (Index c = 0; c < x.cols(); ++c) {
      const auto& [step, length, margin] = axes[c];
      node = node * (length + 2 * margin) + margin + std::lrint(x(place, c) / step);
    }
    if (std::exchange(index.places_[node], place) >= 0) return std::nullopt;
    index.nodes_[place] = static_cast<Id>(node);
  }

  constexpr double kShortening = 1 - 2 * kOffNode;
  index.steps_ = {{}};
  for (const auto& [step, length, margin] : axes) {
    for (const Step& before : std::exchange(index.steps_, {})) {
      for (Index move = -margin; move <= margin; ++move) {
        const double squared = before.least_squared_length + std::pow(kShortening * step * move, 2);
        // Any step beyond the margins is longer than those that are kept.
        if (squared >= std::pow(kShortening * reach, 2)) continue;
        index.steps_.push_back({squared, before.offset * (length + 2 * margin) + move});
      }
    }
  }
  std::ranges::stable_sort(index.steps_, {}, &Step::least_squared_length);
  return index;
}

}  // namespace gpscan
