#pragma once

#include <string>
#include <vector>

#include "core/io/isolation.hpp"
#include "core/io/row_source.hpp"

namespace gpscan {

struct StoredField {
  std::string text = {};
  bool typed = false;  ///< Whether it is a number by its type.
};

/// The rows of a sheet or a layer, copied out once so that a library's work can be done in
/// isolation. Once they are many they wait in a temporary file.
class StoredRows final : public RowSource {
 public:
  StoredRows(std::string name, double most_bytes)
      : rows_(std::move(name)), most_bytes_(most_bytes) {}

  /// `number` is for messages. Throws InputError past the limit, with a cause that follows the
  /// name.
  void add(std::int64_t number, std::span<const StoredField> fields,
           const RowGeometry& geometry = {});

  [[nodiscard]] StoredRows empty_copy() const { return {name(), most_bytes_}; }

  [[nodiscard]] std::string name() const override { return rows_.name(); }
  [[nodiscard]] std::vector<std::string> header() const override { return columns; }
  [[nodiscard]] std::unique_ptr<RowCursor> rows() const override;
  [[nodiscard]] Coordinates coordinates() const override { return system; }
  void report_to(InputReport& report) const override;

  friend void pass_members(Pipe& pipe, StoredRows& rows) {
    pipe.pass(rows.columns, rows.system, rows.notes, rows.warnings, rows.width_, rows.rows_);
  }

  /// Empty for a sheet, whose rows are counted as rows and not as features. Fields beyond the last
  /// column are passed over.
  std::vector<std::string> columns;
  Coordinates system = Coordinates::none;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;  ///< Each follows the file's name.

 private:
  Bytes rows_;
  double most_bytes_;
  std::size_t width_ = 0;
  std::string record_;
};

/// The note that names the one sheet or layer that fits, as `noun` says. Throws InputError if none
/// or several do.
std::string require_one_part(const char* noun, const std::vector<std::string>& names,
                             const std::vector<int>& fitting, const std::string& wanted);

}  // namespace gpscan
