#pragma once

#include "core/io/rows/series.hpp"
#include "core/io/selection.hpp"

/// Rows that are not the plain observations they seem: each is found, then mended or refused.
namespace gpscan {

/// An id is kept in its row as this many numbers, so that long ids cost no more than short ones.
inline constexpr int kIdWidth = 2;

/// A hash of 104 bits. An empty id gives NaN, and is that of no other row.
void write_id(std::string_view id, std::span<double> numbers);

/// Keeps the earliest row of each id in each stream.
void keep_one_row_per_id(Rows& rows, InputReport& report);

/// Where each site has one reading a period, but the stamps differ a little, moves each reading to
/// the time of its period. Returns whether it did.
bool align_stamps(Rows& rows, const SeriesList& sample, InputReport& report);

/// What the counts that share a place and a time show about each other. Chance makes small counts
/// equal, so only large ones are evidence, and nearly all of those must agree.
struct DoubleCounts {
  DoubleCounts(const SeriesList& sample, const RowLayout& layout);

  bool copies = false;  ///< Whether they are one count, listed again.
  /// The number of a row that is the sum of others beside it, if such rows are the rule; else -1.
  std::int64_t total_row = -1;
};

/// Keeps one of the rows that have the same place, time and values.
void drop_copies(Rows& rows, InputReport& report);

/// Throws InputError if a column of counts all but never falls in `sample`, as running totals do.
/// Other numbers that do so get a warning.
void refuse_running_totals(const Rows& rows, const SeriesList& sample, InputReport& report);

/// Replaces running totals by their steps, and then keeps the times in `range`. Throws InputError.
void take_steps(Rows& rows, const TimeRange& range, InputReport& report);

/// Warns of exact points that hold far more events than any ordinary address, as the default of a
/// geocoder does. It takes up to two passes over the rows, and a fixed amount of memory.
void warn_of_piles(const Rows& rows, InputReport& report);

}  // namespace gpscan
