#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "gpscan/error.hpp"
#include "ski/engines/plan.hpp"
#include "ski/model/families/family.hpp"
#include "ski/stream_model.hpp"

namespace gpscan {
namespace {

void check_positive(std::optional<double> value, std::string_view flag) {
  if (value && (!std::isfinite(*value) || *value <= 0)) {
    throw InputError(fmt::format("{} must be positive, not {}", flag, *value));
  }
}

/// The plan for one kernel, which sums of kernels follow closely enough for an estimate.
EnginePlan plain_plan(const Points& points, bool panel, const ModelOptions& options) {
  const std::vector<double> lengths(points.dimensions(), 1);
  const Kernel shape = options.kernel == Kernel::none ? Kernel::none : Kernel::rbf;
  Covariance covariance = Covariance::single(shape, lengths, 1, 1, points.time_axis);
  covariance.site_levels = panel && options.mean == Mean::automatic;
  return {points, covariance, options.engine};
}

/// Bytes that a conditioned stream keeps, and that it needs for a while on top of those.
struct StreamMemory {
  double kept = 0;
  double passing = 0;
};

StreamMemory stream_memory(const EnginePlan& plan, const Points& points, double columns,
                           int threads) {
  const EngineMemory engine = plan.memory(points, threads);
  // The points, some ten vectors of values, and each column of the mean with its solve.
  const double for_each_point = 84 + 8 * points.dimensions() + 24 * columns;
  return {engine.kept + for_each_point * static_cast<double>(points.size()),
          std::max(engine.to_solve, engine.to_scan)};
}

}  // namespace

void check_model_options(const Dataset& data, const Geometry& geometry,
                         const ModelOptions& options) {
  const std::size_t lengths = options.lengthscale.size();
  if (lengths > 1 && lengths != data.axes.size()) {
    throw InputError(fmt::format(
        "‹lengthscale› has {} numbers for {} axes; give one for each axis, or one for all", lengths,
        data.axes.size()));
  }
  for (const double length : options.lengthscale) check_positive(length, "‹lengthscale›");
  check_positive(options.signal_variance, "‹signal_variance›");
  check_positive(options.noise_variance, "‹noise_variance›");
  for (Index s = 0; s < std::ssize(data.streams); ++s) {
    const Observations observations(data, geometry, s, options.log_transform);
    check_varies(observations);
    choose_family(options, observations);
  }
}

double model_memory(const Dataset& data, const Geometry& geometry, const ModelOptions& options,
                    int threads) {
  const bool calendar = options.mean == Mean::automatic && geometry.time_axis >= 0;
  const auto columns =
      static_cast<double>(data.covariates.size() + (calendar ? 11 : data.axes.size()));
  StreamMemory all;
  for (const Variable& stream : data.streams) {
    const Points points(data, geometry, geometry.observations(stream));
    const StreamMemory one =
        stream_memory(plain_plan(points, geometry.is_panel(), options), points, columns, threads);
    all = {all.kept + one.kept, std::max(all.passing, one.passing)};
  }
  return all.kept + all.passing;
}

}  // namespace gpscan
