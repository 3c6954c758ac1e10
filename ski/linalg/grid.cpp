#include "ski/linalg/grid.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/parallel.hpp"
#include "ski/kernel/shapes.hpp"

namespace gpscan {
namespace {

/// An RBF that is so many steps wide is interpolated to 1e-3 of its variance.
constexpr double kLeastStepsInWidth = 1.3;

/// The inverse of a spline's transform reaches about so many nodes.
constexpr Index kSplineMargin = 12;

/// The shapes' nodes serve down to this ratio of noise to signal. Below it the step shrinks, so
/// that the error of interpolation, which goes by its fourth power, keeps pace with the noise's sd.
constexpr double kUsualNoise = 0.05;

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

  [[nodiscard]] double lattice_nodes() const {
    return 1 + std::round((high - low) / *lattice_step);
  }
};

std::optional<double> lattice_step_of(std::vector<double> values, double range) {
  // A few values tell most scattered coordinates from a lattice, and spare sorting them all.
  constexpr std::size_t kFirstLook = 4096;
  const std::size_t all = values.size();
  for (const std::size_t count : {std::min(kFirstLook, all), all}) {
    std::sort(values.begin(), values.begin() + static_cast<Index>(count));
    double least = HUGE_VAL;
    for (std::size_t i = 1; i < count; ++i) {
      if (values[i] - values[i - 1] > 1e-9 * range)
        least = std::min(least, values[i] - values[i - 1]);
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
  needs.step *=
      std::min(1.0, std::pow(covariance.noise / (kUsualNoise * covariance.signal()), 1.0 / 8));
  std::vector<double> values = panel.times;
  if (!panel.is_period_axis(axis))
    values.assign(panel.x.col(axis).begin(), panel.x.col(axis).end());
  const auto [low, high] = std::ranges::minmax(values);
  for (Index i = 0; i < targets.size(); ++i) {
    const double x = targets.x(i, axis);
    if (x >= low - needs.reach && x <= high + needs.reach) values.push_back(x);
  }
  needs.low = std::ranges::min(values);
  needs.high = std::ranges::max(values);
  const double range = needs.high - needs.low;
  needs.lattice_step = lattice_step_of(std::move(values), range);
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

/// W for a panel, in two steps: from the grid to a line of nodes along time at each row, and from
/// there to the periods.
class PanelStencil {
 public:
  PanelStencil(const Grid& grid, const Panel& panel)
      : in_space_(grid.axes, strides_in_space(grid, panel)), line_(1), first_(panel.periods, 0) {
    if (panel.times.empty()) return;
    const GridAxis& axis = grid.axes[panel.time_axis];
    Stencil in_time({axis}, {1});
    stride_ = grid.strides()[panel.time_axis];
    line_.resize(axis.nodes);
    in_time_.resize(in_time.size(), panel.periods);
    for (Index t = 0; t < panel.periods; ++t) {
      in_time.move_to(&panel.times[t]);
      first_[t] = in_time.node(0);
      for (Index j = 0; j < in_time.size(); ++j) in_time_(j, t) = in_time.weight(j);
    }
  }

  void spread(const double* place, double loading, const double* cells, double* nodes) {
    in_space_.move_to(place);
    if (in_time_.size() == 0) return in_space_.add(loading * *cells, nodes);
    line_.setZero();
    for (Index t = 0; t < in_time_.cols(); ++t) {
      for (Index j = 0; j < in_time_.rows(); ++j) line_[first_[t] + j] += in_time_(j, t) * cells[t];
    }
    for (Index tap = 0; tap < in_space_.size(); ++tap) {
      double* to = nodes + in_space_.node(tap);
      const double weight = loading * in_space_.weight(tap);
      for (Index i = 0; i < line_.size(); ++i) to[i * stride_] += weight * line_[i];
    }
  }

  /// Adds to the cells.
  void interpolate(const double* place, double loading, const double* nodes, double* cells) {
    in_space_.move_to(place);
    if (in_time_.size() == 0) {
      *cells += loading * in_space_.dot(nodes);
      return;
    }
    line_.setZero();
    for (Index tap = 0; tap < in_space_.size(); ++tap) {
      const double* from = nodes + in_space_.node(tap);
      const double weight = loading * in_space_.weight(tap);
      for (Index i = 0; i < line_.size(); ++i) line_[i] += weight * from[i * stride_];
    }
    for (Index t = 0; t < in_time_.cols(); ++t) {
      for (Index j = 0; j < in_time_.rows(); ++j) cells[t] += in_time_(j, t) * line_[first_[t] + j];
    }
  }

 private:
  static std::vector<Index> strides_in_space(const Grid& grid, const Panel& panel) {
    std::vector<Index> strides = grid.strides();
    if (!panel.times.empty()) strides[panel.time_axis] = 0;
    return strides;
  }

  Stencil in_space_;
  Index stride_ = 0;
  Vector line_;
  std::vector<Index> first_;  ///< For each period, its first node on the line.
  Matrix in_time_;            ///< And its weights from there.
};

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
    if (part &&
        std::ranges::count(part->factors, 0.0, &Factor::least_width) == std::ssize(part->factors))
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

Vector Grid::spread(const Sampling& sampling, const Vector& v) const {
  const Panel& panel = sampling.panel;
  PanelStencil stencil(*this, panel);
  Vector u = Vector::Zero(size());
  for (Index row = 0; row < panel.rows(); ++row)
    stencil.spread(&panel.x(row, 0), sampling.loading[row], &v[row * panel.periods], u.data());
  return u;
}

Vector Grid::interpolate(const Sampling& sampling, const Vector& u) const {
  constexpr Index kCellsInTask = 1 << 15;
  const Panel& panel = sampling.panel;
  Vector v = Vector::Zero(panel.cells());
  parallel_ranges(panel.rows(), kLanes + kCellsInTask / panel.periods, [&](Index begin, Index end) {
    PanelStencil stencil(*this, panel);
    for (Index row = begin; row < end; ++row)
      stencil.interpolate(&panel.x(row, 0), sampling.loading[row], u.data(),
                          &v[row * panel.periods]);
    for (Index cell = begin * panel.periods; cell < end * panel.periods; ++cell)
      v[cell] *= sampling.present[cell];
  });
  return v;
}

Vector Grid::interpolate(const Targets& targets, const Vector& u) const {
  Stencil stencil(axes, strides());
  Vector v(targets.size());
  for (Index i = 0; i < targets.size(); ++i)
    v[i] = stencil.move_to(&targets.x(i, 0)) ? stencil.dot(u.data()) : 0;
  return v;
}

}  // namespace gpscan
