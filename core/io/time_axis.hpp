#pragma once

#include <string>
#include <vector>

#include "core/io/input.hpp"

namespace gpscan {

/// The distinct numbers, ascending, without NaN.
std::vector<double> distinct_values(const std::vector<double>& numbers);

/// Whether distinct dates, ascending, stand for months: they lie in different months, and all on
/// the same day of them, or in their middle, or at their end.
bool are_months(const std::vector<double>& seconds);

/// Null if there is none.
const Axis* time_axis_of(const Dataset& data);

/// The times of an axis: dates in whole seconds, and numbers as they are.
std::vector<double> stored_times(const Axis& time);

/// Turns an axis of seconds into one of days, or of months.
void to_calendar(Axis& axis, bool monthly);

/// The least step between the times of an axis, if it is also the commonest; else 0.
double common_step(const Axis& time);

/// A dimension of dates, in the largest of days and seconds that keeps them whole.
Dimension dated_dimension(std::vector<double> seconds);

/// A time for a message.
std::string time_text(double time, bool dated);

}  // namespace gpscan
