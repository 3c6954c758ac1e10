#include <gmock/gmock.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "gpscan/error.hpp"
#include "tests/scan/io/report/scene.hpp"

namespace gpscan::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

/// Positive for a counterclockwise ring.
template <class Ring>
double signed_area(const Ring& ring) {
  double twice = 0;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    twice += static_cast<double>(ring[i - 1][0]) * static_cast<double>(ring[i][1]) -
             static_cast<double>(ring[i][0]) * static_cast<double>(ring[i - 1][1]);
  }
  return twice / 2;
}

nlohmann::json features_of(const Scene& scene) {
  return nlohmann::json::parse(
      render_geojson(scene.input, scene.result, ReportDetail::full))["features"];
}

std::string boundary_from(const std::string& text) {
  const auto path = std::filesystem::path(::testing::TempDir()) /
                    ("boundary-" + std::to_string(getpid()) + ".geojson");
  std::ofstream(path) << text;
  const std::shared_ptr<void> cleanup(nullptr, [&](void*) { std::filesystem::remove(path); });
  return read_boundary(path);
}

TEST(ReportGeoJson, HasAFeatureForEachCluster) {
  Scene scene = Scene::city(5, 10);
  scene.plant({point(5, 3, 2, 2), point(5, 4, 2, 2)}, 20, 1);
  scene.plant({point(5, 0, 0, 0)}, 5, 0);
  const nlohmann::json features = features_of(scene);
  ASSERT_EQ(features.size(), 2);
  const nlohmann::json& first = features[0]["properties"];
  EXPECT_EQ(first["observed"], 40);
  EXPECT_EQ(first["start"], "2024-01-04");
  EXPECT_EQ(first["end"], "2024-01-05");
  EXPECT_EQ(features[1]["properties"]["significant"], false);

  // Longitude comes first. Half a kilometre is 0.0061 degrees east and 0.0045 north here.
  const nlohmann::json& ring = features[0]["geometry"]["coordinates"][0][0];
  ASSERT_EQ(ring.size(), 5);
  for (const nlohmann::json& corner : ring) {
    EXPECT_NEAR(std::abs(corner[0].get<double>() + 71.1), 0.0061, 1e-4);
    EXPECT_NEAR(std::abs(corner[1].get<double>() - 42.3), 0.0045, 1e-4);
  }
}

TEST(ReportGeoJson, CutsAClusterAtTheAntimeridian) {
  Scene scene = Scene::city(3, 1, {0, 180});
  scene.plant({point(3, 0, 0, 1), point(3, 0, 1, 1), point(3, 0, 2, 1)}, 20, 1);
  const nlohmann::json polygons = features_of(scene)[0]["geometry"]["coordinates"];
  ASSERT_EQ(polygons.size(), 2);
  for (const nlohmann::json& polygon : polygons) {
    EXPECT_NEAR(signed_area(polygon[0]) * 111.3 * 110.6, 1.5, 0.01);
  }
}

TEST(ReportBoundary, DrawsTheLinesNearTheData) {
  Scene scene = Scene::city(5, 1);
  scene.context.boundary = boundary_from(R"({"type": "FeatureCollection", "features": [
    {"geometry": {"type": "LineString", "coordinates": [[-71.1, 42.3], [-71.1, 42.309]]}},
    {"geometry": {"type": "Polygon", "coordinates": [[[2, 48], [3, 48], [3, 49], [2, 48]]]}},
    {"geometry": {"type": "Point", "coordinates": [-71.1, 42.3]}}, {"geometry": null}]})");
  const nlohmann::json lines = scene.payload()["atlas"]["boundary"];
  ASSERT_EQ(lines.size(), 1);
  EXPECT_THAT(lines[0]["points"].get<std::vector<double>>(),
              ::testing::Pointwise(::testing::DoubleNear(0.01), {0, 0, 0, 1}));
}

TEST(ReportBoundary, IsSimplifiedToFitThePage) {
  nlohmann::json circle;
  for (int i = 0; i <= 40'000; ++i) {
    circle.push_back(
        {-71.1 + 0.02 * std::cos(i * M_PI / 20'000), 42.3 + 0.02 * std::sin(i * M_PI / 20'000)});
  }
  Scene scene = Scene::city(5, 1);
  scene.context.boundary = boundary_from(circle.dump());
  EXPECT_THAT(scene.payload()["atlas"]["boundary"][0]["points"].size(),
              ::testing::AllOf(::testing::Gt(100U), ::testing::Lt(2'000U)));
}

TEST(ReportBoundary, NamesWhatIsWrongWithAFile) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"lat,lon", "line 1 is not JSON"},
      {"[\n[1, NaN]]", "line 2 is not JSON"},
      {"[[1, 1e999]]", "too large"},
      {R"({"coordinates": [[[1, 2], [3, 4]], [[null, 2], [3, 4]]]})", "not a pair of numbers"},
      {R"({"type": "Point", "coordinates": [1, 2]})", "no GeoJSON polygon or line"},
      {R"({"coordinates": [[1, 2], [3]]})", "not a pair of numbers"},
      {R"({"coordinates": [[330000, 4690000], [331000, 4690000]]})", "EPSG:4326"},
      {std::string(100, '[') + std::string(100, ']'), "nested too deeply"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { boundary_from(bad.first); },
                ThrowsMessage<InputError>(HasSubstr(bad.second)));
  }
  EXPECT_THROW(read_boundary("no-such-file.geojson"), InputError);
}

}  // namespace
}  // namespace gpscan::testing
