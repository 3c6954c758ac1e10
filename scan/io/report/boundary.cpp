
#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "core/io/files.hpp"
#include "core/io/refusal.hpp"
#include "scan/io/report/limits.hpp"
#include "scan/io/report/lines.hpp"
#include "scan/io/report/polygons.hpp"
#include "scan/io/report/report.hpp"

namespace gpscan {
namespace {

using Path = std::vector<std::array<double, 2>>;

/// GeoJSON nests nine deep, but for collections within collections.
constexpr int kMaxNesting = 32;

bool is_position(const nlohmann::json& value) {
  return value.is_array() && value.size() >= 2 && value[0].is_number() && value[1].is_number();
}

bool holds_plain_values(const nlohmann::json& value) {
  return value.is_array() && !value.empty() && value[0].is_primitive();
}

Path read_path(const nlohmann::json& positions) {
  Path path;
  for (const nlohmann::json& position : positions) {
    if (!is_position(position)) throw InputError("a position is not a pair of numbers");
    const auto longitude = position[0].get<double>();
    const auto latitude = position[1].get<double>();
    if (std::abs(longitude) > 360 || std::abs(latitude) > 90) {
      throw refusal(
          "({}, {}) is not a longitude and a latitude; convert the file with `ogr2ogr -t_srs "
          "EPSG:4326`",
          longitude, latitude);
    }
    path.push_back({longitude, latitude});
  }
  return path;
}

void collect_paths(const nlohmann::json& value, int depth, std::vector<Path>& paths) {
  if (depth > kMaxNesting) throw InputError("it is nested too deeply to be GeoJSON");
  if (value.is_object()) {
    if (value.contains("type") && value["type"] == "MultiPoint") return;
    for (const char* key : {"features", "geometry", "geometries", "coordinates"}) {
      if (value.contains(key)) collect_paths(value[key], depth + 1, paths);
    }
  } else if (value.is_array() && value.size() >= 2 && holds_plain_values(value[0])) {
    paths.push_back(read_path(value));
  } else if (value.is_array()) {
    for (const nlohmann::json& item : value) collect_paths(item, depth + 1, paths);
  }
}

bool comes_near(const report::Line& line, const report::Box& box) {
  const double margin = std::max(box.high.east - box.low.east, box.high.north - box.low.north);
  const auto overlaps = [&](double MapPoint::*axis) {
    const auto [low, high] = std::ranges::minmax(line.points, {}, axis);
    return low.*axis <= box.high.*axis + margin && high.*axis >= box.low.*axis - margin;
  };
  return overlaps(&MapPoint::east) && overlaps(&MapPoint::north);
}

std::size_t count_points(const std::vector<report::Line>& lines) {
  std::size_t count = 0;
  for (const report::Line& line : lines) count += line.points.size() + 1;
  return count;
}

}  // namespace

std::string read_boundary(const std::filesystem::path& path) {
  const auto unusable = [&](std::string_view cause) {
    return refusal("cannot use the boundary {}: {}", path.string(), cause);
  };
  const std::string text = read_file(path);
  std::vector<Path> paths;
  try {
    collect_paths(nlohmann::json::parse(text), 0, paths);
  } catch (const nlohmann::json::parse_error& error) {
    const std::string_view read = std::string_view(text).substr(0, error.byte - 1);
    throw unusable(
        fmt::format("line {} is not JSON; convert other formats with `ogr2ogr -f GeoJSON`",
                    1 + std::ranges::count(read, '\n')));
  } catch (const nlohmann::json::out_of_range&) {
    throw unusable("it has a number that is too large");
  } catch (const InputError& error) {
    throw unusable(error.what());
  }
  if (paths.empty()) throw unusable("it has no GeoJSON polygon or line");
  return nlohmann::json(paths).dump();
}

report::Boundary report::place_boundary(const std::string& outlines, const Projection* projection,
                                        const Box& box) {
  Boundary boundary;
  for (const Path& path : nlohmann::json::parse(outlines).get<std::vector<Path>>()) {
    // A line that crosses the seam at the back of the globe is cut there.
    std::vector<Line> pieces(1);
    double previous = 0;
    for (const auto& [longitude, latitude] : path) {
      if (projection == nullptr) {
        pieces.back().points.push_back({longitude, latitude});
        continue;
      }
      const double offset = wrap_longitude(longitude - projection->centre().longitude);
      if (std::abs(offset - previous) > 180) pieces.emplace_back();
      previous = offset;
      pieces.back().points.push_back(projection->to_map({latitude, longitude}));
    }
    for (Line& piece : pieces) {
      if (piece.points.size() > 1 && comes_near(piece, box)) {
        boundary.lines.push_back(std::move(piece));
      }
    }
  }
  double tolerance = std::hypot(box.high.east - box.low.east, box.high.north - box.low.north) / 2e4;
  while (count_points(boundary.lines) > kBoundaryPoints) {
    for (Line& line : boundary.lines) line.points = simplified(line.points, tolerance);
    std::erase_if(boundary.lines, [&](const Line& line) {
      if (line.points.empty()) return true;
      const auto [east, north] = line.points.front();
      return line.points.size() <= 2 && std::hypot(line.points.back().east - east,
                                                   line.points.back().north - north) < tolerance;
    });
    boundary.simplified = true;
    tolerance *= 1.5;
  }
  return boundary;
}

}  // namespace gpscan
