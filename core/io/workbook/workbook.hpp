#pragma once

#include <string>
#include <vector>

#include "core/io/packed/stored_rows.hpp"
#include "core/io/packed/zip_archive.hpp"
#include "core/io/read.hpp"

// Failures throw InputError, with a cause that follows the file's name.
namespace gpscan {

/// Takes the cells of a workbook, in order, and keeps those of the sheet that is meant.
class Sheets {
 public:
  Sheets(const ReadOptions& options, const StoredRows& model) : options_(options), model_(model) {}

  /// Starts a sheet. Its cells are needed only if this returns true.
  bool open(const std::string& name);
  /// Puts a cell in `count` columns of the current row.
  void set(std::size_t column, StoredField cell, std::size_t count = 1);
  /// Ends a row, which stands for `count` equal ones from `number` on.
  void end_row(std::int64_t number, std::int64_t count = 1);
  void warn(std::string warning) { sheets_.back().rows.warnings = {std::move(warning)}; }

  StoredRows choose();

 private:
  struct Sheet {
    StoredRows rows;
    std::int64_t wide_rows = 0;  ///< Those of several cells. A sheet of notes has none.
  };

  const ReadOptions& options_;
  const StoredRows& model_;
  std::vector<std::string> names_;
  std::vector<Sheet> sheets_;
  std::vector<int> with_data_;
  std::vector<StoredField> row_;
  std::size_t row_bytes_ = 0;
};

void read_xlsx(ZipArchive& zip, Sheets& sheets);
void read_ods(ZipArchive& zip, Sheets& sheets);

/// Cells, as RowCursor::fields wants them. Times are in seconds.
StoredField number_cell(std::string_view written);
StoredField clock_cell(double seconds);
StoredField date_cell(double seconds);

}  // namespace gpscan
