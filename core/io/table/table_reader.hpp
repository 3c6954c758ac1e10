#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/io/table/label_column.hpp"
#include "core/io/table/misreads.hpp"
#include "core/io/table/row_filter.hpp"
#include "core/io/table/row_parser.hpp"

namespace gpscan {

/// Takes each record of a table to a row, or to a counted reason for leaving it out.
class TableReader {
 public:
  /// `gazetteer` may be null.
  TableReader(const Table& table, const Columns& columns, const ReadOptions& options,
              Gazetteer* gazetteer, InputReport& report);

  /// Finished rows. Throws InputError.
  Rows read();

  /// Where the rows are areas, the outline of each of their `sites`, by rank.
  std::vector<Outline> outlines(const LabelSet& sites);

  /// Likewise the first text that each has in the column ‹site_label›, if the table has that.
  [[nodiscard]] std::vector<std::string> site_labels(const LabelSet& sites) const;

 private:
  struct Missing {
    std::int64_t rows = 0;
    std::set<std::string, std::less<>> marks;  ///< The first few, in sorted order.
  };

  struct Area {
    std::array<double, 2> centre;
    Outline outline;
  };

  void take(const RowCursor& record);
  int site_of(const RowCursor& record);
  void keep_outline(const RowCursor& record, int site);
  [[nodiscard]] bool has_parts(int column) const;
  void count_missing(const RowCursor& record, int column);
  void report_reasons();

  const Table& table_;
  const Columns& columns_;
  Gazetteer* gazetteer_;
  InputReport& report_;
  RowKinds kinds_;
  RowFilter filter_;
  RowParser parser_;
  Rows rows_;
  std::vector<double> row_;
  LabelColumn site_;
  LabelColumn stream_;
  LabelColumn block_;
  LabelColumn stratum_;
  std::vector<int> split_strata_;  ///< The columns of strata in which a total repeats other rows.
  bool by_site_;                   ///< Whether events are counted by the names of their sites.
  bool all_in_memory_;             ///< Whether each row is to become a point.
  bool ends_matter_;
  double latest_ = -HUGE_VAL;
  std::pair<double, int> latest_lack_ = {-HUGE_VAL, -1};  ///< A time, and the term that it lacks.
  RepeatedIds repeated_ids_;
  std::optional<LabelColumn> site_label_;
  std::map<int, std::string> site_labels_;
  std::vector<Area> areas_;  ///< By the number of the site.
  std::size_t vertices_ = 0;
  bool areas_share_names_ = false;
  std::map<const char*, std::int64_t> reasons_;
  std::map<int, Missing> missing_;
  std::int64_t short_rows_ = 0;
  std::string first_short_row_;
};

}  // namespace gpscan
