#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/io/rows/rows.hpp"
#include "core/io/table/columns.hpp"
#include "core/io/table/time_column.hpp"

namespace gpscan {

/// Reads the numbers of a record into a row: its time, place, values, covariates and exposure.
class RowParser {
 public:
  /// What `parse` returns in place of a column whose field is missing.
  enum Outcome : int { kComplete = -1, kOutsideTimes = -2, kOutsideBox = -3 };

  RowParser(const Table& table, const Columns& columns, const ReadOptions& options,
            InputReport& report);

  [[nodiscard]] const RowLayout& layout() const { return layout_; }

  /// Fills `row` but for its labels and number. Throws InputError at a field that cannot be read.
  int parse(const RowCursor& record, std::span<double> row);

 private:
  RowLayout layout_;
  std::optional<TimeColumn> time_;
  std::vector<NumberColumn> places_;
  std::vector<NumberColumn> values_;
  std::vector<NumberColumn> terms_;  ///< The covariates, then the exposure.
  TimeRange range_;
  GlobeBox box_;
};

/// Checks that a record is a row of its table. Returns why it is not, or null if it is.
/// Throws InputError if it has more fields than the header, or ends a file that was cut short.
const char* why_not_a_row(const Table& table, const RowCursor& record);

}  // namespace gpscan
