#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/io/table/number_column.hpp"
#include "core/io/text/dates.hpp"

namespace gpscan {

/// Reads a year and the number of a week, from two columns or from one like 2014-53, as the day on
/// which the week starts.
///
/// ISO weeks start on Monday, and the CDC's MMWR weeks on Sunday. In both, the first week of a year
/// is the one with 4 January, so the same number may name weeks that are six days apart.
class WeekColumn {
 public:
  /// Nothing if the columns do not hold weeks. The system is that of the options, else of a
  /// column's name, else the only one that has the table's weeks numbered 53. Throws InputError.
  static std::optional<WeekColumn> of(const Table& table, std::vector<int> columns,
                                      const ReadOptions& options, InputReport& report);

  /// In seconds; NaN if a part is missing. Throws InputError if there is no such week.
  [[nodiscard]] double read(const RowCursor& row) const;

  /// The start of some week.
  [[nodiscard]] double origin() const { return some_week_start(mmwr_); }

 private:
  WeekColumn(const Table& table, std::vector<int> columns, const ReadOptions& options);

  [[nodiscard]] std::optional<std::pair<int, int>> year_and_week(const RowCursor& row) const;
  [[nodiscard]] std::optional<bool> system_of_names() const;
  [[nodiscard]] bool system_of_long_years() const;

  const Table* table_;
  std::vector<int> columns_;  ///< The year comes first.
  MissingMarks missing_;
  bool mmwr_ = false;
};

/// Whether most fields are like 202414, 2024-14 or 2024 W14; like 2024; and like 14 or W14.
bool are_year_weeks(const std::vector<std::string>& fields);
bool are_year_numbers(const std::vector<std::string>& fields);
bool are_week_numbers(const std::vector<std::string>& fields);

}  // namespace gpscan
