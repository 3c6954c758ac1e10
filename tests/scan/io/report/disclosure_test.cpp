#include <gmock/gmock.h>

#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "scan/io/report/redaction.hpp"
#include "scan/io/report/tally.hpp"
#include "tests/scan/io/report/scene.hpp"

namespace gpscan::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

std::string forwarded(Scene scene) {
  scene.context.detail = ReportDetail::safe;
  return scene.page() + render_geojson(scene.input, scene.result, ReportDetail::safe);
}

/// Every count is 20 but one, which lies inside a cluster. All that a scan derives from it follows.
Scene with_one_small_count(double count) {
  Scene scene = Scene::city(4, 6);
  scene.input.binned = true;
  std::ranges::fill(scene.input.data.streams[0].values, 20);
  const std::size_t small = point(4, 2, 1, 2);
  scene.plant({point(4, 2, 1, 1), point(4, 3, 1, 1), small}, 30, 1);
  Cluster& cluster = scene.result.clusters[0];
  scene.input.data.streams[0].values[small] = cluster.members.back().observed = count;
  scene.result.streams[0].residual[small] = count - 2;
  scene.result.streams[0].check = {{0.01, 0.5}, {count - 2, 0}, {-3, 0}, {-2, 0}};
  cluster.llr += count;
  cluster.shift += count / 3;
  cluster.p_value = 0.009 - 0.001 * count;
  cluster.gumbel_p_value = cluster.p_value;
  scene.input.report.rows_read = scene.input.report.rows_used = 1920 + std::lround(count);
  scene.result.area_wide.push_back({0, 19725, 19725, 310 + count, 32, 0.01, true});
  return scene;
}

TEST(Disclosure, ASmallCountLeavesNoTrace) {
  const std::string page = forwarded(with_one_small_count(0));
  EXPECT_THAT(page, HasSubstr("at least 60 observed against 6 expected"));
  for (const double count : {1, 2, 3, 4}) {
    EXPECT_TRUE(forwarded(with_one_small_count(count)) == page) << count;
  }
  EXPECT_THAT(forwarded(with_one_small_count(5)), HasSubstr(": 65 observed against 6 expected"));
  EXPECT_THAT(with_one_small_count(3).page(), HasSubstr(": 63 observed against 6 expected"));
}

/// 60 people with one measurement each, of whom the first `members` make a cluster.
Scene people(double nudge, std::size_t members, int event) {
  Scene scene = Scene::city(1, 60);
  Input& input = scene.input;
  input.cell_width = input.cell_height = 0;
  scene.result.streams[0].fit.family = Family::measurements;
  std::ranges::fill(input.data.streams[0].values, 2.5);
  std::ranges::fill(input.data.axes[2].coordinates, 19723);
  std::mt19937 random(1);
  std::uniform_real_distribution<double> km(-5, 5);
  std::vector<std::size_t> points;
  for (std::size_t p = 0; p < input.data.size(); ++p) {
    const MapPoint home = {km(random) + nudge, km(random) - nudge};
    input.data.axes[0].coordinates[p] = home.east;
    input.data.axes[1].coordinates[p] = home.north;
    input.latitude[p] = input.projection.to_globe(home).latitude;
    input.longitude[p] = input.projection.to_globe(home).longitude;
    input.data.sites.names.push_back("patient " + std::to_string(p));
    input.data.sites.index.push_back(static_cast<int>(p));
    if (p < members) points.push_back(p);
  }
  scene.plant(points, 77.25, event);
  return scene;
}

TEST(Disclosure, HomesLeaveNoTraceWithinTheirCells) {
  const std::string page = forwarded(people(0, 6, 1));
  EXPECT_TRUE(forwarded(people(0.002, 6, 1)) == page);
  EXPECT_FALSE(people(0.002, 6, 1).page() == people(0, 6, 1).page());
  EXPECT_THAT(page, Not(HasSubstr("patient ")));
  EXPECT_THAT(page, HasSubstr("Places are merged into cells of"));
  EXPECT_THAT(page, HasSubstr("77.2 observed on average"));
}

