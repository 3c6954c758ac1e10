#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/io/table/columns.hpp"

namespace gpscan {

/// A table with a column for each date, or for each site, as one with a row for each of its cells.
/// Such a row has the table's other columns, then the date or site, then the values.
class WideTable final : public RowSource {
 public:
  /// The columns of one date or site: one for each kind of value, or -1.
  struct Slot {
    std::string label;
    std::vector<int> columns;
  };

  /// Null if the table is not wide. Throws InputError.
  static std::unique_ptr<WideTable> of(const Table& table, const ReadOptions& options);

  WideTable(const Table& table, ReadOptions options, bool of_dates, std::vector<Slot> slots,
            const std::vector<std::string>& value_names);

  /// Those that were given, with the names of the new columns.
  [[nodiscard]] const ReadOptions& options() const { return options_; }

  /// The columns among `free` that give each row of dates a name of its own; none if none do.
  [[nodiscard]] std::vector<int> naming_columns(const std::vector<std::string>& free) const;

  /// Puts the shape, the roles and the notes of what was read in the terms of the wide table.
  void fold(Input& input) const;

  [[nodiscard]] std::string name() const override { return table_.name(); }
  [[nodiscard]] std::vector<std::string> header() const override { return header_; }
  [[nodiscard]] std::unique_ptr<RowCursor> rows() const override;
  [[nodiscard]] Coordinates coordinates() const override { return table_.source().coordinates(); }
  [[nodiscard]] char delimiter() const override { return table_.source().delimiter(); }

 private:
  class Cursor;

  std::string add_column(std::string name);
  void count_rows();

  const Table& table_;
  ReadOptions options_;
  bool of_dates_;
  std::vector<Slot> slots_;
  std::vector<int> kept_;
  std::vector<std::string> header_;
  std::int64_t other_lines_ = 0;  ///< Of text or totals.
};

}  // namespace gpscan
