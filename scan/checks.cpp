#include "scan/checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include "core/parallel.hpp"
#include "core/resources.hpp"
#include "gpscan/error.hpp"
#include "scan/cylinders/cylinder_scanner.hpp"
#include "scan/subset_analysis.hpp"
#include "scan/subsets/subset_scanner.hpp"
#include "ski/model/fit.hpp"

namespace gpscan {
namespace {

void require_at_least(std::string_view name, int value, int least) {
  if (value < least) {
    throw InputError(fmt::format("{} is {}; it must be {} or more", name, value, least));
  }
}

void check_ranges(const Options& all) {
  const ScanOptions& options = all.scan;
  require_at_least("k", options.k, 1);
  require_at_least("‹top›", options.top, 1);
  require_at_least("‹replicates›", options.replicates, 0);
  require_at_least("‹threads›", all.run.threads, 0);
  require_at_least("‹max_sites›", options.max_sites, 0);
  require_at_least("‹max_periods›", options.max_periods, 0);
  if (!(options.alpha > 0 && options.alpha < 1)) {
    throw InputError(fmt::format("‹alpha› is {}; it must lie between 0 and 1", options.alpha));
  }
}

void check_distance_unit(const Dataset& data, const std::vector<double>& unit) {
  if (unit.size() > 1 && unit.size() != data.axes.size()) {
    throw InputError(
        fmt::format("‹distance_unit› has {} lengths for {} axes; give one for each, or one for all",
                    unit.size(), data.axes.size()));
  }
  for (std::size_t axis = 0; axis < data.axes.size() && !unit.empty(); ++axis) {
    const double length = unit[unit.size() == 1 ? 0 : axis];
    if (!(std::isfinite(length) && length > 0)) {
      throw InputError(fmt::format("‹distance_unit› has {}; lengths must be positive", length));
    }
    // Squared distances are compared in single precision.
    const auto [low, high] = std::ranges::minmax(data.axes[axis].coordinates);
    if (const double span = (high - low) / length; span > 1e15) {
      throw InputError(fmt::format("‹distance_unit› {} is too small for the axis '{}'", length,
                                   data.axes[axis].name));
    }
  }
}

void check_time_options(const Geometry& geometry, const ScanOptions& options) {
  for (const auto& [name, periods] :
       {std::pair("‹window›", options.window), std::pair("‹block_periods›", options.block_periods),
        std::pair("‹last›", options.last)}) {
    require_at_least(name, periods, 0);
    if (periods > 0 && geometry.time_axis < 0) {
      throw InputError(fmt::format("{} needs an axis of time; name one with ‹time›", name));
    }
    if (periods > geometry.periods()) {
      throw InputError(fmt::format("{} is {}, but the data have only {} periods", name, periods,
                                   geometry.periods()));
    }
  }
}

void check_combinations(const Dataset& data, const Options& all) {
  const ScanOptions& options = all.scan;
  if (searches_windows(data, options)) return;
  const bool named_blocks = !data.blocks.index.empty();
  if (named_blocks && options.block_periods > 0) {
    throw InputError("blocks come from ‹block› or from ‹block_periods›; give only one of them");
  }
  if (options.method != Method::cylinder) {
    if (options.max_sites > 0 || options.max_periods > 0) {
      throw InputError(
          "‹max_sites› and ‹max_periods› bound the default scan and ‹method=cylinder›, "
          "not the subsets of neighborhoods");
    }
  } else if (options.window > 0) {
    throw InputError("cylinders have no ‹window›; bound them with ‹max_periods›");
  } else if (named_blocks) {
    throw InputError("cylinders would cut named blocks; use ‹block_periods› or another method");
  }
}

}  // namespace

bool searches_windows(const Dataset& data, const ScanOptions& options) {
  return options.method == Method::automatic && options.window == 0 && options.block_periods == 0 &&
         data.blocks.index.empty();
}

void check_option_ranges(const Geometry& geometry, const Options& options) {
  check_ranges(options);
  check_time_options(geometry, options.scan);
}

ScanCost check_scan(const Dataset& data, const Geometry& geometry, const Options& options) {
  check_option_ranges(geometry, options);
  check_distance_unit(data, options.scan.distance_unit);
  check_combinations(data, options);
  if (searches_windows(data, options.scan)) {
    // Each row's list and the variances of its zones, and each cell's information.
    constexpr double kBytesForRow = 300;
    const auto values = static_cast<double>(geometry.order.size());
    const auto streams = static_cast<double>(data.streams.size());
    const double rows =
        Panel::is_scattered(geometry) ? values : static_cast<double>(geometry.sites());
    return {streams * (kBytesForRow * rows + 3 * sizeof(double) * values), 0};
  }
  return options.scan.method == Method::cylinder ? cylinder_scan_cost(data, geometry, options.scan)
                                                 : subset_scan_cost(data, geometry, options.scan);
}

double check_memory(const Dataset& data, const Geometry& geometry, const Options& options,
                    const ScanCost& cost) {
  const auto points = static_cast<double>(data.size());
  const auto streams = static_cast<double>(data.streams.size());
  const auto columns = static_cast<double>(data.axes.size() + data.covariates.size());
  // The data and their geometry; each stream's values and four arrays of results.
  const double held = points * sizeof(double) * (columns + 2 + 5 * streams);
  const double batch = streams * static_cast<double>(geometry.order.size()) * sizeof(Lanes);
  const auto peak = [&](int threads) {
    const int batches = std::max(1, threads / subset_threads_per_batch(std::ssize(geometry.order)));
    return held + cost.shared_bytes + threads * cost.thread_bytes + batches * batch +
           model_memory(data, geometry, options.model, batches);
  };
  const auto threads =
      static_cast<int>(std::clamp<Index>(lane_groups(options.scan.replicates), 1, thread_count()));
  const double available = available_memory();
  if (peak(threads) <= available) return peak(threads);

  std::string remedy = "use larger cells or periods, a shorter span of time, or another engine";
  if (peak(1) <= available) {
    int fitting = threads;
    while (peak(fitting) > available) --fitting;
    remedy = fmt::format("use ‹threads={}›", fitting);
  } else if (peak(1) - cost.shared_bytes <= available) {
    remedy = options.scan.method == Method::cylinder
                 ? "use a smaller ‹max_sites› or ‹max_periods›"
                 : "use a smaller k or window, or larger cells or periods";
  }
  throw InputError(
      fmt::format("the scan needs about {:.1f} GB of memory, and {:.1f} GB is available; {}",
                  peak(threads) / 1e9, available / 1e9, remedy));
}

}  // namespace gpscan
