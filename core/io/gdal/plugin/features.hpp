#pragma once

#include <string>

#include "core/io/packed/stored_rows.hpp"

/// The parts of one of GDAL's features, in the terms of a row.
namespace gpscan {

/// A field as RowCursor::fields wants it, given GDAL's definition of the field.
StoredField stored_field(void* feature, int field, void* definition, const std::string& encoding);

/// A point or polygons, in the layer's own system; neither for null. Several points, or a line,
/// give their middle point, and set `reduced`.
RowGeometry geometry_of(void* shape, bool& reduced);

}  // namespace gpscan
