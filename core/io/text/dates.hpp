#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace gpscan {

// While a file is read, a date is a number of seconds since 1970-01-01 00:00, so that it is exact.
inline constexpr double kSecondsPerDay = 86400;

enum class DateOrder { mdy, dmy, ymd };
inline constexpr std::array kDateOrders = {DateOrder::mdy, DateOrder::dmy, DateOrder::ymd};

/// The smallest part that a date's text gives.
enum class DatePrecision { year, quarter, month, week, day, hour, minute, second };

/// A date as it is written, which may leave open which number is the day.
struct WrittenDate {
  std::array<int, 3> parts{};  ///< In the order of the text, or year, month, day if `ordered`.
  bool ordered = false;
  bool short_year = false;  ///< Whether the year has two digits, and so may come first.
  char separator = 0;
  DatePrecision precision = DatePrecision::day;
  double clock = 0;  ///< Seconds after midnight.
  int offset = 0;    ///< Seconds by which the clock is ahead of UTC.

  /// The start of the date, by its own clock; nothing if there is no such day in that order.
  [[nodiscard]] std::optional<double> seconds(DateOrder order) const;

  /// The first moment after the year, month, day or minute that starts at `start`.
  [[nodiscard]] double end(double start) const;
};

/// Reads 2016-01-25T13:00:00-05:00, 1/25/16 1:00 PM, 25.01.2016, Mon 25 Jan 2016, 20160125,
/// 2016012513, 2016-01, 2016-W04, 2016-Q1, 2016 and their like.
std::optional<WrittenDate> read_date(std::string_view text);

/// The value of `date_order`; nothing if it is empty. Throws InputError.
std::optional<DateOrder> date_order_named(const std::string& name);

/// The start of a day; nothing if the calendar lacks it.
std::optional<double> civil_seconds(int year, int month, int day);
/// The year, the month and the day.
std::array<int, 3> civil_date(double seconds);

/// A Monday, or for the CDC's MMWR weeks a Sunday, as 4 January 1970 was.
constexpr double some_week_start(bool mmwr) {
  return (mmwr ? 3 : 4) * kSecondsPerDay;
}

/// The first week of a year is the one with 4 January. Nothing if the year has no such week.
std::optional<double> start_of_week(int year, int week, bool mmwr);

/// Whole months since 1970-01, and the start of such a month.
std::int64_t month_of(double seconds);
double month_start(std::int64_t month);

/// Whether a time lies in the years 1 to 9999.
bool is_in_calendar(double seconds);

/// ISO 8601, with the time of day unless it is midnight.
std::string date_text(double seconds);

}  // namespace gpscan
