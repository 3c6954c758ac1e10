#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/io/table/table.hpp"

namespace gpscan {

/// Tells a missing value from a value. Any text without a digit is one, such as NA, NS or Unknown,
/// and so is whatever `missing` lists.
class MissingMarks {
 public:
  explicit MissingMarks(const std::vector<std::string>& listed);

  [[nodiscard]] bool lists(std::string_view text) const { return !texts_.empty() && search(text); }
  [[nodiscard]] bool covers(std::string_view text) const;

  /// Turns the listed numbers into NaN, also where they were stored in single precision.
  void blank(std::span<double> values) const;

 private:
  [[nodiscard]] bool search(std::string_view text) const;

  std::vector<std::string> texts_;
  std::vector<double> numbers_;
};

/// Reads the numbers of one column, which all have the same decimal mark.
///
/// The first number that can be read only one way settles the mark. If one like 1,234 comes before
/// that, the rest of the column is searched, and then the other columns. So the order of the rows
/// has no effect, and a clean file is read once.
class NumberColumn {
 public:
  enum class Kind : std::uint8_t { number, value, latitude, longitude };

  NumberColumn(const Table& table, int column, const ReadOptions& options, InputReport& report,
               Kind kind = Kind::number);

  /// NaN if the value is missing. Throws InputError if the field is something else.
  double read(const RowCursor& record);

  [[nodiscard]] int column() const { return column_; }

 private:
  double read_unusual(std::string_view text, const RowCursor& record);
  double read_angle(std::string_view text, const RowCursor& record) const;
  double read_dash();
  void settle_mark(std::string_view text, const RowCursor& record);

  const Table* table_;
  int column_;
  Kind kind_;
  MissingMarks missing_;
  InputReport* report_;
  char mark_ = 0;
  std::optional<double> dash_;
};

/// Throws InputError for a field that is neither `expected` nor missing.
[[noreturn]] void refuse_field(const Table& table, const RowCursor& record, int column,
                               std::string_view expected);

}  // namespace gpscan
