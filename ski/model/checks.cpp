#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "gpscan/error.hpp"
#include "ski/engines/gp_engine.hpp"
#include "ski/marginal/family.hpp"
#include "ski/model/fit.hpp"

namespace gpscan {
namespace {

void check_positive(std::optional<double> value, std::string_view flag) {
  if (value && (!std::isfinite(*value) || *value <= 0)) {
    throw InputError(fmt::format("{} must be positive, not {}", flag, *value));
  }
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
                    int batches) {
  // Bytes, as counted from the arrays and checked against measured peaks.
  constexpr double kForValue = 130;    // Observations, margins and results.
  constexpr double kForCell = 110;     // Scores, innovations, the grid and a solve.
  constexpr double kForParents = 330;  // Their list, and the entries of two factors.
  constexpr double kListsInWholeRow = 30;
  constexpr double kScratchForValue = 900;  // A low-rank basis, or the columns of some blocks.
  constexpr double kMostScratch = 1.5e8;
  const auto values = static_cast<double>(geometry.order.size());
  const bool scattered = Panel::is_scattered(geometry);
  const double rows = scattered ? values : static_cast<double>(geometry.sites());
  const double cells =
      std::max(values, scattered ? 0 : rows * static_cast<double>(geometry.periods()));
  const double lists = cells > values ? values : std::min(values, kListsInWholeRow * rows);
  const auto columns = static_cast<double>(data.covariates.size());
  const double dense = is_dense(options.engine, std::ssize(geometry.order), true)
                           ? 3 * sizeof(double) * values * values
                           : 0;
  const double stream = (kForValue + 3 * sizeof(double) * columns) * values +
                        (batches > 0 ? kForCell * cells + kForParents * lists + dense : 0);
  return static_cast<double>(batches > 0 ? data.streams.size() : 1) * stream +
         batches * cells * sizeof(Lanes) +
         (batches > 0 ? std::min(kMostScratch, kScratchForValue * values) : 0);
}

}  // namespace gpscan
