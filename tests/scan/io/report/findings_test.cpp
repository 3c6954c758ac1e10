#include <gmock/gmock.h>

#include <limits>

#include "scan/io/report/phrases.hpp"
#include "tests/scan/io/report/scene.hpp"

namespace gpscan::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

TEST(ReportFindings, SayWhereWhenHowMuchAndHowSure) {
  Scene scene = Scene::city(5, 10);
  scene.plant({point(5, 3, 2, 2), point(5, 4, 2, 2)}, 20, 1);
  const std::string page = scene.page();
  EXPECT_THAT(page, HasSubstr("<h1>1 significant event</h1>"));
  EXPECT_THAT(page, HasSubstr("from 2024-01-04 to 2024-01-05"));
  EXPECT_THAT(page, HasSubstr("around 42.300°\u00a0N, 71.100°\u00a0W"));
  EXPECT_THAT(page, HasSubstr("40 observed against 4 expected (10 times as many)"));
  EXPECT_THAT(page, HasSubstr("p\u00a0=\u00a00.004"));
}

TEST(ReportFindings, CountTheClustersOfOneEventOnce) {
  Scene scene = Scene::city(5, 10);
  scene.plant({point(5, 3, 2, 2)}, 20, 1);
  scene.plant({point(5, 8, 0, 0)}, 0, 2);
  scene.plant({point(5, 3, 2, 3)}, 10, 1);
  scene.plant({point(5, 0, 4, 4)}, 5, 0);
  const std::string page = scene.page();
  EXPECT_THAT(page, HasSubstr("<h1>2 significant events</h1>"));
  EXPECT_THAT(page, HasSubstr("30 observed against 4 expected"));
  EXPECT_THAT(page, HasSubstr("clusters 1 and 3"));
  EXPECT_THAT(page, HasSubstr("<b>Unusually low</b> on 2024-01-09"));
}

TEST(ReportFindings, AverageMeasurementsAndKeepTheDigitsThatDiffer) {
  Scene scene = Scene::array({20});
  scene.result.streams[0].fit.family = Family::measurements;
  scene.input.data.streams[0].unit = "K";
  scene.plant({4, 5}, 2.0012, 1);
  EXPECT_THAT(scene.page(), HasSubstr("2.0012 K observed on average against 2 expected"));
}

TEST(ReportFindings, SayNothingUnusualOnlyIfTheTestCouldHaveFoundSomething) {
  Scene scene = Scene::city(3, 4);
  scene.plant({0}, 5, 0);
  EXPECT_THAT(scene.page(), HasSubstr("<h1>Nothing unusual</h1>"));

  scene.result.null_maxima.resize(9);
  scene.result.threshold.reset();
  EXPECT_THAT(scene.page(), HasSubstr("<h1>Significance not tested</h1>"));
  EXPECT_THAT(scene.page(), HasSubstr("‹replicates=19› or more"));

  scene.result.null_maxima.clear();
  scene.result.clusters[0].p_value.reset();
  EXPECT_THAT(scene.page(), HasSubstr("The test was skipped"));
}

TEST(ReportFindings, SayWhenTheListMayHaveBeenCutShort) {
  Scene scene = Scene::city(3, 4);
  scene.plant({0}, 20, 1);
  EXPECT_EQ(report::cut_off_note(scene.result, {.top = 2}), "");
  EXPECT_THAT(report::cut_off_note(scene.result, {.top = 1}), HasSubstr("‹top›"));
  scene.plant({5}, 5, 0);
  EXPECT_EQ(report::cut_off_note(scene.result, {.top = 2}), "");
}

TEST(ReportFindings, PutEachWarningOnceAboveTheEvents) {
  Scene scene = Scene::city(3, 4);
  scene.plant({0}, 20, 1);
  scene.input.report.warnings = {"Many rows share one point."};
  scene.result.warnings = {"Many rows share one point.", "The model fits badly."};
  const std::string page = scene.page();
  EXPECT_THAT(page, HasSubstr("2 warnings"));
  EXPECT_LT(page.find("The model fits badly."), page.find("Unusually high"));
}

TEST(ReportFindings, GiveLengthscalesInKilometresAndDays) {
  Scene scene = Scene::city(3, 4);
  StreamFit& fit = scene.result.streams[0].fit;
  fit.signal_variance = 1;
  fit.lengthscale = {1.5, 2.5, 3};
  EXPECT_THAT(scene.page(),
              HasSubstr("1.5\u00a0km east–west, 2.5\u00a0km north–south, 3\u00a0days"));

  constexpr double kEndless = std::numeric_limits<double>::infinity();
  fit.terms = {{"shared", 2, {kEndless, kEndless, 3}}, {"own", 4, {0, 0, 3}}};
  EXPECT_THAT(scene.page(), HasSubstr("constant in space, 3\u00a0days; variance 2"));
  EXPECT_THAT(scene.page(), HasSubstr("independent in space, 3\u00a0days; variance 4"));
}

TEST(ReportFindings, KeepEveryTextOfTheUserAsText) {
  const std::string text = "</script><x-y>{{data}}";
  Scene scene = Scene::city(3, 4);
  scene.plant({0}, 20, 1);
  Dataset& data = scene.input.data;
  data.sites = {{text}, std::vector<std::int32_t>(data.size(), 0)};
  for (Axis& axis : data.axes) axis.name = text;
  data.axes[2].kind = AxisKind::time;
  data.streams[0].name = data.streams[0].unit = text;
  scene.input.report = {.dropped = {{text, 1}}, .notes = {text}, .warnings = {text}, .columns = {}};
  StreamFit& fit = scene.result.streams[0].fit;
  fit.name = fit.description = text;
  fit.terms.assign(2, {text, 1, {1, 1, 1}});
  scene.context = {text, text, text, "", {}, ReportDetail::full};
  EXPECT_THAT(scene.page(), Not(HasSubstr("<x-y")));
  EXPECT_THAT(scene.page(), HasSubstr("&#60;/script&#62;&#60;x-y&#62;{{data}}"));
}

TEST(ReportPhrases, WriteNumbersAsPeopleDo) {
  EXPECT_EQ(report::number(0.031249), "0.0312");
  EXPECT_EQ(report::number(-45.64), "−45.6");
  EXPECT_EQ(report::number(1234567.8), "1,234,568");
  EXPECT_EQ(report::number(999.96), "1,000");
  EXPECT_EQ(report::number(2.5e-7), "2.5e-07");
  EXPECT_EQ(report::listed({"a", "b", "c"}, 2), "a, b and c");
  EXPECT_EQ(report::listed({"a", "b", "c", "d"}, 2), "a, b and 2 more");
}

}  // namespace
}  // namespace gpscan::testing
