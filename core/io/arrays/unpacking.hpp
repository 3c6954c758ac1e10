#pragma once

#include <span>

#include "core/io/arrays/source.hpp"

namespace gpscan {

/// Turns stored numbers into what they stand for, by the attributes of the CF conventions:
/// _Unsigned, then _FillValue, missing_value and the valid range, then scale_factor and add_offset.
/// Gaps, and numbers that are not finite, become NaN.
/// Returns how many were outside the valid range, and no mark of a gap.
std::int64_t unpack(const ArrayInfo& array, std::span<double> values);

/// Gives an array of a NetCDF file that has no _FillValue the default of its type, which is what
/// cells never written hold. Bytes have none.
void add_default_fill(ArrayInfo& array, bool is_signed);

/// The shortest decimal that single precision cannot tell from `x`, so that 0.1f becomes 0.1.
double as_typed(double x);

}  // namespace gpscan
