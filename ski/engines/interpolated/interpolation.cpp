#include "ski/engines/interpolated/interpolation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

// Nodes to a lengthscale. The largest error of an RBF kernel is 8e-3 at 2 and 7e-4 at 4.
constexpr double kCoarseResolution = 3.5;
constexpr double kLeastResolution = 5;
constexpr double kFineResolution = 12;
constexpr Index kShortAxis = 256;
constexpr double kOffLattice = 1e-3;  // In steps. Coordinates are often stored in single precision.

double cell_budget(const Points& points) {
  return std::max(0x1p19, 16 * static_cast<double>(points.size()));
}

/// The axis's own lattice, with nodes in its holes; else its values, if they are few.
std::optional<Factor> exact_factor(const Points& points, int axis) {
  const std::vector<double> values = distinct_values(points.x.col(axis));
  const double range = values.back() - values.front();
  double step = range > 0 ? range : 1;
  for (std::size_t i = 1; i < values.size(); ++i) step = std::min(step, values[i] - values[i - 1]);
  // Counting the steps gap by gap keeps the error of the shortest from adding up.
  double steps = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    steps += std::round((values[i] - values[i - 1]) / step);
  }
  if (steps > 0) step = range / steps;
  const auto position = [&](double x) { return (x - values.front()) / step; };
  const auto on_node = [&](double x) {
    return std::abs(position(x) - std::round(position(x))) < kOffLattice;
  };
  if (steps < 4 * static_cast<double>(values.size()) && std::ranges::all_of(values, on_node)) {
    Factor factor = Factor::regular(points, axis, values.front(), step, std::lround(steps) + 1);
    for (const double x : points.x.col(axis)) {
      factor.node.push_back(static_cast<Id>(std::lround(position(x))));
      factor.nodes.x(factor.node.back(), axis) = x;
    }
    return factor;
  }
  if (std::ssize(values) <= kShortAxis) return Factor::distinct(points, {axis});
  return std::nullopt;
}

/// Sites x times with an exact factor for the sites, if those are no lattice but few enough.
std::optional<Factor> site_factor(const Points& points) {
  if (points.time_axis < 0 || points.dimensions() == 1) return std::nullopt;
  const auto sites = static_cast<double>(points.site_starts().size() - 1);
  if (sites > kLargestDenseFactor || 4 * sites > static_cast<double>(points.size())) {
    return std::nullopt;
  }
  Layout lattice;
  for (const int axis : points.space_axes()) {
    auto factor = exact_factor(points, axis);
    if (!factor) return Factor::distinct(points, points.space_axes());
    lattice.factors.push_back(std::move(*factor));
  }
  std::vector<Id> cells = lattice.point_cells();
  const auto places = static_cast<double>(std::unique(cells.begin(), cells.end()) - cells.begin());
  if (places == sites && lattice.cells() <= 4 * sites) return std::nullopt;
  return Factor::distinct(points, points.space_axes());
}

/// The factors that need no interpolation, as far as the grid stays small. `lengths` are the
/// extents of the axes in lengthscales.
std::vector<Factor> exact_factors(const Points& points, const Vector& lengths) {
  std::vector<Factor> exact;
  if (auto sites = site_factor(points)) exact.push_back(std::move(*sites));
  const Index kept = std::ssize(exact);
  double cells = kept > 0 ? static_cast<double>(exact.front().size()) : 1;
  const auto nodes = [&](int axis) { return kLeastResolution * lengths[axis] + 4; };
  for (int axis = 0; axis < points.dimensions(); ++axis) {
    if (kept > 0 && axis != points.time_axis) continue;
    auto factor = exact_factor(points, axis);
    cells *= factor ? static_cast<double>(factor->size()) : nodes(axis);
    if (factor) exact.push_back(std::move(*factor));
  }
  const auto saving = [&](const Factor& f) {
    return static_cast<double>(f.size()) / nodes(f.axes[0]);
  };
  while (std::ssize(exact) > kept &&
         cells > std::max(0x1p15, 8.0 * static_cast<double>(points.size()))) {
    const auto finest = std::ranges::max_element(exact.begin() + kept, exact.end(), {}, saving);
    if (saving(*finest) <= 1) break;
    cells /= saving(*finest);
    exact.erase(finest);
  }
  return exact;
}

