#pragma once

#include <algorithm>

#include "core/geometry.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// The first period that a cluster may end in.
inline Index first_recent_period(const Geometry& geometry, const ScanOptions& options) {
  return options.last > 0 ? std::max<Index>(0, geometry.periods() - options.last) : 0;
}

/// The periods in runs of `block_periods`, or one by one. Slots are counted from the first period,
/// but for a prospective scan, whose last slot is whole.
struct Slots {
  Slots(const Geometry& geometry, const ScanOptions& options)
      : periods(geometry.periods()),
        length(std::max(1, options.block_periods)),
        lead(options.last > 0 ? (length - periods % length) % length : 0),
        count(of(periods - 1) + 1),
        first_recent(of(first_recent_period(geometry, options))) {}

  [[nodiscard]] Index of(Index period) const { return (period + lead) / length; }

  /// The first period of a slot; for `count`, the number of periods.
  [[nodiscard]] Index start(Index slot) const {
    return std::clamp<Index>(slot * length - lead, 0, periods);
  }

  /// The slots that so many periods fill.
  [[nodiscard]] Index covering(Index span) const { return (span + length - 1) / length; }

  Index periods;
  Index length;
  Index lead;
  Index count;
  Index first_recent;
};

}  // namespace gpscan
