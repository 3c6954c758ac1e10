#pragma once

#include <string>
#include <vector>

#include "core/io/isolation.hpp"
#include "core/io/row_source.hpp"

namespace gpscan {

/// The rows of a sheet or a layer, copied out once so that GDAL's work can be done in isolation.
/// Once they are many they wait in a temporary file.
class StoredRows final : public RowSource {
 public:
  explicit StoredRows(std::string name) : rows_(std::move(name)) {}

  void add(const std::vector<std::string>& fields, const RowGeometry& geometry);
  [[nodiscard]] std::uint64_t bytes() const { return rows_.size(); }

  [[nodiscard]] std::string name() const override { return rows_.name(); }
  [[nodiscard]] std::vector<std::string> header() const override { return columns; }
  [[nodiscard]] std::unique_ptr<RowCursor> rows() const override;
  [[nodiscard]] Coordinates coordinates() const override { return system; }
  [[nodiscard]] std::vector<std::string> notes() const override { return decisions; }

  friend void pass_members(Pipe& pipe, StoredRows& rows) {
    pipe.pass(rows.columns, rows.system, rows.decisions, rows.rows_);
  }

  /// Empty for a sheet, whose rows are counted as rows and not as features. Fields beyond the last
  /// column are passed over.
  std::vector<std::string> columns;
  Coordinates system = Coordinates::none;
  std::vector<std::string> decisions;

 private:
  Bytes rows_;
  std::string record_;
};

}  // namespace gpscan
