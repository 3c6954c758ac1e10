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
  const auto has = [](std::string_view text, std::string_view word) {
    return text.find(word) != std::string_view::npos;
  };
  if (has(start, "\"FeatureCollection\"")) return &kGeoJson;
  if (has(start, "\"Topology\"") || has(start, "\"arcs\"")) return &kTopoJson;
  if (has(start, "\"esriGeometry") || has(start, "\"esriFieldType")) return &kEsriJson;
  if (!has(start, "\"Feature\"") && !has(start, "\"features\"")) return nullptr;
  const bool lines = !has(start, "\"features\"") && (has(start, "\n{") || has(start, "\n\x1e"));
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
