#pragma once

#include "ski/engines/layout.hpp"

namespace gpscan {

/// K(at, points) * weights, for the sum of `terms`.
Vector kernel_times(std::span<const Term> terms, const Points& at, const Points& points,
                    const Vector& weights);

/// The same for the cells of a grid. Each term is contracted factor by factor, so a point takes one
/// multiplication for each cell but evaluates the kernel only along the factors.
Vector kernel_times(std::span<const Term> terms, const Points& at, const Layout& layout,
                    const Vector& weights);

}  // namespace gpscan