TEST(Disclosure, AClusterOfAFewPeopleHasNoValuesAndIsListedOnlyIfSignificant) {
  const std::string page = forwarded(people(0, 2, 1));
  EXPECT_THAT(page, HasSubstr("too few records to give their values"));
  EXPECT_THAT(page, Not(HasSubstr("77.2")));
  EXPECT_THAT(forwarded(people(0, 2, 0)), HasSubstr(R"("features":[])"));
}

TEST(Disclosure, LeavesSeriesAtSitesAndRastersWhole) {
  Scene scene = Scene::city(4, 6);
  scene.result.streams[0].fit.family = Family::measurements;
  std::ranges::fill(scene.input.data.streams[0].values, 2.5);
  scene.plant({3}, 7.5, 1);
  for (const double cell : {1, 0}) {
    scene.input.cell_width = scene.input.cell_height = cell;
    Scene safe = scene;
    safe.context.detail = ReportDetail::safe;
    EXPECT_EQ(safe.payload(), scene.payload());
  }
}

double shown_total(const std::vector<int>& counts, double expected, double* shown_expected) {
  report::Tally tally;
  for (const double count : counts) {
    tally.add({.observed = count, .expected = expected / static_cast<double>(counts.size())},
              {.counts = true, .rounded = true});
  }
  if (shown_expected != nullptr) *shown_expected = tally.expected();
  return tally.observed();
}

TEST(Tally, NoTotalOfSmallCountsFixesAnyOfThem) {
  for (int size = 1, cases = 5; size <= 5; ++size, cases *= 5) {
    std::map<double, std::set<int>> first_counts;
    for (int code = 0; code < cases; ++code) {
      std::vector<int> counts;
      for (int rest = code; std::ssize(counts) < size; rest /= 5) counts.push_back(rest % 5);
      first_counts[shown_total(counts, 1, nullptr)].insert(counts.front());
    }
    for (const auto& [total, possible] : first_counts) {
      EXPECT_EQ(std::fmod(total, 5), 0);
      EXPECT_GT(possible.size(), 1U) << size << " counts, shown as " << total;
    }
  }
}

TEST(Tally, AnExpectedValueThatIsTheTotalItselfDoesNotGiveIt) {
  double expected = 0;
  EXPECT_EQ(shown_total({12, 2}, 14, &expected), 12);
  EXPECT_EQ(expected, 12);
}

TEST(Tally, ASmallExpectedValueIsHiddenWithItsCount) {
  double expected = 1;
  EXPECT_EQ(shown_total({1, 2}, 0.37, &expected), 0);
  EXPECT_EQ(expected, 0);
  EXPECT_EQ(shown_total({1, 2}, 21.4, &expected), 0);
  EXPECT_EQ(expected, 21);
}

TEST(Redaction, KeepsColumnsDatesAndLargeCountsAndNothingOfARecord) {
  InputReport report;
  report.columns = {{"lat", "latitude"}};
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"2 of the rows lie far from all others, such as at 'lat' = -42.3172; add --missing 57.",
       "… of the rows lie far from all others, such as at 'lat' = …; add --missing …."},
      {"1,200 events (3.5%) lie at exactly (42, 7.1e-05)",
       "1,200 events (…%) lie at exactly (…, …)"},
      {"The site's rows are left out: 'O'Neill, Ann', '12 Elm St'.",
       "The site's rows are left out: …, …."},
      {"Cells are 0.5km wide from 2024-03-01, in UTF-8.",
       "Cells are 0.5km wide from 2024-03-01, in UTF-8."}};
  for (const auto& [message, shown] : cases) EXPECT_EQ(report::redacted(message, report), shown);
}

}  // namespace
}  // namespace gpscan::testing
