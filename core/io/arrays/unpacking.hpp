#pragma once

#include <span>

#include "core/io/arrays/source.hpp"

namespace gpscan {

/// Turns stored numbers into what they stand for, by the attributes of the CF conventions:
/// _Unsigned, then _FillValue, missing_value and the valid range, then scale_factor and add_offset.
/// Gaps, and numbers that are not finite, become NaN.
void unpack(const ArrayInfo& array, std::span<double> values);

/// The shortest decimal that single precision cannot tell from `x`, so that 0.1f becomes 0.1.
double as_typed(double x);

}  // namespace gpscan
