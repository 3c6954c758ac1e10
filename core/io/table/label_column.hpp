#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/io/table/table.hpp"

namespace gpscan {

/// Reads a name from one column, or from several, which it joins as "Alder, Colorado".
class LabelColumn {
 public:
  explicit LabelColumn(std::vector<int> columns) : columns_(std::move(columns)) {}

  /// With plain spaces; valid until the next call or the next row.
  std::string_view read(const RowCursor& row);

 private:
  std::vector<int> columns_;
  std::string joined_;
  std::string part_;
};

/// Whether a label stands for the sum of the others: Total, All ages, Both sexes.
bool is_total(std::string_view label);

/// The column among `free`, or the pair, that best gives each row a name of its own; none if none
/// does. `free` is the header, with blanks for the columns that have another role.
std::vector<int> naming_columns(const Table& table, const std::vector<std::string>& free);

}  // namespace gpscan
