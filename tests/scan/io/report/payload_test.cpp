#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>
#include <random>

#include "scan/io/report/atlas.hpp"
#include "scan/io/report/layout.hpp"
#include "scan/io/report/series.hpp"
#include "tests/scan/io/report/scene.hpp"

namespace gpscan::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr std::size_t kPageLimit = 10'000'000;

/// Numbers of full length and a hundred clusters make a page as large as its shape allows.
void crowd(Scene& scene) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform(1, 3);
  for (double& value : scene.input.data.streams[0].values) value = uniform(random);
  for (double& value : scene.result.streams[0].expected) value = uniform(random);
  for (int i = 0; i < 100; ++i) {
    std::vector<std::size_t> points(30);
    std::iota(points.begin(), points.end(), i * (scene.input.data.size() / 100));
    scene.plant(points, 20, i + 1);
  }
}

/// The map of a scene's one stream.
struct Drawn {
  explicit Drawn(const Scene& scene)
      : narrator(scene.input, scene.result),
        atlas(narrator, report::Layout(narrator)),
        layers(report::Background(narrator, 0).layers(atlas)) {}

  report::Narrator narrator;
  report::Atlas atlas;
  report::Layers layers;
};

std::array<int, 3> view_of(const Scene& scene) {
  const report::Layout layout(report::Narrator(scene.input, scene.result));
  return {layout.x_axis, layout.y_axis, layout.sequence_axis};
}

TEST(ReportLayout, FitsTheViewToTheAxesThatVary) {
  EXPECT_THAT(view_of(Scene::array({9})), ElementsAre(-1, -1, 0));
  EXPECT_THAT(view_of(Scene::array({1, 9})), ElementsAre(-1, -1, 1));
  EXPECT_THAT(view_of(Scene::array({9, 8})), ElementsAre(0, 1, -1));
  EXPECT_THAT(view_of(Scene::array({9, 3, 8})), ElementsAre(0, 2, 1));
  EXPECT_THAT(view_of(Scene::city(3, 20)), ElementsAre(0, 1, 2));
  EXPECT_THAT(view_of(Scene::city(1, 20)), ElementsAre(-1, -1, 2));

  Scene transect = Scene::array({9, 8});
  transect.input.data.axes[1].kind = AxisKind::time;
  EXPECT_THAT(view_of(transect), ElementsAre(1, 0, 1));
}

TEST(ReportAtlas, ShowsAClusterWhoseCellsPredictEachOther) {
  Scene scene = Scene::city(3, 4);
  scene.plant({0, 1}, 25, 1);
  StreamResult& fitted = scene.result.streams[0];
  for (const int p : {0, 1}) {
    fitted.expected[p] = 25;
    fitted.expected_low[p] = 16;
    fitted.expected_high[p] = 35;
    fitted.residual[p] = 0;
  }
  const std::vector<double> residuals = Drawn(scene).layers.residual;
  EXPECT_DOUBLE_EQ(residuals[0], (25 - 2) / 5.0);
  EXPECT_EQ(residuals[2], fitted.residual[2]);
}

TEST(ReportAtlas, PutsEachValueAtItsPlaceAndSlice) {
  Scene scene = Scene::array({5, 4, 3});
  const std::vector<Axis>& axes = scene.input.data.axes;
  std::vector<double>& values = scene.input.data.streams[0].values;
  for (std::size_t p = 0; p < values.size(); ++p) {
    values[p] = 100 * axes[0].coordinates[p] + 10 * axes[1].coordinates[p] + axes[2].coordinates[p];
  }
  const Drawn drawn(scene);
  const report::Atlas& atlas = drawn.atlas;
  const std::vector<double>& means = drawn.layers.observed;
  ASSERT_EQ(means.size(), values.size());
  for (Index slice = 0; slice < atlas.slices(); ++slice) {
    for (Index place = 0; place < atlas.places(); ++place) {
      EXPECT_EQ(means[slice * atlas.places() + place],
                100 * atlas.x[place] + 10 * atlas.y[place] + static_cast<double>(slice));
    }
  }
}

TEST(ReportAtlas, KeepsALoneExtremeWhenItMergesCells) {
  Scene scene = Scene::array({500, 500});
  scene.plant({12345}, -7, 1);
  const Drawn drawn(scene);
  ASSERT_TRUE(drawn.atlas.merged);
  EXPECT_EQ(drawn.layers.residual[drawn.atlas.place[12345]], -9);
}

TEST(ReportSeries, TotalAClustersCellsAndMarkItsDays) {
  Scene scene = Scene::city(4, 5);
  scene.plant({point(4, 2, 1, 1), point(4, 2, 1, 2), point(4, 3, 1, 1)}, 10, 1);
  const nlohmann::json series = scene.payload()["clusters"][0]["series"][0];
  EXPECT_EQ(series["observed"], nlohmann::json({4, 4, 20, 12, 4}));
  EXPECT_EQ(series["expected"], nlohmann::json({4, 4, 4, 4, 4}));
  EXPECT_EQ(series["marked"], nlohmann::json({2, 3}));
}

TEST(ReportSeries, KeepASpikeWhenThinned) {
  Scene scene = Scene::array({50'000});
  scene.input.data.streams[0].values[31'415] = 99;
  const auto drawn = scene.payload()["timelines"][0]["observed"].get<std::vector<double>>();
  EXPECT_LT(drawn.size(), 50'000);
  EXPECT_THAT(drawn, Contains(99));
}

TEST(ReportSize, HoldsAMillionCellsWhole) {
  Scene scene = Scene::array({100, 100, 100});
  crowd(scene);
  const std::string page = scene.page();
  EXPECT_LT(page.size(), kPageLimit);
  EXPECT_THAT(page, Not(HasSubstr("To keep this page small")));
}

TEST(ReportSize, SaysWhatItLeavesOutOfOtherShapes) {
  const std::vector<std::pair<std::vector<std::size_t>, std::string>> cases = {
      {{1000, 1000}, "merges places into cells"},
      {{1'000'000}, "Long series are thinned"},
      {{120, 120, 100}, "the slider stops at"},
      {{40, 40, 25, 25}, "no room for the axis"}};
  for (const auto& [shape, omission] : cases) {
    Scene scene = Scene::array(shape);
    crowd(scene);
    const std::string page = scene.page();
    EXPECT_LT(page.size(), kPageLimit) << omission;
    EXPECT_NE(page.find(omission), std::string::npos) << omission;
  }
}

TEST(ReportSize, HoldsAMillionScatteredPoints) {
  Scene scene = Scene::array({100, 100, 100});
  std::mt19937_64 random(2);
  for (Axis& axis : scene.input.data.axes) {
    for (double& value : axis.coordinates) value = std::generate_canonical<double, 53>(random);
  }
  crowd(scene);
  EXPECT_LT(scene.page().size(), kPageLimit);
}

TEST(ReportSize, KeepsTheDaysOfClustersOnAShortenedSlider) {
  Scene scene = Scene::city(2, 5000);
  scene.plant({point(2, 1234, 0, 0), point(2, 1235, 0, 0)}, 20, 1);
  const nlohmann::json payload = scene.payload();
  const nlohmann::json& slices = payload["atlas"]["slices"];
  const nlohmann::json& outline = payload["clusters"][0]["outlines"][0];
  EXPECT_LT(slices.size(), 5000);
  EXPECT_EQ(slices[outline["first"].get<int>()]["label"], "2027-05-19");
  EXPECT_EQ(slices[outline["last"].get<int>()]["label"], "2027-05-20");
}

}  // namespace
}  // namespace gpscan::testing
