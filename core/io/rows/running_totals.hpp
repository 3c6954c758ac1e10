#pragma once

#include "core/io/rows/series.hpp"

namespace gpscan {

/// Throws InputError if a column of counts all but never falls in `sample`, as running totals do.
/// Other numbers that do so get a warning.
void refuse_running_totals(const Rows& rows, const SeriesList& sample, InputReport& report);

/// Replaces running totals by their steps, and then keeps the times in `range`. Throws InputError.
void take_steps(Rows& rows, const TimeRange& range, InputReport& report);

}  // namespace gpscan
