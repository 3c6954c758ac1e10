#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>
#include <utility>

#include "core/calendar.hpp"
#include "core/io/lists.hpp"
#include "scan/io/report/narrator.hpp"
#include "scan/io/report/polygons.hpp"
#include "scan/io/report/report.hpp"
#include "scan/io/results/columns.hpp"

namespace gpscan::report {
namespace {

constexpr int kGeoJsonVersion = 1;

/// The cells that hold the members. Corners are counted from one cell, so that neighbors share them
/// to the bit.
std::vector<gpscan::Polygon> squares_of(Members members, const Input& input) {
  const auto& east = input.data.axes[axis_of(input.data, AxisKind::east)].coordinates;
  const auto& north = input.data.axes[axis_of(input.data, AxisKind::north)].coordinates;
  const MapPoint origin = {east[members.front().point], north[members.front().point]};
  std::set<std::pair<double, double>> cells;
  for (const Member& member : members) {
    cells.emplace(std::round((east[member.point] - origin.east) / input.cell_width),
                  std::round((north[member.point] - origin.north) / input.cell_height));
  }
  const auto corner = [&](double column, double row) {
    const GlobePoint point =
        input.projection.to_globe({origin.east + (column - 0.5) * input.cell_width,
                                   origin.north + (row - 0.5) * input.cell_height});
    return Vertex{point.longitude, std::clamp(point.latitude, -90.0, 90.0)};
  };
  return mapped(cells, [&](auto cell) {
    const auto [i, j] = cell;
    return gpscan::Polygon{
        {corner(i, j), corner(i + 1, j), corner(i + 1, j + 1), corner(i, j + 1)}};
  });
}

/// The shapes of the places that have one, and the points of any others.
nlohmann::json geometry_of(Members members, const Input& input) {
  std::vector<gpscan::Polygon> pieces;
  std::set<std::pair<double, double>> points;
  if (input.cell_width > 0 && !members.empty()) {
    pieces = squares_of(members, input);
  } else {
    const auto rounded = [](double degrees) { return std::round(degrees * 1e6) / 1e6; };  // 10 cm.
    std::set<int> drawn;
    for (const Member& member : members) {
      const int site = input.outlines.empty() ? -1 : input.data.sites.index[member.point];
      if (site < 0 || input.outlines[site].empty()) {
        points.emplace(rounded(input.longitude[member.point]),
                       rounded(input.latitude[member.point]));
      } else if (drawn.insert(site).second) {
        extend(pieces, input.outlines[site]);
      }
    }
  }
  nlohmann::json shapes = {{"type", "MultiPolygon"}, {"coordinates", nlohmann::json::array()}};
  for (const gpscan::Polygon& polygon : dissolve(pieces)) {
    nlohmann::json& rings = shapes["coordinates"].emplace_back();
    for (const gpscan::Ring& ring : polygon) {
      nlohmann::json& positions = rings.emplace_back();
      for (const Vertex& vertex : ring) positions.push_back({vertex.x, vertex.y});
    }
  }
  if (points.empty()) return shapes;
  nlohmann::json dots = {{"type", "MultiPoint"}, {"coordinates", points}};
  if (pieces.empty()) return dots;
  return {{"type", "GeometryCollection"}, {"geometries", nlohmann::json::array({shapes, dots})}};
}

/// A number that is withheld is not finite, and so is written as null.
nlohmann::json properties_json(const Narrator& narrator, std::size_t index, bool with_clock) {
  const Dataset& data = narrator.input().data;
  const Cluster& cluster = narrator.result().clusters[index];
  nlohmann::json properties = {
      {"rank", index + 1},
      {"event", cluster.significant ? nlohmann::json(cluster.event) : nlohmann::json()},
      {"llr", cluster.llr},
      {"p_value", cluster.p_value ? nlohmann::json(*cluster.p_value) : nlohmann::json()},
      {"significant", cluster.significant},
      {"shift", cluster.shift},
      {"size", cluster.members.size()},
      {"sites", narrator.site_names(cluster.members, false)}};
  for (const auto& [name, value] : interval_fields(cluster))
    properties[name] = value.value_or(std::nan(""));
  if (!narrator.input().site_labels.empty())
    properties["labels"] = narrator.site_names(cluster.members);
  if (narrator.disclosure().touches_private(cluster.members)) properties["size"] = nullptr;
  for (const Amount& amount : narrator.amounts(cluster.members)) {
    properties["streams"].push_back(data.streams[amount.stream].name);
    const bool only = data.streams.size() == 1;
    const std::string suffix = only ? "" : "_" + data.streams[amount.stream].name;
    properties["observed" + suffix] = amount.is_few() ? std::nan("") : amount.observed;
    properties["expected" + suffix] = amount.is_slight() ? std::nan("") : amount.expected;
  }
  if (narrator.time_axis() >= 0) {
    const AxisKind kind = data.axes[narrator.time_axis()].kind;
    const auto time_json = [&](double time) {
      return kind == AxisKind::time ? nlohmann::json(time)
                                    : nlohmann::json(format_time(time, kind, with_clock));
    };
    const auto [first, last] = narrator.time_span(cluster.members);
    properties["start"] = time_json(first);
    properties["end"] = time_json(last);
  }
  return properties;
}

}  // namespace
}  // namespace gpscan::report

std::string gpscan::render_geojson(const Input& input, const ScanResult& result,
                                   ReportDetail detail) {
  const report::Narrator narrator(input, result, detail);
  const int time_axis = narrator.time_axis();
  const bool with_clock = time_axis >= 0 && needs_clock(input.data.axes[time_axis]);
  nlohmann::json features = nlohmann::json::array();
  for (std::size_t i = 0; i < result.clusters.size(); ++i) {
    const Cluster& cluster = result.clusters[i];
    if (!narrator.disclosure().lists(cluster)) continue;
    features.push_back(
        {{"type", "Feature"},
         {"id", i + 1},
         {"geometry", report::geometry_of(narrator.placed(cluster.members), narrator.input())},
         {"properties", report::properties_json(narrator, i, with_clock)}});
  }
  const nlohmann::json collection = {{"type", "FeatureCollection"},
                                     {"format_version", report::kGeoJsonVersion},
                                     {"detail", name_of(detail)},
                                     {"features", std::move(features)}};
  return collection.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}
