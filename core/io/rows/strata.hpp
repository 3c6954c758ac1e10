#pragma once

#include <vector>

#include "core/io/rows/rows.hpp"

namespace gpscan {

/// The cases of each stratum, by rank, over all streams. An event is one case.
std::vector<double> cases_by_stratum(const Rows& rows);

/// Indirect standardization: what a person of each stratum counts for, which is the stratum's rate
/// over the rate of all. Weighted populations then have the same sum as plain ones.
std::vector<double> stratum_weights(const std::vector<double>& cases,
                                    const std::vector<double>& people);

/// Makes one row of those that share a place, a time and a stream. Each column of values is summed
/// if `summed` says so, and else averaged; the population is standardized over the strata.
void combine_strata(Rows& rows, const std::vector<bool>& summed, InputReport& report);

}  // namespace gpscan
