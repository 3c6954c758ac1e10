#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/io/read.hpp"
#include "core/io/row_source.hpp"
#include "core/io/text/records.hpp"

namespace gpscan {

/// Rows whose header is known. They can be read any number of times, while their source lives.
class Table {
 public:
  /// Finds the delimiter and the header: the early line that has most of the names in `options` and
  /// of the usual ones, or else the first that is as wide as the table. Throws InputError.
  Table(const Bytes& bytes, const ReadOptions& options);

  /// Finds the header in the same way, if the source has none of its own.
  Table(const RowSource& source, const ReadOptions& options);

  /// Fields between spaces, under the given names in place of a header.
  Table(const Bytes& bytes, const ReadOptions& options, std::vector<std::string> names);

  /// A cursor whose next row is the first below the header.
  [[nodiscard]] std::unique_ptr<RowCursor> rows() const;

  [[nodiscard]] const RowSource& source() const { return *source_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  /// The rows above the header.
  [[nodiscard]] int titles() const { return std::max(0, skipped_ - 1); }

  /// The fields of a column that are not empty, in the first few hundred rows. Those are read once.
  [[nodiscard]] std::vector<std::string_view> first_fields(int column) const;

  [[nodiscard]] bool varies(int column) const {
    const auto fields = first_fields(column);
    return std::ranges::adjacent_find(fields, std::not_equal_to()) != fields.end();
  }

  /// The fields of a column in the first rows that have a digit in it.
  [[nodiscard]] std::vector<std::string> sample(int column) const;

  /// The column that the user means by `name`. Throws InputError that names `flag`.
  [[nodiscard]] int column(const std::string& name, std::string_view flag) const;

 private:
  std::shared_ptr<const RowSource> text_;  ///< The source, where the table made it.
  const RowSource* source_ = nullptr;
  std::string name_;
  int skipped_ = 0;
  std::vector<std::string> header_;
  mutable std::vector<std::vector<std::string>> first_fields_;  ///< By column.
};

}  // namespace gpscan
