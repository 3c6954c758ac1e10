#include "core/io/gdal/features.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/io/gdal/library.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/text_stream.hpp"

namespace gpscan {
namespace {

// GDAL's OGRFieldType, OGRFieldSubType and OGRwkbGeometryType.
enum OgrField : std::uint8_t {
  kOgrReal = 2,
  kOgrBinary = 8,
  kOgrDate = 9,
  kOgrTime = 10,
  kOgrDateTime = 11
};
constexpr int kOgrSingle = 3;
enum OgrShape : std::uint8_t { kOgrPoint = 1, kOgrLine = 2, kOgrPolygon = 3 };

std::string stored_text(void* feature, int field) {
  return std::string(trim(as_utf8(gdal().OGR_F_GetFieldAsString(feature, field))));
}

std::string time_field_text(void* feature, int field, int type) {
  constexpr int kUtc =
      100;  // Zones count quarter hours from here; 0 and 1 mean that there is none.
  int year = 0;
  int month = 0;
  int day = 0;
  int hour = 0;
  int minute = 0;
  int zone = 0;
  float second = 0;
  gdal().OGR_F_GetFieldAsDateTimeEx(feature, field, &year, &month, &day, &hour, &minute, &second,
                                    &zone);
  std::string date = fmt::format("{:04}-{:02}-{:02}", year, month, day);
  if (type == kOgrDate) return date;
  std::string clock = fmt::format("{:02}:{:02}:{:06.3f}", hour, minute, second);
  if (clock.ends_with(".000")) clock.resize(clock.size() - 4);
  if (type == kOgrTime) return clock;
  const int minutes = 15 * std::abs(zone - kUtc);
  if (zone > 1)
    clock += fmt::format("{}{:02}:{:02}", zone < kUtc ? '-' : '+', minutes / 60, minutes % 60);
  return date + 'T' + clock;
}

/// Whether text starts as 2016?01?25 does, with `mark` for the question marks, and is no more than
/// that and a time of day.
bool is_date_with(char mark, std::string_view text) {
  constexpr std::string_view kForm = "0000-00-00";
  const auto fits = [mark](char form, char c) { return form == '0' ? is_digit(c) : c == mark; };
  return text.size() >= kForm.size() &&
         std::equal(kForm.begin(), kForm.end(), text.begin(), fits) &&
         (text.size() == kForm.size() || text[kForm.size()] == ' ');
}

Ring vertices_of(void* line) {
  Ring ring(gdal().OGR_G_GetPointCount(line));
  for (int i = 0; i < std::ssize(ring); ++i)
    ring[i] = {gdal().OGR_G_GetX(line, i), gdal().OGR_G_GetY(line, i)};
  return ring;
}

/// GDAL refuses collections that are nested more than 32 deep.
void collect_parts(void* shape, Outline& polygons, Ring& others) {
  if (gdal().OGR_G_IsEmpty(shape) != 0) return;
  const unsigned type = gdal().OGR_GT_Flatten(gdal().OGR_G_GetGeometryType(shape));
  if (type == kOgrPoint || type == kOgrLine) {
    const Ring vertices = vertices_of(shape);
    others.insert(others.end(), vertices.begin(), vertices.end());
    return;
  }
  Polygon rings;
  for (int i = 0; i < gdal().OGR_G_GetGeometryCount(shape); ++i) {
    void* part = gdal().OGR_G_GetGeometryRef(shape, i);
    type == kOgrPolygon ? rings.push_back(vertices_of(part))
                        : collect_parts(part, polygons, others);
  }
  if (rings.empty() || rings.front().size() < 3) return;
  std::erase_if(rings, [](const Ring& ring) { return ring.size() < 3; });
  polygons.push_back(std::move(rings));
}

}  // namespace

std::string field_text(void* feature, int field, void* definition) {
  const int type = gdal().OGR_Fld_GetType(definition);
  if (type == kOgrBinary || gdal().OGR_F_IsFieldSetAndNotNull(feature, field) == 0) return "";
  if (type >= kOgrDate && type <= kOgrDateTime) return time_field_text(feature, field, type);
  if (type != kOgrReal) return stored_text(feature, field);
  const double number = gdal().OGR_F_GetFieldAsDouble(feature, field);
  if (!std::isfinite(number)) return "";
  if (gdal().OGR_Fld_GetSubType(definition) == kOgrSingle)
    return fmt::format("{}", static_cast<float>(number));
  return fmt::format("{}", number);
}

std::string cell_text(void* feature, int field) {
  std::string text = stored_text(feature, field);
  if (is_date_with('/', text)) text[4] = text[7] = '-';
  // Excel writes 17 digits: 0.1 is 0.10000000000000001. Long whole numbers may be codes.
  constexpr std::size_t kAlwaysShortest = 15;
  if (text.size() > kAlwaysShortest && text.find('.') != std::string::npos) {
    if (const auto number = plain_number(text)) return fmt::format("{}", *number);
  }
  return text;
}

bool is_date_cell(std::string_view text) {
  return is_date_with('-', text);
}

RowGeometry geometry_of(void* shape, bool& reduced) {
  RowGeometry geometry;
  if (shape == nullptr) return geometry;
  GdalHandle straight(nullptr, gdal().OGR_G_DestroyGeometry);
  if (gdal().OGR_G_HasCurveGeometry(shape, 0) != 0)
    straight.reset(gdal().OGR_G_GetLinearGeometry(shape, 0, nullptr));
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
