#pragma once

#include <vector>

#include "core/study.hpp"
#include "gpscan/gpscan.hpp"

/// A classical scan done the slow way, straight from its definition.
namespace gpscan::testing {

/// Counts at scattered sites. Point s * periods + t is site s in period t, and the sites are in the
/// order of their first coordinate, as Geometry's are.
struct CountsShape {
  int sites = 14;
  int periods = 12;
  double mean = 2;
  int streams = 1;
};

/// Draws from `null` with the standard library's samplers.
Dataset null_counts(const CountsShape& shape, Null null, unsigned seed);

struct PlainBest {
  double score = 0;
  std::vector<int> sites;  ///< Ascending.
  int first = 0;
  int last = 0;
};

/// The best window of `observed`, as [stream][point], given the margins of `data`.
PlainBest plain_best(const Dataset& data, const ScanOptions& options,
                     const std::vector<std::vector<double>>& observed);

}  // namespace gpscan::testing
