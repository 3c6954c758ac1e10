#pragma once

#include <vector>

#include "ski/field/spatial_modes.hpp"

namespace gpscan {

/// How plainly a correlation would show in the data.
enum class FieldSignal {
  clear,
  faint,  ///< Under the noise of rare counts. It is accepted on less evidence.
  masked  ///< By excess zeros. Likewise, and it is taken at its upper confidence limit.
};

/// Chooses variance components by Whittle's likelihood, which takes the coefficients of the modes
/// in space and the cosines in time as independent:
///
///     -1/2 sum over modes and bands of  width * (energy / variance + log variance)
///
/// The variance is linear in the components. These enter one at a time, from every pair of a shape
/// and a duration, for as long as the likelihood pays for them. With `row_levels` the first band,
/// which is each row's mean, is left out.
std::vector<Component> whittle_fit(const SpatialModes& modes, const Bands& bands, bool row_levels,
                                   const Matrix& energies, FieldSignal signal = FieldSignal::clear);

}  // namespace gpscan
