#pragma once

#include <algorithm>
#include <vector>

#include "core/geometry.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// What a classical null expects of one stream. The expected counts add up to the cases.
struct Expectation {
  std::vector<double> expected;  ///< For each point; NaN at gaps.
  double cases = 0;
  double case_share = 0;  ///< Bernoulli: cases over cases and controls. Otherwise 0.
};

/// Throws InputError if the null cannot describe the stream.
Expectation fit_baseline(const Dataset& data, const Geometry& geometry, Index stream,
                         const ScanOptions& options);

/// The cases at a point that is no gap. A negative correction counts as none.
inline double cases_at(const Variable& stream, Id point) {
  return std::max(0.0, stream.values[point]);
}

/// The day of the week, from 0 to 6, on which a period of a daily axis starts.
int weekday_of(const Geometry& geometry, Index period);

}  // namespace gpscan
