#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/io/row_source.hpp"
#include "gpscan/source.hpp"

namespace gpscan {

/// Columns in memory, as rows for the reader of tables. The source must outlive it.
class ColumnRows : public RowSource {
 public:
  /// Throws InputError if the columns do not make a table.
  explicit ColumnRows(const Source& source);

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::vector<std::string> header() const override;
  [[nodiscard]] std::unique_ptr<RowCursor> rows() const override;
  [[nodiscard]] Coordinates coordinates() const override;

 private:
  class Cursor;

  std::string name_;
  std::size_t size_ = 0;
  std::vector<const TableColumn*> columns_;  ///< But for that of shapes.
  const TableColumn* shapes_ = nullptr;
};

}  // namespace gpscan
