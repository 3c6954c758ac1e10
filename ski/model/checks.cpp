#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "gpscan/error.hpp"
#include "ski/engines/gaps/gap_engine.hpp"
#include "ski/engines/interpolated/low_rank.hpp"
#include "ski/engines/local_precision/halo_precision.hpp"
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
  constexpr double kBatch = sizeof(float) * kLanes;
  const auto n = static_cast<double>(points.size());
  const double cells = plan.layout().factors.empty() ? n : plan.layout().cells();
  StreamMemory memory{n * (140 + 16 * points.dimensions() + 24 * columns), 0};
  for (const Index length : plan.layout().shape()) {
    const auto square = static_cast<double>(length * length);
    memory.kept += 12 * square;
    memory.passing += 40 * square;
  }
  const double iterating = 5 * kBatch * cells * threads;
  switch (plan.route()) {
    case EnginePlan::Route::dense:
      return {memory.kept + 24 * n * n, 16 * n * n};
    case EnginePlan::Route::kronecker:
      memory.passing += cells * kBatch * std::max(4, 2 * threads);
      return memory;
    case EnginePlan::Route::interpolated:
      memory.kept +=
          n * (700 + 24 * std::pow(4, points.dimensions())) + low_rank_bytes(points.size());
      memory.passing += halo_bytes(points.size()) + iterating;
      return memory;
    case EnginePlan::Route::gaps:
      // Whichever is more: the local precision, with its draws under way, or the replicates.
      memory.passing +=
          std::max(GapEngine::most_bytes(plan.layout()) + 2 * kBatch * cells * std::min(threads, 8),
                   iterating);
      return memory;
  }
  return memory;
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
