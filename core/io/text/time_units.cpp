#include "core/io/text/time_units.hpp"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cmath>
#include <utility>

#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/units.hpp"
#include "core/io/time_axis.hpp"

namespace gpscan {
namespace {

constexpr double kUdunitsYearDays = 365.242198781;
constexpr double kGregorianReform = -141427 * kSecondsPerDay;  // 15 October 1582.
/// From 1 March of the Julian year 0 to 1970. Years that start in March end with the leap day.
constexpr int kJulianDaysBefore1970 = 719470;
/// Months are of unequal lengths, so a month's start lies up to this far from a twelfth of a year.
constexpr double kMonthSlack = 0.1;

double julian_days(int year, int month, int day) {
  const int march_year = month <= 2 ? year - 1 : year;
  const int in_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  return std::floor(365.25 * march_year) + in_year - kJulianDaysBefore1970;
}

std::array<int, 3> julian_date(double days) {
  const double since = days + kJulianDaysBefore1970;
  const int year = static_cast<int>(std::floor((since + 0.75) / 365.25));
  const int in_year = static_cast<int>(since - std::floor(365.25 * year));
  const int from_march = (5 * in_year + 2) / 153;
  return {from_march < 10 ? year : year + 1, (from_march + 2) % 12 + 1,
          in_year - (153 * from_march + 2) / 5 + 1};
}

/// The unit and the origin, on either side of any of the words that UDUNITS takes for "since".
std::optional<std::pair<std::string_view, std::string_view>> split_at_since(std::string_view text) {
  for (const std::string_view word : {" since ", " after ", " from ", " ref ", "@"}) {
    const auto same = [](char a, char b) { return (is_letter(a) ? a | 0x20 : a) == b; };
    const auto at = std::search(text.begin(), text.end(), word.begin(), word.end(), same);
    if (at != text.end())
      return std::pair(trim({text.begin(), at}), trim({at + word.size(), text.end()}));
  }
  return std::nullopt;
}

/// After a time of day, a zone may lack its sign, its colon and its first zero: 0:00, -600.
std::string with_full_zone(std::string_view origin) {
  const std::size_t space = origin.rfind(' ');
  if (space == std::string_view::npos || origin.find(':') > space) return std::string(origin);
  std::string_view zone = origin.substr(space + 1);
  const bool behind = take_prefix(zone, "-");
  take_prefix(zone, "+");
  if (zone.empty() || !is_digit(zone.front())) return std::string(origin);
  return fmt::format("{} {}{}{}", origin.substr(0, space), behind ? '-' : '+',
                     zone.size() == 3 && is_digit(zone[1]) ? "0" : "", zone);
}

/// An origin's year comes first, and may be short or negative: 1-1-1, -4713-01-01.
std::optional<WrittenDate> read_origin(std::string_view text) {
  const bool negative = take_prefix(text, "-");
  const std::size_t year_digits = std::min<std::size_t>(text.find('-'), 4);
  auto date = read_date(std::string(4 - year_digits, '0') + with_full_zone(text));
  if (!date || !date->ordered) return std::nullopt;
  if (negative) date->parts[0] = -date->parts[0];
  return date;
}

}  // namespace

std::optional<TimeUnits> TimeUnits::read(std::string_view units, std::string_view calendar) {
  const auto parts = split_at_since(units);
  const auto origin = parts ? read_origin(parts->second) : std::nullopt;
  TimeUnits result;
  if (!parts || !origin || !result.set_calendar(lower_case(trim(calendar))) ||
      !result.set_origin(origin->parts[0], origin->parts[1], origin->parts[2]))
    return std::nullopt;
  result.origin_ += origin->clock;
  result.offset_ = origin->offset;

  const std::string unit = lower_case(parts->first);
  if (is_one_of(unit, {"months", "month", "mon", "calendar_months"})) result.months_ = 1;
  if (is_one_of(unit, {"years", "year", "yr", "yrs", "calendar_years"})) result.months_ = 12;
  const double year = result.year_days_ > 0 ? result.year_days_ : kUdunitsYearDays;
  result.unit_ = result.months_ > 0 ? result.months_ * year * kSecondsPerDay / 12
                                    : seconds_per(parts->first).value_or(0);
  return result.unit_ > 0 ? std::optional(result) : std::nullopt;
}

bool TimeUnits::have_origin(std::string_view units) {
  return has_text(lower_case(units), " since ") || read(units, "");
}

bool TimeUnits::set_calendar(const std::string& name) {
  if (is_one_of(name, {"360_day", "360"})) year_days_ = 360;
  if (is_one_of(name, {"365_day", "365", "noleap", "no_leap"})) year_days_ = 365;
  if (is_one_of(name, {"366_day", "366", "all_leap"})) year_days_ = 366;
  if (year_days_ > 0) calendar_ = Calendar::model;
  if (name == "julian") calendar_ = Calendar::julian;
  if (is_one_of(name, {"proleptic_gregorian", "utc", "tai"})) calendar_ = Calendar::gregorian;
  return calendar_ != Calendar::mixed || is_one_of(name, {"", "standard", "gregorian"});
}

bool TimeUnits::set_origin(int year, int month, int day) {
  namespace chrono = std::chrono;
  if (month < 1 || month > 12 || day < 1 || day > 31) return false;
  double days = 0;
  if (calendar_ == Calendar::model) {
    days = (year - 1970) * year_days_ + day - 1;
    for (int earlier = 1; earlier < month; ++earlier) days += days_in(earlier);
  } else if (calendar_ == Calendar::julian ||
             (calendar_ == Calendar::mixed &&
              std::array{year, month, day} < std::array{1582, 10, 15})) {
    if (year == 0) return false;  // 1 BC is the year -1 of these calendars.
    if (year < 0) ++year;
    days = julian_days(year, month, day);
    if (julian_date(days)[2] != day) return false;
  } else {
    const auto date = chrono::year(year) / month / day;
    if (!date.ok()) return false;
    days = static_cast<double>(chrono::sys_days(date).time_since_epoch().count());
  }
  origin_ = days * kSecondsPerDay;
  origin_month_ = 12 * (year - 1970) + month - 1;
  return true;
}

int TimeUnits::days_in(int month) const {
  constexpr std::array kDays = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  return year_days_ == 360 ? 30 : kDays[month - 1] + (month == 2 ? year_days_ - 365 : 0);
}

double TimeUnits::elapsed(double count) const {
  // Fractions of a day or hour carry rounding errors, which must not move a time across midnight.
  const double exact = origin_ - offset_ + count * unit_;
  return unit_ > 1 ? std::round(exact) : exact;
}

bool TimeUnits::is_julian(double time) const {
  return calendar_ == Calendar::julian || (calendar_ == Calendar::mixed && time < kGregorianReform);
}

std::optional<double> TimeUnits::seconds(double count) const {
  if (months_ > 0) {  // A fraction of a month marks its middle.
    const double month = origin_month_ + std::floor(count * months_ + kMonthSlack);
    if (!(month >= -12 * 1969 && month < 12 * 8030)) return std::nullopt;
    return month_start(static_cast<std::int64_t>(month));
  }
  constexpr double kBeyondAllYears = 1e12;
  const double time = elapsed(count);
  if (!(std::abs(time) < kBeyondAllYears)) return std::nullopt;
  const double days = std::floor(time / kSecondsPerDay);
  std::array<int, 3> date{};
  if (calendar_ == Calendar::model) {
    const double years = std::floor(days / year_days_);
    date = {1970 + static_cast<int>(years), 1, static_cast<int>(days - years * year_days_) + 1};
    for (; date[2] > days_in(date[1]); ++date[1]) date[2] -= days_in(date[1]);
  } else if (is_julian(time)) {
    date = julian_date(days);
  } else {
    return is_in_calendar(time) ? std::optional(time) : std::nullopt;
  }
  if (date[0] < 1 || date[0] > 9999) return std::nullopt;
  const auto start = civil_seconds(date[0], date[1], date[2]);
  return start ? std::optional(*start + (time - days * kSecondsPerDay)) : std::nullopt;
}

/// None if some count has no date.
std::vector<double> TimeUnits::dates_of(const std::vector<double>& counts) const {
  std::vector<double> dates;
  for (const double count : counts) {
    const auto date = seconds(count);
    if (!date) return {};
    dates.push_back(*date);
  }
  return dates;
}

bool TimeUnits::are_whole_months(const std::vector<double>& counts) const {
  for (std::size_t i = 1; i < counts.size(); ++i) {
    const double step = (counts[i] - counts[i - 1]) * months_;
    if (step < 0.5 || std::abs(step - std::round(step)) > kMonthSlack) return false;
  }
  const std::vector<double> dates = dates_of(counts);
  return std::ranges::adjacent_find(dates) == dates.end();
}

std::vector<std::string> TimeUnits::settle(std::span<const double> all) {
  const std::vector<double> counts = distinct_values({all.begin(), all.end()});
  std::vector<std::string> notes;
  if (counts.empty() || (months_ > 0 && are_whole_months(counts))) return notes;
  if (months_ > 0) {
    notes.push_back(fmt::format("The times are not whole months apart, so a {} is {:.6g} days.",
                                months_ == 1 ? "month" : "year", unit_ / kSecondsPerDay));
    months_ = 0;
  }
  if (const int offset = std::exchange(offset_, 0); offset != 0) {
    const std::vector<double> local = dates_of(counts);
    const auto midnight = [](double time) { return std::fmod(time, kSecondsPerDay) == 0; };
    if (!std::ranges::all_of(local, midnight) && !are_months(local)) offset_ = offset;
    notes.push_back(
        fmt::format("The file's clock is UTC{:+g}, and {}.", offset / 3600.0,
                    offset_ == 0 ? "its dates are kept" : "its times are given in UTC"));
  }
  if (!is_julian(elapsed(counts.front()))) return notes;
  // Across the reform the names skip ten days, which only monthly data can bear.
  const std::vector<double> names = dates_of(counts);
  if (!names.empty() && (is_julian(elapsed(counts.back())) || are_months(names))) {
    notes.emplace_back(calendar_ == Calendar::julian
                           ? "The dates are those of the Julian calendar."
                           : "Dates before 15 October 1582 are those of the Julian calendar.");
  } else {
    calendar_ = Calendar::gregorian;
    if (!dates_of(counts).empty())
      notes.emplace_back("Dates of the Julian calendar are moved to the Gregorian one.");
  }
  return notes;
}

}  // namespace gpscan
