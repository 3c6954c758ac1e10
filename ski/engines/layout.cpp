#include "ski/engines/layout.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gpscan {
namespace {

Points blank_nodes(const Points& points, Index size) {
  Points nodes;
  nodes.x = Matrix::Zero(size, points.dimensions());
  nodes.site.assign(size, 0);
  nodes.time_axis = points.time_axis;
  return nodes;
}

bool holds_axis(const std::vector<int>& axes, int axis) {
  return std::ranges::find(axes, axis) != axes.end();
}

/// Whether each group of the covariance lies within one part, and time stands alone where the
/// covariance treats it apart.
bool suits(const std::vector<std::vector<int>>& parts, const Covariance& covariance) {
  const bool time_apart = covariance.site_levels || covariance.products.size() > 1;
  return std::ranges::all_of(parts, [&](const std::vector<int>& part) {
    const auto whole_or_absent = [&](const Covariance::Group& group) {
      const auto inside =
          std::ranges::count_if(group.axes, [&](int axis) { return holds_axis(part, axis); });
      return inside == 0 || inside == std::ssize(group.axes);
    };
    return std::ranges::all_of(covariance.groups, whole_or_absent) &&
           !(time_apart && part.size() > 1 && holds_axis(part, covariance.time_axis));
  });
}

std::vector<std::vector<std::vector<int>>> axis_partitions(const Points& points) {
  std::vector<int> axes = points.space_axes();
  if (points.time_axis >= 0) axes.push_back(points.time_axis);
  std::vector<std::vector<std::vector<int>>> partitions(1);
  for (const int axis : axes) partitions.front().push_back({axis});
  for (const int single : axes) {
    if (axes.size() < 3 || (points.time_axis >= 0 && single != points.time_axis)) continue;
    std::vector<int> rest = axes;
    std::erase(rest, single);
    partitions.push_back({rest, {single}});
  }
  return partitions;
}

bool one_point_to_a_cell(const Layout& layout) {
  std::vector<bool> taken(static_cast<std::size_t>(layout.cells()));
  for (const Id cell : layout.point_cells()) {
    if (taken[cell]) return false;
    taken[cell] = true;
  }
  return true;
}

/// The place of each value among the distinct ones.
std::vector<Id> ranks_of(const Eigen::Ref<const Vector>& values) {
  const std::vector<double> distinct = distinct_values(values);
  std::vector<Id> ranks(values.size());
  auto at = distinct.begin();
  for (Index i = 0; i < values.size(); ++i) {
    // On a lattice, a value is nearly always the last one or the next.
    if (*at < values[i]) ++at;
    if (*at != values[i]) at = std::ranges::lower_bound(distinct, values[i]);
    ranks[i] = static_cast<Id>(at - distinct.begin());
  }
  return ranks;
}

}  // namespace

Factor Factor::distinct(const Points& points, std::vector<int> axes) {
  const bool by_site = axes == points.space_axes();
  // Each point's key is its rank among the distinct values, refined axis by axis.
  std::vector<Id> rank(points.size(), 0);
  Index size = 1;
  if (by_site) {
    for (Index i = 1; i < points.size(); ++i) {
      size += points.site[i] != points.site[i - 1] ? 1 : 0;
      rank[i] = static_cast<Id>(size - 1);
    }
  }
  for (const int axis : by_site ? std::vector<int>() : axes) {
    const std::vector<Id> place = ranks_of(points.x.col(axis));
    const Index places = std::ranges::max(place) + 1;
    Vector keys(points.size());
    for (Index i = 0; i < points.size(); ++i)
      keys[i] = static_cast<double>(rank[i] * places + place[i]);
    rank = size == 1 ? place : ranks_of(keys);
    size = std::ranges::max(rank) + 1;
  }
  Factor factor{std::move(axes), blank_nodes(points, size), std::move(rank)};
  for (Index i = 0; i < points.size(); ++i) {
    for (const int axis : factor.axes) factor.nodes.x(factor.node[i], axis) = points.x(i, axis);
    if (by_site) factor.nodes.site[factor.node[i]] = points.site[i];
  }
  return factor;
}

Factor Factor::regular(const Points& points, int axis, double origin, double step, Index size) {
  Factor factor{{axis}, blank_nodes(points, size), {}, step};
  for (Index i = 0; i < size; ++i) factor.nodes.x(i, axis) = origin + step * static_cast<double>(i);
  return factor;
}

Shape Layout::shape() const {
  Shape sizes;
  for (const Factor& factor : factors) sizes.push_back(factor.size());
  return sizes;
}

double Layout::cells() const {
  double product = 1;
  for (const Factor& factor : factors) product *= static_cast<double>(factor.size());
  return product;
}

std::vector<Id> Layout::point_cells() const {
  std::vector<Id> cell(factors.front().node.size(), 0);
  for (const Factor& factor : factors) {
    for (std::size_t i = 0; i < cell.size(); ++i) {
      cell[i] = cell[i] * static_cast<Id>(factor.size()) + factor.node[i];
    }
  }
  return cell;
}

std::optional<Layout> product_layout(const Points& points, const Covariance& covariance,
                                     double most_gaps) {
  // Gaps cost some ten times as many products, and rule out the exact local precision.
  constexpr double kGapPenalty = 50;
  const auto size = static_cast<double>(points.size());
  const auto sites = static_cast<double>(points.site_starts().size() - 1);
  std::optional<Layout> best;
  double least_cost = 0;
  for (const auto& parts : axis_partitions(points)) {
    if (!suits(parts, covariance)) continue;
    Layout layout;
    double length = 0;
    for (const std::vector<int>& axes : parts) {
      layout.factors.push_back(Factor::distinct(points, axes));
      length += static_cast<double>(layout.factors.back().size());
    }
    const double cells = layout.cells();
    const bool site_absent =
        points.time_axis >= 0 && cells != sites * static_cast<double>(layout.factors.back().size());
    if (std::ranges::max(layout.shape()) > kLargestDenseFactor || cells * (1 - most_gaps) > size ||
        (covariance.site_levels && site_absent) || !one_point_to_a_cell(layout)) {
      continue;
    }
    const double cost = cells * length * (cells > size ? kGapPenalty : 1);
    if (!best || cost < least_cost) {
      best = std::move(layout);
      least_cost = cost;
    }
    if (cells == size) break;
  }
  return best;
}

double share_inside_holes(const Layout& layout) {
  const Shape shape = layout.shape();
  std::vector<bool> near_point(cells_of(shape));
  const std::vector<Id> cells = layout.point_cells();
  Index stride = cells_of(shape);
  for (const Id cell : cells) near_point[cell] = true;
  for (const Factor& factor : layout.factors) {
    stride /= factor.size();
    for (std::size_t i = 0; factor.axes.size() == 1 && i < cells.size(); ++i) {
      if (factor.node[i] > 0) near_point[cells[i] - stride] = true;
      if (factor.node[i] + 1 < factor.size()) near_point[cells[i] + stride] = true;
    }
  }
  const auto single_axes = std::ranges::count(
      layout.factors, 1U, [](const Factor& factor) { return factor.axes.size(); });
  const double by_chance =
      std::pow(1 - static_cast<double>(cells.size()) / layout.cells(), 1 + 2 * single_axes);
  return static_cast<double>(std::ranges::count(near_point, false)) / layout.cells() - by_chance;
}

}  // namespace gpscan
