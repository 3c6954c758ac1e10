#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace gpscan {

/// Times that are counted from an origin, by the CF conventions: "hours since 1900-01-01 00:00".
class TimeUnits {
 public:
  /// Nothing if the units or the calendar cannot be read. An empty calendar is the standard one.
  static std::optional<TimeUnits> read(std::string_view units, std::string_view calendar);

  /// The date that a count stands for. Nothing if real years have no such date, as happens on
  /// 30 February in a model's calendar, or if it is outside the years 1 to 9999.
  [[nodiscard]] std::optional<double> seconds(double count) const;

 private:
  [[nodiscard]] int days_in(int month) const;
  [[nodiscard]] std::optional<double> real_date(double model_seconds) const;

  double unit_ = 0;  ///< In seconds, or in months if `in_months_`.
  bool in_months_ = false;
  int year_days_ = 0;  ///< 360, 365 or 366 for a model's calendar; 0 for real years.
  double origin_ = 0;  ///< Seconds since 1970 in that calendar.
  int origin_month_ = 0;
};

}  // namespace gpscan
