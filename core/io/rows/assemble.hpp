#pragma once

#include "core/io/rows/rows.hpp"

namespace gpscan {

/// Whether rows are to be summed or averaged in bins, rather than taken as points.
inline bool wants_bins(const RowLayout& layout, const ReadOptions& options) {
  return layout.events() || layout.counts_of_events || layout.in_areas || !options.cell.empty() ||
         !options.period.empty();
}

/// A point for each cell or site and each period. Throws InputError.
Input bin_rows(const Rows& rows, const ReadOptions& options, InputReport report);

/// Throws InputError if a point for each row would be past the limit, or not fit in memory.
void check_room_for_points(const Rows& rows);

/// A point for each row; with stream labels, for each set of rows that agree in all else.
Input rows_as_points(const Rows& rows, const ReadOptions& options, InputReport report);

}  // namespace gpscan
