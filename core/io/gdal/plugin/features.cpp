#include "core/io/gdal/plugin/features.hpp"

#include <fmt/format.h>
#include <ogr_api.h>

#include <algorithm>
#include <cmath>

#include "core/io/gdal/plugin/dataset.hpp"
#include "core/io/lists.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"

namespace gpscan {
namespace {

/// GDAL writes 2024/03/01 13:00:00+02.
std::string time_field_text(std::string text) {
  std::ranges::replace(text, '/', '-');
  std::ranges::replace(text, ' ', 'T');
  const bool bare_zone = text.size() > 19 && text.find_last_of("+-") == text.size() - 3;
  return bare_zone ? text + ":00" : text;
}

Ring vertices_of(void* line) {
  Ring ring(OGR_G_GetPointCount(line));
  for (int i = 0; i < std::ssize(ring); ++i) ring[i] = {OGR_G_GetX(line, i), OGR_G_GetY(line, i)};
  return ring;
}

/// GDAL refuses collections that are nested more than 32 deep.
void collect_parts(void* shape, Outline& polygons, Ring& others) {
  if (OGR_G_IsEmpty(shape) != 0) return;
  const unsigned type = OGR_GT_Flatten(OGR_G_GetGeometryType(shape));
  if (type == wkbPoint || type == wkbLineString) return extend(others, vertices_of(shape));
  Polygon rings;
  for (int i = 0; i < OGR_G_GetGeometryCount(shape); ++i) {
    void* part = OGR_G_GetGeometryRef(shape, i);
    type == wkbPolygon ? rings.push_back(vertices_of(part)) : collect_parts(part, polygons, others);
  }
  if (rings.empty() || rings.front().size() < 3) return;
  std::erase_if(rings, [](const Ring& ring) { return ring.size() < 3; });
  polygons.push_back(std::move(rings));
}

}  // namespace

StoredField stored_field(void* feature, int field, void* definition, const std::string& encoding) {
  const OGRFieldType type = OGR_Fld_GetType(definition);
  const OGRFieldSubType kind = OGR_Fld_GetSubType(definition);
  if (type == OFTBinary || OGR_F_IsFieldSetAndNotNull(feature, field) == 0) return {};
  if (type >= OFTDate && type <= OFTDateTime)
    return {time_field_text(OGR_F_GetFieldAsString(feature, field))};
  if (kind == OFSTBoolean && type == OFTInteger)
    return {OGR_F_GetFieldAsInteger(feature, field) == 0 ? "false" : "true"};
  if (type != OFTReal) return {decoded(trim(OGR_F_GetFieldAsString(feature, field)), encoding)};
  const double number = OGR_F_GetFieldAsDouble(feature, field);
  if (!std::isfinite(number)) return {};
  return {kind == OFSTFloat32 ? fmt::format("{}", static_cast<float>(number))
                              : fmt::format("{}", number),
          true};
}

RowGeometry geometry_of(void* shape, bool& reduced) {
  RowGeometry geometry;
  if (shape == nullptr) return geometry;
  GdalHandle straight(nullptr, OGR_G_DestroyGeometry);
  if (OGR_G_HasCurveGeometry(shape, 0) != 0)
    straight.reset(OGR_G_GetLinearGeometry(shape, 0, nullptr));
  Ring others;
  collect_parts(straight ? straight.get() : shape, geometry.outline, others);
  if (!geometry.outline.empty() || others.empty()) return geometry;
  reduced = reduced || others.size() > 1;
  const Vertex before = others[(others.size() - 1) / 2];
  const Vertex after = others[others.size() / 2];
  geometry.point = {before.x + (after.x - before.x) / 2, before.y + (after.y - before.y) / 2};
  return geometry;
}

}  // namespace gpscan
