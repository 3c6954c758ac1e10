#include "tests/scan/io/report/scene.hpp"

#include <nlohmann/json.hpp>
#include <string_view>
#include <utility>

namespace gpscan::testing {
namespace {

constexpr double kBackground = 2;
constexpr double kNewYear2024 = 19723;

}  // namespace

Scene::Scene(std::vector<Axis> axes) {
  input.data.axes = std::move(axes);
  const std::size_t size = input.data.size();
  input.data.streams.push_back({"calls", std::vector(size, kBackground)});
  StreamResult& stream = result.streams.emplace_back();
  stream.fit.name = "calls";
  stream.fit.family = Family::counts;
  stream.observations = size;
  stream.expected.assign(size, kBackground);
  stream.expected_low.assign(size, 0);
  stream.expected_high.assign(size, 5);
  stream.residual.assign(size, 0);
  for (int i = 0; i < 999; ++i) result.null_maxima.push_back(8 + 0.004 * i);
  result.threshold = result.null_maxima[949];
}

Scene Scene::array(const std::vector<std::size_t>& shape) {
  std::size_t size = 1;
  for (const std::size_t length : shape) size *= length;
  std::vector<Axis> axes;
  std::size_t stride = size;
  for (const std::size_t length : shape) {
    stride /= length;
    Axis axis = {std::string(1, "xyzw"[axes.size()]), AxisKind::plain, std::vector<double>(size)};
    for (std::size_t p = 0; p < size; ++p) {
      const std::size_t index = p / stride % length;
      axis.coordinates[p] = static_cast<double>(index);
    }
    axes.push_back(std::move(axis));
  }
  return Scene(std::move(axes));
}

Scene Scene::city(std::size_t side, std::size_t days, GlobePoint centre) {
  Scene scene = array({days, side, side});
  Input& input = scene.input;
  std::vector<Axis>& axes = input.data.axes;
  axes = {{"east", AxisKind::east, axes[1].coordinates},
          {"north", AxisKind::north, axes[2].coordinates},
          {"date", AxisKind::days, axes[0].coordinates}};
  input.projection = Projection(Projection::Kind::azimuthal, centre);
  input.cell_width = input.cell_height = input.period_length = 1;
  const double middle = static_cast<double>(side - 1) / 2;
  for (std::size_t p = 0; p < input.data.size(); ++p) {
    axes[0].coordinates[p] -= middle;
    axes[1].coordinates[p] -= middle;
    axes[2].coordinates[p] += kNewYear2024;
    const GlobePoint place =
        input.projection.to_globe({axes[0].coordinates[p], axes[1].coordinates[p]});
    input.latitude.push_back(place.latitude);
    input.longitude.push_back(place.longitude);
  }
  return scene;
}

void Scene::plant(const std::vector<std::size_t>& points, double value, int event) {
  Cluster& cluster = result.clusters.emplace_back();
  cluster.significant = event > 0;
  cluster.event = event;
  cluster.llr = cluster.significant ? 30 : 10;
  cluster.p_value = cluster.significant ? 0.004 : 0.5;
  cluster.shift = value - kBackground;
  cluster.streams.push_back({.size = points.size(), .shift = cluster.shift});
  for (const std::size_t p : points) {
    input.data.streams[0].values[p] = value;
    result.streams[0].residual[p] = cluster.shift;
    cluster.members.push_back({0, p, value, kBackground});
  }
}

std::string Scene::page() const {
  return render_report(input, result, options, context);
}

nlohmann::json Scene::payload() const {
  constexpr std::string_view kOpening = R"(<script type="application/json" id="data">)";
  const std::string html = page();
  const std::size_t start = html.find(kOpening) + kOpening.size();
  return nlohmann::json::parse(html.substr(start, html.find("</script>", start) - start));
}

}  // namespace gpscan::testing
