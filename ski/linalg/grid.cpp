#include "ski/linalg/grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/parallel.hpp"
#include "ski/kernel/shapes.hpp"

namespace gpscan {
namespace {

/// An RBF that is so many steps wide is interpolated to 1e-3 of its variance.
constexpr double kLeastStepsInWidth = 1.3;

/// A point has 4^axes taps, which beyond this cost more than the grid gains.
constexpr int kMostInterpolatedAxes = 4;

/// A cubic B-spline reaches two nodes to each side, and the inverse of its transform a few more.
constexpr Index kSplineNodes = 4;
constexpr Index kSplineMargin = 12;

/// A lattice serves as the grid if it has up to so many nodes for each cell.
constexpr double kLatticeNodesForCell = 4;

/// The share of a step by which rounding may move a point off a lattice.
constexpr double kOffLattice = 0.01;

/// What the points and the covariance ask of one axis.
struct AxisNeeds {
  double low = 0;
  double high = 0;
  double step = HUGE_VAL;  ///< The coarsest that leaves little in R.
  double reach = 0;
  std::optional<double> lattice_step;

  [[nodiscard]] double lattice_nodes() const { return 1 + std::round((high - low) / *lattice_step); }
};

std::optional<double> lattice_step_of(std::vector<double> values) {
  // A few values tell most scattered coordinates from a lattice, and spare sorting them all.
  constexpr std::size_t kFirstLook = 4096;
  const std::size_t all = values.size();
  for (const std::size_t count : {std::min(kFirstLook, all), all}) {
    std::sort(values.begin(), values.begin() + static_cast<Index>(count));
    double least = HUGE_VAL;
    const double range = values[count - 1] - values[0];
    for (std::size_t i = 1; i < count; ++i) {
      if (values[i] - values[i - 1] > 1e-9 * range) least = std::min(least, values[i] - values[i - 1]);
    }
    if (range > kLatticeNodesForCell * static_cast<double>(all) * least) return std::nullopt;
    if (count < all) continue;
    if (range == 0) return 1;
    double steps = 0;
    for (std::size_t i = 1; i < all; ++i) steps += std::round((values[i] - values[i - 1]) / least);
    const auto is_on_node = [&](double x) {
      return std::abs(std::remainder((x - values[0]) * steps / range, 1)) < kOffLattice;
    };
    if (std::ranges::all_of(values, is_on_node)) return range / steps;
    break;
  }
  return std::nullopt;
}

AxisNeeds needs_of(const Panel& panel, const Covariance& covariance, const Targets& targets,
                   int axis) {
  AxisNeeds needs;
  for (const Component& component : covariance.components) {
    const double length = component.lengthscale(axis);
    if (component.same_site) continue;
    if (std::isinf(length)) needs.reach = HUGE_VAL;
    for (const Factor& factor : component.factors) {
      if (std::ranges::count(factor.axes, axis) == 0) continue;
      const ShapeTraits traits = traits_of(factor.shape);
      needs.step = std::min(needs.step, length / traits.nodes);
      needs.reach = std::max(needs.reach, length * traits.reach);
    }
  }
  std::vector<double> values = panel.times;
  if (!panel.is_period_axis(axis)) values.assign(panel.x.col(axis).begin(), panel.x.col(axis).end());
  const auto [low, high] = std::ranges::minmax(values);
  for (Index i = 0; i < targets.size(); ++i) {
    const double x = targets.x(i, axis);
    if (x >= low - needs.reach && x <= high + needs.reach) values.push_back(x);
  }
  needs.low = std::ranges::min(values);
  needs.high = std::ranges::max(values);
  needs.lattice_step = lattice_step_of(std::move(values));
  const double range = needs.high - needs.low;
  // A lattice that is much finer than the kernel needs is interpolated like any other axis.
  if (needs.lattice_step && 2 * *needs.lattice_step < needs.step &&
      needs.lattice_nodes() > 2 * (kSplineNodes + kSplineMargin))
    needs.lattice_step.reset();
  if (range > 0) needs.step = std::clamp(needs.step, range * 1e-8, range);
  return needs;
}

/// The next number with no prime factor above 7, for which FFTW is quick.
Index smooth_length(Index least) {
  for (;; ++least) {
    Index rest = least;
    for (const Index prime : {2, 3, 5, 7}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1 && (least % 2 == 0 || least == 1)) return least;
  }
}

GridAxis axis_for(const AxisNeeds& needs, double coarsening) {
  GridAxis axis = {needs.low};
  if (needs.lattice_step) {
    axis.step = *needs.lattice_step;
    axis.nodes = std::lround(needs.lattice_nodes());
  } else {
    axis.step = needs.step * coarsening;
    axis.origin -= axis.step;
    axis.nodes = static_cast<Index>((needs.high - needs.low) / axis.step) + kSplineNodes;
    axis.interpolated = true;
  }
  const double reach = std::min(std::ceil(needs.reach / axis.step), axis.nodes - 1.0);
  axis.padded =
      smooth_length(axis.nodes + std::lround(reach) + (axis.interpolated ? kSplineMargin : 0));
  return axis;
}

std::vector<GridAxis> axes_within(std::vector<AxisNeeds> needs, double most_nodes, double cells) {
  const auto count = [&](double coarsening) {
    double nodes = 1;
    for (const AxisNeeds& axis : needs) {
      nodes *= axis.lattice_step
                   ? axis.lattice_nodes()
                   : std::floor((axis.high - axis.low) / (axis.step * coarsening)) + kSplineNodes;
    }
    return nodes;
  };
  const auto lattice_nodes = [](const AxisNeeds& axis) {
    return axis.lattice_step ? axis.lattice_nodes() : 0;
  };
  while (count(HUGE_VAL) > std::max(most_nodes, kLatticeNodesForCell * cells)) {
    AxisNeeds& longest = *std::ranges::max_element(needs, {}, lattice_nodes);
    if (lattice_nodes(longest) <= kSplineNodes) return {};
    longest.lattice_step.reset();
  }
  double coarsening = 1;
  while (count(coarsening) > std::max(most_nodes, count(HUGE_VAL))) coarsening *= 1.05;
  std::vector<GridAxis> axes;
  axes.reserve(needs.size());
  for (const AxisNeeds& axis : needs) axes.push_back(axis_for(axis, coarsening));
  if (std::ranges::count_if(axes, &GridAxis::interpolated) > kMostInterpolatedAxes) return {};
  return axes;
}

/// The part of a component that the axes can hold, if there is any.
std::optional<Component> wide_part(Component component, const std::vector<GridAxis>& axes) {
  /// A mixture has next to nothing in RBFs of more than so many lengthscales.
  constexpr double kWidest = 2;
  if (component.same_site || axes.empty()) return std::nullopt;
  for (Factor& factor : component.factors) {
    double width = 0;
    for (std::size_t a = 0; a < factor.axes.size(); ++a) {
      const GridAxis& axis = axes[factor.axes[a]];
      if (axis.interpolated)
        width = std::max(width, kLeastStepsInWidth * axis.step / factor.lengthscales[a]);
    }
    const double smoothness = traits_of(factor.shape).smoothness;
    if (width > (std::isinf(smoothness) ? 1 : smoothness > 0 ? kWidest : 0)) return std::nullopt;
    if (std::isfinite(smoothness)) factor.least_width = width;
  }
  return component;
}

/// The first node and the weights of a coordinate; no weights outside the axis.
struct AxisTaps {
  AxisTaps(const GridAxis& axis, double x) {
    const double position = (x - axis.origin) / axis.step;
    const double node = axis.interpolated ? std::floor(position + 1e-9) - 1 : std::round(position);
    const int width = axis.interpolated ? kSplineNodes : 1;
    if (node < 0 || node + width > static_cast<double>(axis.nodes) + 1) return;
    if (!axis.interpolated && node >= static_cast<double>(axis.nodes)) return;
    first = static_cast<Index>(node);
    count = width;
    if (!axis.interpolated) return;
    const double f = position - node - 1;
    const double g = 1 - f;
    weights = {g * g * g / 6, 2.0 / 3 - f * f * (1 - f / 2), 2.0 / 3 - g * g * (1 - g / 2),
               f * f * f / 6};
  }

