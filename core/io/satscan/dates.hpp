#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// SaTScan's calendar. Times are days since 1970-01-01, or generic whole numbers.
namespace gpscan {

/// In the order of SaTScan's codes.
enum class TimeUnit : std::uint8_t { none, year, month, day, generic };

struct SatscanDate {
  double first = 0;  ///< The first day of the year, month or day that the text names.
  double last = 0;
  TimeUnit precision = TimeUnit::day;

  /// A census of a year stands for 1 July, and one of a month for its 15th.
  [[nodiscard]] double census_day() const;
};

/// Reads 2016, 2016/1, 2016/1/25, 1/2016 and 1/25/2016, with one of / - . * between the parts. A
/// year of two digits comes first, and is the one in the hundred years from `earliest_year`.
std::optional<SatscanDate> satscan_date(std::string_view text, int earliest_year);

/// The same before any time of day, or with generic `precision` a whole number.
std::optional<SatscanDate> satscan_time(std::string_view text, TimeUnit precision,
                                        int earliest_year);

int year_of_day(double day);

/// The first of the hundred years that two digits can mean in a study from `start` to `end`.
int earliest_short_year(double start, double end);

/// 2016/1/25, or the number.
std::string satscan_time_text(double time, TimeUnit precision);

/// The starts of periods of `length` units, and `after`. They are counted back from `after`, the
/// day after the study, and the days left over lengthen the first.
std::vector<double> period_bounds(double start, double after, TimeUnit unit, int length);

/// The length of a study in a unit, with a fraction for the days left over.
double units_between(double start, double after, TimeUnit unit);

}  // namespace gpscan
