#pragma once

#include <unordered_map>
#include <vector>

#include "core/io/lists.hpp"
#include "core/io/rows/series.hpp"
#include "core/io/table/columns.hpp"

// Signs, in the columns that have no role, that a table is not what it was read as.
namespace gpscan {

/// Throws InputError if rows that were read as one series seem to come from several places, or
/// as one map from several times, or if many counts share a place and a time and other columns
/// split them. `sample` is null for events.
void refuse_unnamed_splits(const Table& table, const Columns& columns, const ReadOptions& options,
                           const Rows& rows, const SeriesList* sample);

/// Throws InputError for rows of totals that no word marks. `total_row` is the number of one.
[[noreturn]] void refuse_coded_totals(const Table& table, const Columns& columns,
                                      const RowLayout& layout, const SeriesList& sample,
                                      std::int64_t total_row);

/// Watches the first events for a column whose texts come again only at the same place and time, as
/// the number of an incident does when each unit that was sent has a row.
class RepeatedIds {
 public:
  RepeatedIds(const Table& table, const Columns& columns, const ReadOptions& options);

  void watch(const RowCursor& record, Row row, const RowLayout& layout);
  /// Throws InputError if such rows are many, and warns if they are few.
  void judge(const RowLayout& layout, InputReport& report) const;

 private:
  struct First {
    std::uint64_t place = 0;
    double time = 0;
  };

  struct Candidate {
    int column = 0;
    std::unordered_map<std::size_t, First> firsts = {};
    std::int64_t repeats = 0;
    std::int64_t close_repeats = 0;
  };

  const Table& table_;
  std::vector<Candidate> candidates_;
  std::int64_t watched_ = 0;
  Extremes times_;
};

}  // namespace gpscan
