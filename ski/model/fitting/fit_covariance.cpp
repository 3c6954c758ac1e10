#include "ski/model/fitting/fit_covariance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "gpscan/error.hpp"
#include "ski/model/fitting/kernel_search.hpp"
#include "ski/model/fitting/pilot.hpp"

namespace gpscan {
namespace {

using Route = EnginePlan::Route;

/// Up to this many sites are one factor even if they form a lattice, which allows truer sums.
constexpr Index kFewSites = 256;

Covariance single_kernel(const FitData& data, Kernel shape, double variance) {
  const Vector spacing = data.points.spacing();
  Covariance covariance =
      Covariance::single(shape, {spacing.data(), spacing.data() + spacing.size()}, variance / 2,
                         variance / 2, data.points.time_axis);
  covariance.site_levels = data.site_levels;
  return covariance;
}

/// Joins the groups of a single kernel, which has one for each axis, into `parts`.
Covariance regrouped(Covariance single, const std::vector<std::vector<int>>& parts) {
  std::vector<Covariance::Group> groups;
  for (const std::vector<int>& axes : parts) {
    if (axes.empty()) continue;
    Covariance::Component joint;
    for (const int axis : axes) {
      joint.lengthscales.push_back(single.groups[axis].components[0].lengthscales[0]);
    }
    groups.push_back({axes, {joint}});
  }
  single.groups = std::move(groups);
  return single;
}

KernelForms kernel_forms(const FitData& data, const Covariance& single, const EnginePlan& plan) {
  const Points& points = data.points;
  const bool many_sites = std::ssize(points.site_starts()) - 1 > kFewSites;
  std::vector<std::vector<int>> parts;
  for (const Factor& factor : plan.layout().factors) parts.push_back(factor.axes);
  if (data.panel && (parts.empty() || !many_sites)) {
    parts = {points.space_axes(), {points.time_axis}};
  } else if (parts.empty()) {
    parts = {all_rows(points.dimensions())};
  }
  return {regrouped(single, parts), data.panel, plan.route() != Route::interpolated,
          !data.site_levels};
}

Scales scales_of(const FitData& data, const ModelOptions& options) {
  const double variance = data.values.squaredNorm() / static_cast<double>(data.values.size());
  if (variance < 1e-24 || variance > 1e24) {
    throw InputError(fmt::format("stream '{}' varies by about {:.0e}; give it in other units",
                                 data.name, std::sqrt(variance)));
  }
  const double kurtosis = (data.values.array().square() / variance).square().mean();
  return {data.points.spacing(), data.points.extent(), variance, kurtosis, 0, options};
}

/// About how many floating-point operations one exact evaluation takes.
double evaluation_cost(const EnginePlan& plan, Index size) {
  const auto n = static_cast<double>(size);
  if (plan.route() == Route::dense) return n * n * (n + 2000);
  double cost = 0;
  for (const Index length : plan.layout().shape()) {
    const auto m = static_cast<double>(length);
    cost += 30 * m * m * m + 10 * n * m;
  }
  return cost;
}

/// The interpolation grid suits nearby lengthscales only, so the fit moves in rounds.
Candidate polish(Objective& whole, Candidate best, const Box& box, bool interpolated,
                 double tolerance) {
  constexpr int kRounds = 8;
  constexpr double kReach = 0.7;
  if (!interpolated) return whole.maximize(std::move(best), box, tolerance);
  for (int round = 0; round < kRounds; ++round) {
    const Vector center = box.clamp(log_parameters(best.covariance));
    const Box near{box.clamp(center.array() - kReach), box.clamp(center.array() + kReach)};
    whole.refresh();
    best = whole.maximize(std::move(best), near, tolerance);
    const Vector moved = log_parameters(best.covariance) - center;
    if (moved.lpNorm<Eigen::Infinity>() < 0.99 * kReach) return best;
  }
  best.converged = false;
  return best;
}

void warn_of_doubts(const FitData& data, const Candidate& best, const Scales& scales,
                    Monitor& monitor) {
  if (!best.converged) {
    monitor.warn(fmt::format(
        "The fit of '{}' stopped before it converged, so its hyperparameters are approximate. "
        "Another ‹kernel› may suit the data better.",
        data.name));
  }
  if (!scales.fixed.noise_variance && best.covariance.noise() < 1.01 * scales.least_noise &&
      held_out_variance(data.points, best.covariance) < 10 * scales.least_noise) {
    monitor.warn(fmt::format(
        "'{}' is nearly free of noise: its noise variance was held at the lower limit of {:.3g}, "
        "which keeps the algebra stable. Small departures from smoothness will score highly.",
        data.name, scales.least_noise));
  }
}

}  // namespace

CovarianceFit fit_covariance(const FitData& data, const ModelOptions& options, const RandomKey& key,
                             Monitor& monitor) {
  constexpr double kCheap = 3e9;
  const bool search = options.kernel == Kernel::automatic;
  Scales scales = scales_of(data, options);
  Covariance form = single_kernel(data, search ? Kernel::rbf : options.kernel, scales.variance);
  std::optional<EnginePlan> plan(std::in_place, data.points, form, options.engine);
  KernelForms forms;
  if (search) {
    forms = kernel_forms(data, form, *plan);
    form = forms.simplest;
    plan.emplace(data.points, form, options.engine);
  }
  scales.least_noise = (plan->exact() ? 1e-6 : 1e-4) * scales.variance;

  Objective pilot(key, monitor);
  const auto pieces = pilot_pieces(data.points, *plan, data.panel, key.with(Purpose::order));
  for (const std::vector<Id>& rows : pieces) {
    pilot.add(data.points.subset(rows), data.values(rows), {}, form, Engine::automatic);
  }
  Candidate best =
      search ? search_kernels(pilot, scales, forms) : fit_from_several_starts(pilot, scales, form);

  const Box box = scales.box(best.covariance);
  const Index size = data.points.size();
  const bool cheap = plan->exact() && evaluation_cost(*plan, size) < kCheap;
  bool saw_whole = false;
  if (box.lower != box.upper && (cheap || !search)) {
    const double tolerance =
        cheap && !search ? 1e-7 : std::clamp(1e-5 * static_cast<double>(size), 0.02, 2.0);
    // Well-learned curvature saves evaluations of the whole.
    if (!cheap) best = pilot.maximize(std::move(best), box, 1e-3);
    Objective final_fit(key, monitor);
    for (const auto& rows : sample_of_large_grid(data.points, *plan, key.with(Purpose::order, 1))) {
      final_fit.add(data.points.subset(rows), data.values(rows),
                    data.design(rows, Eigen::indexing::all), form, Engine::automatic);
    }
    saw_whole = final_fit.size() == 0;
    if (saw_whole) final_fit.add(data.points, data.values, data.design, form, options.engine);
    best.optimizer.rescale(static_cast<double>(final_fit.size()) /
                           static_cast<double>(pilot.size()));
    best = polish(final_fit, std::move(best), box, plan->route() == Route::interpolated, tolerance);
  }
  if (!saw_whole) {
    const auto engine = plan->build({data.points, best.covariance, key, monitor});
    best.value = engine->likelihood(data.values, data.design).value;
  }
  warn_of_doubts(data, best, scales, monitor);
  return {std::move(best.covariance), best.value};
}

}  // namespace gpscan