  Index first = 0;
  int count = 0;
  std::array<double, kSplineNodes> weights = {1};
};

/// Calls visit(cell, node, weight) for the entries of W in some rows of the panel.
template <class Visit>
void for_each_tap(const Grid& grid, const Sampling& sampling, Index begin, Index end, Visit visit) {
  const Panel& panel = sampling.panel;
  const std::vector<Index> strides = grid.strides();
  const int time = panel.times.empty() ? -1 : panel.time_axis;
  std::vector<AxisTaps> in_time;
  for (const double t : panel.times) in_time.emplace_back(grid.axes[time], t);
  std::vector<Grid::Tap> taps;
  for (Index row = begin; row < end; ++row) {
    grid.taps(&panel.x(row, 0), time, strides, taps);
    for (const auto [node, own] : taps) {
      const double weight = own * sampling.loading[row];
      if (time < 0) visit(row, node, weight);
      for (Index t = 0; t < std::ssize(in_time); ++t) {
        for (int j = 0; j < in_time[t].count; ++j) {
          visit(row * panel.periods + t, node + (in_time[t].first + j) * strides[time],
                weight * in_time[t].weights[j]);
        }
      }
    }
  }
}

}  // namespace

Grid::Grid(const Sampling& sampling, const Covariance& covariance, Index most_nodes,
           const Targets& targets)
    : rest{{}, covariance.noise} {
  const Panel& panel = sampling.panel;
  std::vector<AxisNeeds> needs(panel.dimensions());
  parallel_each(panel.dimensions(), [&](Index axis) {
    needs[axis] = needs_of(panel, covariance, targets, static_cast<int>(axis));
  });
  axes = axes_within(std::move(needs), static_cast<double>(most_nodes),
                     static_cast<double>(panel.cells() + targets.size()));
  for (const Component& component : covariance.components) {
    std::optional<Component> part = wide_part(component, axes);
    if (part) wide.push_back(*part);
    if (part && std::ranges::count(part->factors, 0.0, &Factor::least_width) ==
                    std::ssize(part->factors))
      continue;
    rest.components.push_back(component);
    if (!part) continue;
    part->variance = -part->variance;
    rest.components.push_back(*part);
  }
  if (wide.empty()) axes.clear();
}

Index Grid::size() const {
  return strides().front() * axes.front().padded;
}

std::vector<Index> Grid::strides() const {
  std::vector<Index> all(axes.size(), 1);
  for (std::size_t a = axes.size() - 1; a > 0; --a) all[a - 1] = all[a] * axes[a].padded;
  return all;
}

void Grid::taps(const double* point, int skipped, const std::vector<Index>& of_axes,
                std::vector<Tap>& out) const {
  out.assign(1, {0, 1});
  for (int a = static_cast<int>(axes.size()) - 1; a >= 0; --a) {
    if (a == skipped) continue;
    const AxisTaps along(axes[a], point[a]);
    const Index before = std::ssize(out);
    out.resize(before * along.count);
    for (Index j = along.count - 1; j >= 0; --j) {
      for (Index i = 0; i < before; ++i) {
        out[j * before + i] = {out[i].node + (along.first + j) * of_axes[a],
                               out[i].weight * along.weights[j]};
      }
    }
  }
}

Vector Grid::spread(const Sampling& sampling, const Vector& v) const {
  Vector u = Vector::Zero(size());
  for_each_tap(*this, sampling, 0, sampling.panel.rows(),
               [&](Index cell, Index node, double weight) { u[node] += weight * v[cell]; });
  return u;
}

Vector Grid::interpolate(const Sampling& sampling, const Vector& u) const {
  constexpr Index kCellsInTask = 1 << 15;
  const Panel& panel = sampling.panel;
  Vector v = Vector::Zero(panel.cells());
  parallel_ranges(panel.rows(), kLanes + kCellsInTask / panel.periods, [&](Index begin, Index end) {
    for_each_tap(*this, sampling, begin, end,
                 [&](Index cell, Index node, double weight) { v[cell] += weight * u[node]; });
    for (Index cell = begin * panel.periods; cell < end * panel.periods; ++cell)
      v[cell] *= sampling.present[cell];
  });
  return v;
}

Vector Grid::interpolate(const Targets& targets, const Vector& u) const {
  const std::vector<Index> of_axes = strides();
  Vector v = Vector::Zero(targets.size());
  std::vector<Tap> row;
  for (Index i = 0; i < targets.size(); ++i) {
    taps(&targets.x(i, 0), -1, of_axes, row);
    for (const auto [node, weight] : row) v[i] += weight * u[node];
  }
  return v;
}

}  // namespace gpscan
