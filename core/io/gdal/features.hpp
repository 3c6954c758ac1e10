#pragma once

#include <string>

#include "core/io/row_source.hpp"

/// The parts of one of GDAL's features, in the terms of a row.
namespace gpscan {

/// A field as RowCursor::fields wants it, given GDAL's definition of the field.
std::string field_text(void* feature, int field, void* definition);

/// A cell of a sheet, which GDAL gives as text.
std::string cell_text(void* feature, int field);

/// Whether `cell_text` made a date of a cell.
bool is_date_cell(std::string_view text);

/// A point or polygons, in the layer's own system; neither for null. Several points, or a line,
/// give their middle point, and set `reduced`.
RowGeometry geometry_of(void* shape, bool& reduced);

}  // namespace gpscan
