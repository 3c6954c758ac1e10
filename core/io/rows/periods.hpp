#pragma once

#include <cstdint>
#include <string>

#include "core/io/rows/survey.hpp"

namespace gpscan {

/// Equal periods that cover the times of some rows. Rows with no time have one period.
///
/// Periods of days and weeks are counted from a Monday, or from the start of the table's own weeks,
/// and those of months from a January.
class PeriodBins {
 public:
  /// By `period`, or else of a length that suits the rows, which is noted. Throws InputError.
  PeriodBins(const Rows& rows, const Survey& survey, const ReadOptions& options,
             InputReport& report);

  [[nodiscard]] std::int64_t size() const { return size_; }

  /// From 0.
  [[nodiscard]] std::int64_t index(double time) const {
    return static_cast<std::int64_t>(serial(time) - first_);
  }
  [[nodiscard]] double start(std::int64_t index) const;

  /// How far into its period a time lies, and how far before the period's end.
  [[nodiscard]] std::pair<double, double> margins(double time, std::int64_t index) const;

  /// Whether `from` cuts into the first period, and `to` into the last.
  [[nodiscard]] bool first_is_cut() const;
  [[nodiscard]] bool last_is_cut() const;

  [[nodiscard]] AxisKind kind() const { return kind_; }
  /// The start of a period, and its length, on the axis of time.
  [[nodiscard]] double coordinate(std::int64_t index) const;
  [[nodiscard]] double length() const;

  /// As `period` takes it.
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  void read_length(const RowLayout& layout, const Survey& survey);
  void cover(const Rows& rows, const Survey& survey);
  [[nodiscard]] double serial(double time) const;

  std::string name_;
  AxisKind kind_ = AxisKind::time;
  double length_ = 1;  ///< In seconds, months or the times' own unit.
  double origin_ = 0;
  double first_ = 0;
  std::int64_t size_ = 1;
  double resolution_ = 0;  ///< Of times that are whole numbers.
  bool monthly_rows_ = false;
  TimeRange range_;
};

/// By default, events of fewer days than this are counted by the hour.
inline constexpr int kMostDaysInHours = 14;

/// Whether a `period` is no whole number of days.
bool splits_days(const std::string& period);

/// The nearest of ..., 0.5, 1, 2, 5, 10, ... by ratio.
double round_size(double size);

/// Splits "1.5km" into its positive number, which is 1 if absent, and its unit in lower case.
/// The number is NaN if it cannot be used.
std::pair<double, std::string> read_size(const std::string& text);

}  // namespace gpscan
