#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/io/table/columns.hpp"
#include "core/io/table/number_column.hpp"

namespace gpscan {

/// Sets the place of `columns`: what `options` name, else the rows' geometry, else the free columns
/// whose names or fields show them to be one. Throws InputError.
void choose_place(const Table& table, const ReadOptions& options, Columns& columns);

/// The same for a file of places, in which a column of areas comes before their coordinates.
void choose_listed_place(const Table& file, const ReadOptions& options, Columns& columns);

/// Whether the first row that has a place has an area.
bool has_areas(const Table& table, const Columns& columns);

/// Adds the vertices of a row's outline to `total`. Throws InputError past the limit.
void count_vertices(const RowCursor& row, const Outline& outline, std::size_t& total);

/// Reads the place of a row: from a column for each axis, from one like POINT (lon lat) or
/// POLYGON ((...)), or from its geometry. Projected places become degrees where ‹crs› names their
/// system.
class PlaceColumn {
 public:
  PlaceColumn(const Table& table, const Columns& columns, const ReadOptions& options,
              InputReport& report);

  /// Of the axes; none if the table has no place.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// Whether the place is a latitude and a longitude.
  [[nodiscard]] bool geographic() const { return geographic_; }

  /// Valid until the next call; empty if the place is missing. Throws InputError.
  std::span<const double> read(const RowCursor& row);

  /// The column that the last place lacked; -1 for a geometry.
  [[nodiscard]] int missing() const { return missing_; }
  /// The area of the last row, whose centre is its place; empty for a point.
  [[nodiscard]] const Outline& outline() const { return outline_; }

 private:
  bool read_numbers(const RowCursor& row);
  bool read_written(const RowCursor& row);
  bool read_geometry(const RowCursor& row, RowGeometry geometry);
  void to_degrees(const RowCursor& row);

  const Table& table_;
  std::vector<NumberColumn> numbers_;
  int point_;
  bool geometry_;
  bool geographic_;
  bool east_first_ = false;  ///< Whether the name of the column of points says so.
  MissingMarks marks_;
  std::function<GlobePoint(double, double)> degrees_;
  std::vector<std::string> names_;
  std::vector<double> place_;
  Outline outline_;
  bool found_ = false;
  int missing_ = -1;
  std::int64_t origin_ = -1;
};

}  // namespace gpscan
