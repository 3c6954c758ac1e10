#pragma once

#include <span>

#include "ski/field/vecchia.hpp"

namespace gpscan {

/// How much of each row's scores may be shared with its neighbors, as a standard deviation:
///
///     loading = free * (smallest scale / scale)^power
///
/// `free` is the part that is not the noise of counting.
Vector loadings_at(double power, const Vector& free, const Vector& scales);

/// The power, from 0 to 1, whose loadings best explain the products of neighbors' scores. It is 1
/// unless the scores say otherwise, as a wrong 0 raises false alarms and a wrong 1 does not.
double fit_scale_power(const VecchiaPattern& pattern, std::span<const float> scores,
                       const Vector& free, const Vector& scales);

}  // namespace gpscan
