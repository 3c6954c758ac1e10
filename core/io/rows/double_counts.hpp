#pragma once

#include "core/io/rows/series.hpp"

namespace gpscan {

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

}  // namespace gpscan
