#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace gpscan {

/// Times that are counted from an origin, by the CF conventions: "hours since 1900-01-01 00:00".
class TimeUnits {
 public:
  /// Nothing if the units or the calendar cannot be read. An empty calendar is the standard one.
  static std::optional<TimeUnits> read(std::string_view units, std::string_view calendar);

  /// Whether units are meant to count from an origin, even if they cannot be read.
  static bool have_origin(std::string_view units);

  /// Settles what only a whole axis shows: whether months and years are those of the calendar,
  /// which clock to keep, and how to name Julian dates. Returns what it decided, as notes.
  std::vector<std::string> settle(std::span<const double> all);

  /// The date that a count stands for, by the name that it has in its own calendar. Nothing if real
  /// years have no such date, such as 30 February, or if it is outside the years 1 to 9999.
  [[nodiscard]] std::optional<double> seconds(double count) const;

 private:
  enum class Calendar : std::uint8_t {
    gregorian,
    mixed,  ///< Julian before 15 October 1582.
    julian,
    model,  ///< All years are alike.
  };

  bool set_calendar(const std::string& name);
  bool set_origin(int year, int month, int day);
  [[nodiscard]] int days_in(int month) const;
  [[nodiscard]] double elapsed(double count) const;
  [[nodiscard]] bool is_julian(double time) const;
  [[nodiscard]] std::vector<double> dates_of(const std::vector<double>& counts) const;
  [[nodiscard]] bool are_whole_months(const std::vector<double>& counts) const;

  Calendar calendar_ = Calendar::mixed;
  int year_days_ = 0;  ///< 360, 365 or 366 for a model's calendar.
  double unit_ = 0;    ///< In seconds.
  int months_ = 0;     ///< In the unit, where it steps by the calendar's months.
  double origin_ = 0;  ///< Seconds since 1970 on its own clock; for a model, in its calendar.
  int origin_month_ = 0;
  int offset_ = 0;  ///< Seconds by which that clock is ahead of the one that is reported.
};

}  // namespace gpscan