Layout interpolation_layout(const Points& points, const Covariance& covariance) {
  const Vector extent = points.extent();
  const Vector lengths = extent.cwiseQuotient(covariance.shortest_lengthscales());
  Layout layout{exact_factors(points, lengths)};
  std::vector<int> axes = all_rows(points.dimensions());
  for (const Factor& factor : layout.factors) {
    for (const int axis : factor.axes) std::erase(axes, axis);
  }
  const auto steps = [&](int axis, double resolution) {
    return std::max(1.0, std::ceil(resolution * lengths[axis]));
  };
  const auto cells = [&](double resolution) {
    double product = layout.cells();
    for (const int axis : axes) product *= steps(axis, resolution) + 3;
    return product;
  };
  // A rough kernel needs a fine grid; a smooth one gets it while it costs less than the points do.
  const bool smooth = std::ranges::all_of(covariance.groups, [](const Covariance::Group& group) {
    return group.components.front().shape == Kernel::rbf;
  });
  const double cheap = std::max(0x1p16, static_cast<double>(points.size()) / 4) * (smooth ? 1 : 4);
  double resolution = kFineResolution * (smooth ? 1 : 4);
  while (resolution > kLeastResolution && cells(resolution) > cheap) resolution *= 0.95;
  while (resolution > 1e-3 && cells(resolution) > cell_budget(points)) resolution *= 0.95;
  for (const int axis : axes) {
    const double step = extent[axis] / steps(axis, resolution);
    layout.factors.push_back(Factor::regular(points, axis, points.x.col(axis).minCoeff() - step,
                                             step, std::lround(steps(axis, resolution)) + 3));
  }
  if (layout.cells() > std::numeric_limits<Id>::max()) {
    throw InputError("the grid for these data would have more than 2^31 cells; use larger periods");
  }
  // In the order of the points, so that their neighbors on the grid are near in memory.
  std::ranges::sort(layout.factors, {}, [&](const Factor& f) {
    return std::pair(f.axes.front() == points.time_axis, f.axes.front());
  });
  return layout;
}

/// Keys's cubic convolution, on the nodes before, at, after and two after floor(position).
std::array<double, 4> cubic_weights(double t) {
  return {((-0.5 * t + 1) * t - 0.5) * t, (1.5 * t - 2.5) * t * t + 1,
          ((-1.5 * t + 2) * t + 0.5) * t, (0.5 * t - 0.5) * t * t};
}

/// Fills one row of W, as the Kronecker product of each factor's weights.
void fill_weights(const Layout& layout, const Points& points, Index row, Id* cells, float* values) {
  Index count = 1;
  cells[0] = 0;
  values[0] = 1;
  for (const Factor& factor : layout.factors) {
    const auto size = static_cast<Id>(factor.size());
    if (!factor.node.empty()) {
      for (Index e = 0; e < count; ++e) cells[e] = cells[e] * size + factor.node[row];
      continue;
    }
    const int axis = factor.axes.front();
    const double position = (points.x(row, axis) - factor.nodes.x(0, axis)) / factor.step;
    const Id below = std::clamp(static_cast<Id>(position), 1, size - 3);
    const auto cubic = cubic_weights(position - below);
    for (Index e = 4 * count - 1; e >= 0; --e) {
      cells[e] = cells[e / 4] * size + below - 1 + static_cast<Id>(e % 4);
      values[e] = static_cast<float>(values[e / 4] * cubic[e % 4]);
    }
    count *= 4;
  }
}

}  // namespace

Interpolation::Interpolation(const Points& points, const Covariance& covariance)
    : Interpolation(points, interpolation_layout(points, covariance)) {}

Interpolation::Interpolation(const Points& points, Layout grid) : layout(std::move(grid)) {
  Index width = 1;
  for (const Factor& factor : layout.factors) width *= factor.node.empty() ? 4 : 1;
  weights.columns = cells_of(layout.shape());
  for (Index i = 1; i <= points.size(); ++i) weights.pattern.offsets.push_back(i * width);
  weights.pattern.items.resize(points.size() * width);
  weights.values.resize(points.size() * width);
  parallel_ranges(points.size(), 4096, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      fill_weights(layout, points, i, &weights.pattern.items[i * width],
                   &weights.values[i * width]);
    }
  });
  transposed = weights.transposed();
}

void Interpolation::warn_if_coarse(const Covariance& covariance, Monitor& monitor) const {
  const Vector shortest = covariance.shortest_lengthscales();
  for (const Factor& factor : layout.factors) {
    const int axis = factor.axes.front();
    if (!factor.node.empty() || shortest[axis] >= kCoarseResolution * factor.step) continue;
    monitor.warn(
        fmt::format("The interpolation grid is coarse: it has {:.1f} nodes to a lengthscale on "
                    "axis {}, where 4 "
                    "are wanted, so fine detail is taken for noise. Bin the data with ‹cell› and "
                    "‹period›, scan "
                    "a smaller region, or use ‹engine=dense›.",
                    shortest[axis] / factor.step, axis + 1));
  }
}

bool grid_holds_sites(const Points& points) {
  const auto on_lattice = [&](int axis) { return exact_factor(points, axis).has_value(); };
  return site_factor(points) || std::ranges::all_of(points.space_axes(), on_lattice);
}

}  // namespace gpscan
