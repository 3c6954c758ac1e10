#pragma once

#include <string>
#include <vector>

#include "core/io/rows/extent.hpp"
#include "core/io/rows/key_index.hpp"
#include "core/io/rows/rows.hpp"
#include "core/io/time_axis.hpp"

namespace gpscan {

/// What the numbers of one column are like.
struct ValueSurvey {
  ValueSurvey() = default;
  explicit ValueSurvey(std::span<const double> column) {
    for (const double x : column) add(x);
  }

  void add(double x) {
    if (std::isnan(x)) return void(++gaps);
    ++values;
    negatives += x < 0 ? 1 : 0;
    whole = whole && x == std::floor(x);
    has_zero = has_zero || x == 0;
    has_one = has_one || x == 1;
    lowest = std::min(lowest, x);
    highest = std::max(highest, x);
  }
  [[nodiscard]] bool are_counts() const { return whole && negatives == 0; }

  std::int64_t values = 0;
  std::int64_t gaps = 0;
  std::int64_t negatives = 0;
  bool whole = true;
  bool has_zero = false;
  bool has_one = false;
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
};

/// What one pass over the rows finds out. None of it depends on their order.
struct Survey {
  explicit Survey(const Rows& rows);

  /// A message with its remedy if a few places, or times, lie far from all others; else empty.
  [[nodiscard]] std::string stray_places(const RowLayout& layout) const;
  [[nodiscard]] std::string stray_times(const RowLayout& layout) const;

  /// Throws InputError if a few rows are dated long after the others, and so would be the last.
  void refuse_late_strays(const Rows& rows) const;

  /// Warns of strays, of a map too wide to be flat, and of values that look like marks of gaps.
  void add_warnings(const RowLayout& layout, InputReport& report) const;

  /// On each axis of place. Longitudes run from 0 to 360 where that makes their range shorter.
  std::vector<NumberExtent> places;
  Projection projection;

  NumberExtent time;
  std::vector<double> times;  ///< The distinct ones, ascending; empty if they are very many.
  bool whole_times = true;    ///< Whether all are midnights, or whole numbers.
  bool monthly = false;       ///< Whether the dates stand for calendar months.

  std::vector<ValueSurvey> columns;  ///< By offset in the row; for values, covariates and exposure.
};

/// Whether a number is a usual mark of a gap, such as -999.
bool is_gap_mark(double x);

/// Warns if the lowest of some values is such a mark.
void warn_of_gap_mark(const std::string& name, double lowest, InputReport& report);

}  // namespace gpscan
