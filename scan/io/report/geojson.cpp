#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>
#include <utility>

#include "core/calendar.hpp"
#include "scan/io/report/areas.hpp"
#include "scan/io/report/narrator.hpp"
#include "scan/io/report/polygons.hpp"
#include "scan/io/report/report.hpp"

namespace gpscan::report {
namespace {

constexpr int kGeoJsonVersion = 1;

/// To six decimals, or 10 cm, as RFC 7946 suggests.
nlohmann::json position_json(double longitude, double latitude) {
  const auto rounded = [](double degrees) { return std::round(degrees * 1e6) / 1e6; };
  return {rounded(std::clamp(longitude, -180.0, 180.0)),
          rounded(std::clamp(latitude, -90.0, 90.0))};
}

nlohmann::json sites_geometry(const Input& input, const Cluster& cluster) {
  std::set<std::pair<double, double>> sites;
  for (const Member& member : cluster.members) {
    sites.emplace(input.longitude[member.point], input.latitude[member.point]);
  }
  nlohmann::json points;
  for (const auto& [longitude, latitude] : sites)
    points.push_back(position_json(longitude, latitude));
  return {{"type", "MultiPoint"}, {"coordinates", std::move(points)}};
}

/// The shapes of the sites that have one, and the points of any others.
nlohmann::json areas_geometry(const Input& input, const Cluster& cluster) {
  std::set<const gpscan::Outline*> areas;
  Cluster others;
  for (const Member& member : cluster.members) {
    const gpscan::Outline& area = input.outlines[input.data.sites.index[member.point]];
    area.empty() ? others.members.push_back(member) : void(areas.insert(&area));
  }
  nlohmann::json polygons;
  for (const gpscan::Polygon& polygon : dissolve(std::vector(areas.begin(), areas.end()))) {
    nlohmann::json& rings = polygons.emplace_back();
    for (const gpscan::Ring& ring : polygon) {
      nlohmann::json& positions = rings.emplace_back();
      for (const Vertex& vertex : ring) positions.push_back(position_json(vertex.x, vertex.y));
    }
  }
  if (polygons.empty()) return sites_geometry(input, cluster);
  nlohmann::json shapes = {{"type", "MultiPolygon"}, {"coordinates", std::move(polygons)}};
  if (others.members.empty()) return shapes;
  return {{"type", "GeometryCollection"},
          {"geometries", nlohmann::json::array({shapes, sites_geometry(input, others)})}};
}

/// The input's grid, numbered from the cell of one point.
class CellGrid {
 public:
  CellGrid(const Input& input, std::size_t origin)
      : input_(input),
        east_(input.data.axes[axis_of(input.data, AxisKind::east)].coordinates),
        north_(input.data.axes[axis_of(input.data, AxisKind::north)].coordinates),
        origin_(origin) {}

  [[nodiscard]] Node cell_of(std::size_t point) const {
    return {std::lround((east_[point] - east_[origin_]) / input_.cell_width),
            std::lround((north_[point] - north_[origin_]) / input_.cell_height)};
  }

  /// Longitudes run on past 180 degrees, so that they have no jump near the origin.
  [[nodiscard]] GlobePoint corner(const Node& node) const {
    const GlobePoint point = input_.projection.to_globe(
        {east_[origin_] + (static_cast<double>(node[0]) - 0.5) * input_.cell_width,
         north_[origin_] + (static_cast<double>(node[1]) - 0.5) * input_.cell_height});
    const double reference = input_.longitude[origin_];
    return {point.latitude, reference + wrap_longitude(point.longitude - reference)};
  }

 private:
  const Input& input_;
  const std::vector<double>& east_;
  const std::vector<double>& north_;
  std::size_t origin_;
};

/// A cluster across the antimeridian is cut there (RFC 7946, section 3.1.9): each turn of the
/// globe takes the cells that reach into it, clipped to its edge.
nlohmann::json cells_geometry(const Input& input, const Cluster& cluster) {
  constexpr double kEdge = 180 - 1e-6;
  const CellGrid grid(input, cluster.members.front().point);
  std::set<Node> cells;
  for (const Member& member : cluster.members) cells.insert(grid.cell_of(member.point));

  nlohmann::json polygons;
  for (const double turn : {0, -360, 360}) {
    std::set<Node> part = cells;
    std::erase_if(part, [&](const Node& cell) {
      return grid.corner(cell).longitude + turn >= kEdge ||
             grid.corner({cell[0] + 1, cell[1]}).longitude + turn <= -kEdge;
    });
    for (const Polygon& polygon : union_of_cells(std::move(part))) {
      nlohmann::json& rings = polygons.emplace_back();
      for (const Ring& ring : polygon) {
        nlohmann::json& positions = rings.emplace_back();
        for (const Node& node : ring) {
          const GlobePoint point = grid.corner(node);
          positions.push_back(position_json(point.longitude + turn, point.latitude));
        }
      }
    }
  }
  return {{"type", "MultiPolygon"}, {"coordinates", std::move(polygons)}};
}

nlohmann::json properties_json(const Narrator& narrator, std::size_t index, bool with_clock) {
  const Dataset& data = narrator.input().data;
  const Cluster& cluster = narrator.result().clusters[index];
  const std::vector<Amount> amounts = narrator.amounts(cluster.members);
  nlohmann::json properties = {
      {"rank", index + 1},
      {"event", cluster.significant ? nlohmann::json(cluster.event) : nlohmann::json()},
      {"llr", cluster.llr},
      {"p_value", cluster.p_value ? nlohmann::json(*cluster.p_value) : nlohmann::json()},
      {"significant", cluster.significant},
      {"shift", cluster.shift},
      {"size", cluster.members.size()},
      {"sites", narrator.site_names(cluster.members)}};
  for (const Amount& amount : amounts) {
    properties["streams"].push_back(data.streams[amount.stream].name);
  }
  for (const Amount& amount : amounts) {
    const bool only = data.streams.size() == 1;
    const std::string suffix = only ? "" : "_" + data.streams[amount.stream].name;
    properties["observed" + suffix] = amount.observed;
    properties["expected" + suffix] = amount.expected;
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

std::string gpscan::render_geojson(const Input& input, const ScanResult& result) {
  const report::Narrator narrator(input, result);
  const int time_axis = narrator.time_axis();
  const bool with_clock = time_axis >= 0 && needs_clock(input.data.axes[time_axis]);
  const auto geometry = input.cell_width > 0     ? report::cells_geometry
                        : input.outlines.empty() ? report::sites_geometry
                                                 : report::areas_geometry;
  nlohmann::json features = nlohmann::json::array();
  for (std::size_t i = 0; i < result.clusters.size(); ++i) {
    features.push_back({{"type", "Feature"},
                        {"id", i + 1},
                        {"geometry", geometry(input, result.clusters[i])},
                        {"properties", report::properties_json(narrator, i, with_clock)}});
  }
  const nlohmann::json collection = {{"type", "FeatureCollection"},
                                     {"format_version", report::kGeoJsonVersion},
                                     {"features", std::move(features)}};
  return collection.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}
