#include "core/io/packed/formats.hpp"

#include <array>
#include <string>
#include <utility>

#include "core/io/text/byte_stream.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

const FileFormat* json_format_of(std::string_view start) {
  take_prefix(start, "\x1e");  // RFC 8142 puts it before each feature.
  start = trim(start);
  if (!start.starts_with('{')) return nullptr;
  if (has_text(start, "\"FeatureCollection\"")) return &kGeoJson;
  if (has_text(start, "\"Topology\"") || has_text(start, "\"arcs\"")) return &kTopoJson;
  if (has_text(start, "\"esriGeometry") || has_text(start, "\"esriFieldType")) return &kEsriJson;
  if (!has_text(start, "\"Feature\"") && !has_text(start, "\"features\"")) return nullptr;
  const bool lines =
      !has_text(start, "\"features\"") && (has_text(start, "\n{") || has_text(start, "\n\x1e"));
  return lines ? &kGeoJsonLines : &kGeoJson;
}

}  // namespace

const FileFormat* format_of(const Bytes& bytes, const std::filesystem::path& path) {
  using namespace std::string_view_literals;
  constexpr auto kSignatures = std::to_array<std::pair<std::string_view, const FileFormat*>>({
      {"PK\3\4", &kZip},
      {"\xd0\xcf\x11\xe0", &kXls},
      {"\0\0\x27\x0a"sv, &kShapefile},
      {"SQLite format 3\0"sv, &kGeoPackage},
      {"fgb\3fgb", &kFlatGeobuf},
      {"II*\0"sv, &kGeoTiff},
      {"MM\0*"sv, &kGeoTiff},
      {"II+\0"sv, &kGeoTiff},
      {"MM\0+"sv, &kGeoTiff},
  });
  std::string start;
  ByteStream(bytes).append_to(start);
  for (const auto& [signature, format] : kSignatures) {
    if (start.starts_with(signature)) return format;
  }
  if (same_letters(path.extension().string(), ".dbf") && start.find('\0') != std::string::npos)
    return &kDbase;
  return json_format_of(start);
}

}  // namespace gpscan
