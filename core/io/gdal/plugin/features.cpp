#include "core/io/gdal/plugin/features.hpp"

#include <fmt/format.h>
#include <ogr_api.h>

#include <algorithm>
#include <cmath>

#include "core/io/gdal/plugin/dataset.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"

namespace gpscan {
namespace {

std::string time_field_text(void* feature, int field, int type) {
  constexpr int kUtc = 100;  // Zones count quarter hours from here; 0 and 1 mean none.
  int year = 0;
  int month = 0;
  int day = 0;
  int hour = 0;
  int minute = 0;
  int zone = 0;
  float second = 0;
  OGR_F_GetFieldAsDateTimeEx(feature, field, &year, &month, &day, &hour, &minute, &second, &zone);
  std::string date = fmt::format("{:04}-{:02}-{:02}", year, month, day);
  if (type == OFTDate) return date;
  std::string clock = fmt::format("{:02}:{:02}:{:06.3f}", hour, minute, second);
  if (clock.ends_with(".000")) clock.resize(clock.size() - 4);
  if (type == OFTTime) return clock;
  const int minutes = 15 * std::abs(zone - kUtc);
  if (zone > 1)
    clock += fmt::format("{}{:02}:{:02}", zone < kUtc ? '-' : '+', minutes / 60, minutes % 60);
  return date + 'T' + clock;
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
  if (type == wkbPoint || type == wkbLineString) {
    const Ring vertices = vertices_of(shape);
    others.insert(others.end(), vertices.begin(), vertices.end());
    return;
  }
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
  if (type >= OFTDate && type <= OFTDateTime) return {time_field_text(feature, field, type)};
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
