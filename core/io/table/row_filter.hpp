#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/io/rows/rows.hpp"
#include "core/io/table/number_column.hpp"

namespace gpscan {

/// Tells the data of a table from its comments, totals and footnotes. It must see the rows in
/// order.
class RowKinds {
 public:
  explicit RowKinds(const Table& table);

  /// Why a row is not data, or null if it is. Throws InputError if it has more fields than the
  /// header, or ends a file that was cut short.
  const char* why_not_data(const RowCursor& row);

 private:
  const Table& table_;
  bool free_form_;     ///< Whether lines may hold anything, as in text and sheets.
  bool marks_totals_;  ///< Whether Total in the first column means a sum of other rows.
  bool below_rule_ = false;
};

/// The --where conditions. In each column, a row needs one of the wanted texts, if there are any,
/// and none of the others. Letter case does not matter, nor how a number is written.
class RowFilter {
 public:
  RowFilter(const Table& table, const ReadOptions& options, InputReport& report);

  bool accepts(const RowCursor& row);

  /// Throws InputError if the conditions on a column let no row pass.
  void require_match() const;

  [[nodiscard]] bool names(int column) const { return tests_.contains(column); }

 private:
  struct Test {
    std::vector<Condition> conditions;
    bool numeric = false;
    bool matched = false;
    LabelSet seen;
    std::optional<NumberColumn> ordered;  ///< Settles what 1.234 is, where sizes are compared.
  };

  [[nodiscard]] double number_in(std::string_view field) const;

  const Table& table_;
  bool decimal_comma_;
  std::map<int, Test> tests_;
  std::string buffer_;
};

}  // namespace gpscan
