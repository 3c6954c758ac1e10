#include "core/io/text/time_units.hpp"

#include <cmath>
#include <string>

#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

double seconds_in_unit(std::string_view unit) {
  if (is_one_of(unit, {"nanoseconds", "ns"})) return 1e-9;
  if (is_one_of(unit, {"microseconds", "us"})) return 1e-6;
  if (is_one_of(unit, {"milliseconds", "ms"})) return 1e-3;
  if (is_one_of(unit, {"seconds", "second", "secs", "sec", "s"})) return 1;
  if (is_one_of(unit, {"minutes", "minute", "mins", "min"})) return 60;
  if (is_one_of(unit, {"hours", "hour", "hrs", "hr", "h"})) return 3600;
  if (is_one_of(unit, {"days", "day", "d"})) return kSecondsPerDay;
  return is_one_of(unit, {"weeks", "week"}) ? 7 * kSecondsPerDay : 0;
}

/// Days by which a Julian date falls after the Gregorian date of the same name.
int julian_lag(int year, int month) {
  const int century = (month <= 2 ? year - 1 : year) / 100;
  return century - century / 4 - 2;
}

/// An origin's year comes first, and may be short: 1-1-1.
std::optional<WrittenDate> read_origin(std::string_view text) {
  const std::size_t year_digits = std::min<std::size_t>(text.find('-'), 4);
  const auto date = read_date(std::string(4 - year_digits, '0').append(text));
  return date && date->ordered ? date : std::nullopt;
}

}  // namespace

std::optional<TimeUnits> TimeUnits::read(std::string_view units, std::string_view calendar) {
  constexpr std::string_view kSince = " since ";
  const std::string text = lower_case(units);
  const std::size_t since = text.find(kSince);
  if (since == std::string::npos) return std::nullopt;
  const std::string_view unit = trim(std::string_view(text).substr(0, since));
  const auto origin = read_origin(trim(std::string_view(text).substr(since + kSince.size())));
  if (!origin) return std::nullopt;
  const auto [year, month, day] = origin->parts;

  TimeUnits result;
  result.in_months_ = is_one_of(unit, {"months", "month", "years", "year"});
  result.unit_ = !result.in_months_ ? seconds_in_unit(unit) : unit.front() == 'y' ? 12 : 1;
  result.origin_month_ = 12 * (year - 1970) + month - 1;
  result.origin_ = origin->clock - origin->offset;
  if (result.unit_ == 0 || month < 1 || month > 12) return std::nullopt;

  const std::string name = lower_case(trim(calendar));
  if (is_one_of(name, {"360_day", "360"})) result.year_days_ = 360;
  if (is_one_of(name, {"365_day", "noleap"})) result.year_days_ = 365;
  if (is_one_of(name, {"366_day", "all_leap"})) result.year_days_ = 366;
  if (result.year_days_ > 0) {
    int days = (year - 1970) * result.year_days_ + day - 1;
    for (int earlier = 1; earlier < month; ++earlier) days += result.days_in(earlier);
    result.origin_ += days * kSecondsPerDay;
    return result;
  }
  const auto start = civil_seconds(year, month, day);
  const bool mixed = is_one_of(name, {"", "standard", "gregorian"});
  if (!start || !(mixed || is_one_of(name, {"proleptic_gregorian", "julian"}))) return std::nullopt;
  const bool julian = name == "julian" || (mixed && origin->parts < std::array{1582, 10, 15});
  result.origin_ += *start + (julian ? julian_lag(year, month) * kSecondsPerDay : 0);
  return result;
}

int TimeUnits::days_in(int month) const {
  constexpr std::array kDays = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  return year_days_ == 360 ? 30 : kDays[month - 1] + (month == 2 ? year_days_ - 365 : 0);
}

std::optional<double> TimeUnits::real_date(double model_seconds) const {
  const double days = std::floor(model_seconds / kSecondsPerDay);
  const double years = std::floor(days / year_days_);
  int day = static_cast<int>(days - years * year_days_);
  int month = 1;
  for (; day >= days_in(month); ++month) day -= days_in(month);
  const auto start = civil_seconds(1970 + static_cast<int>(years), month, day + 1);
  if (!start) return std::nullopt;
  return *start + (model_seconds - days * kSecondsPerDay);
}

std::optional<double> TimeUnits::seconds(double count) const {
  if (in_months_) {
    // A fraction of a month marks its middle, and a year's twelfths are rarely written exactly.
    const double month = origin_month_ + std::floor(count * unit_ + 0.02);
    if (!(month >= -12 * 1969 && month < 12 * 8030)) return std::nullopt;
    return month_start(static_cast<std::int64_t>(month));
  }
  // Fractions of a day or hour carry rounding errors, which must not move a time across midnight.
  const double exact = origin_ + count * unit_;
  const double rounded = unit_ > 1 ? std::round(exact) : exact;
  if (!is_in_calendar(rounded)) return std::nullopt;
  return year_days_ > 0 ? real_date(rounded) : rounded;
}

}  // namespace gpscan
