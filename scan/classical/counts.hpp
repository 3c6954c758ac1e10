#pragma once

#include <vector>

#include "core/study.hpp"
#include "scan/classical/baseline.hpp"

namespace gpscan {

/// The periods that windows may cover, and how long they may be.
struct TimeLimits {
  TimeLimits(const Geometry& geometry, const ScanOptions& options);

  Index first = 0;  ///< Geometry's period at which the span starts. The others count from there.
  Index periods = 1;
  Index shortest = 1;
  Index longest = 1;
  Index first_end = 0;  ///< The earliest period that may be a window's last.
};

/// One stream over the span, as [site][period].
struct StreamCounts {
  Index stream = 0;
  Expectation baseline;
  std::vector<double> observed;
  std::vector<double> expected;
  std::vector<double> period_cases;
};

/// All that a classical search and its replicates know of the data.
struct Counts {
  /// The streams `chosen` are scanned together. The data and geometry must outlive the counts.
  Counts(const Dataset& dataset, const Geometry& layout, const ScanOptions& scan,
         const std::vector<Index>& chosen);

  /// Whether the score and the replicates are conditional on each period's cases.
  [[nodiscard]] bool within_periods() const {
    return rules.trend == ClassicalRules::Trend::within_periods;
  }

  const Dataset& data;
  const Geometry& geometry;
  const ClassicalRules& rules;
  ScanOptions options;
  TimeLimits time;
  std::vector<StreamCounts> streams;
  /// For each site, over all streams and periods: its expected cases, or for Bernoulli its people.
  std::vector<double> at_risk;
  std::vector<bool> idle;  ///< For each site, whether it expects no case in the span.
};

}  // namespace gpscan
