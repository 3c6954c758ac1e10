#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <random>

#include "core/calendar.hpp"
#include "core/io/grid_file.hpp"
#include "tests/core/io/reading.hpp"
#include "tests/support/scratch_folder.hpp"

namespace gpscan::testing {
namespace {

constexpr int kMonday = 16804;  // 2016-01-04.

std::string day_text(int day) {
  return format_time(kMonday + day, AxisKind::days, false);
}

struct Event {
  int day;
  GlobePoint place;
  bool tree;
  double size;
};

std::vector<Event> random_events(int count, int days) {
  std::mt19937_64 random(3);
  std::uniform_real_distribution<double> unit(0, 1);
  std::vector<Event> events(count);
  for (Event& event : events) {
    event = {static_cast<int>(days * unit(random)),
             {60 + 0.05 * unit(random), 10 + 0.1 * unit(random)},
             unit(random) < 0.3,
             std::exp(20 * unit(random))};
  }
  return events;
}

std::string export_of(const std::vector<Event>& events) {
  std::string text = "date,lat,lon,kind,size\n";
  for (const auto& [day, place, tree, size] : events) {
    text += fmt::format("{},{},{},{},{}\n", day_text(day), place.latitude, place.longitude,
                        tree ? "Tree/Limb" : "Drain", size);
  }
  return text;
}

/// A count of 10 at each of two sites on each day.
std::string daily_counts(int first, int end) {
  std::string text = "date,site,x,y,count,heat,people\n";
  for (int day = first; day < end; ++day)
    text += fmt::format("{0},a,0,0,10,{1}.5,100\n{0},b,1,0,10,{1}.5,200\n", day_text(day), day);
  return text;
}

TEST(Events, AreCountedAsAPlainLoopCountsThem) {
  const std::vector<Event> events = random_events(3000, 70);
  const Input input =
      read_text(export_of(events), {.stream_by = "kind", .cell = "500m", .period = "1w"});
  std::map<std::array<double, 4>, double> expected;
  for (const Event& event : events) {
    const MapPoint point = input.projection.to_map(event.place);
    ++expected[{std::floor(2 * point.east) / 2 + 0.25, std::floor(2 * point.north) / 2 + 0.25,
                kMonday + 7 * std::floor(event.day / 7.0), event.tree ? 1.0 : 0.0}];
  }
  const Dataset& data = input.data;
  ASSERT_EQ(data.streams[1].name, "Tree/Limb");
  for (std::size_t i = 0; i < data.size(); ++i) {
    for (const int s : {0, 1}) {
      ASSERT_EQ(data.streams[s].values[i],
                (expected[{data.axes[0].coordinates[i], data.axes[1].coordinates[i],
                           data.axes[2].coordinates[i], 1.0 * s}]));
    }
  }
  EXPECT_EQ(total(data.streams[0].values) + total(data.streams[1].values), 3000);
  EXPECT_EQ(input.cell_width, 0.5);
  EXPECT_EQ(input.period_length, 7);
}

TEST(Events, LeaveHolesAsZerosAndCornersOut) {
  const Input input = read_text("x,y\n1,0\n0,1\n2,1\n1,2\n", {.cell = "1"});
  EXPECT_THAT(input.cells, ElementsAre(1, 3, 4, 5, 7));
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(1, 1, 0, 1, 1));
}

TEST(Events, HavePrintedDefaultsAndCountedFilters) {
  const std::vector<Event> events = random_events(2000, 60);
  const Input input = read_text(
      export_of(events), {.from = day_text(10), .to = day_text(19), .where = {"KIND=drain"}});
  const auto kept = [](const Event& event) {
    return !event.tree && event.day >= 10 && event.day <= 19;
  };
  EXPECT_EQ(total(input.data.streams[0].values), std::count_if(events.begin(), events.end(), kept));
  EXPECT_EQ(input.report.dropped.at("not matching ‹where›") +
                input.report.dropped.at("outside ‹from› and ‹to›") + input.report.rows_used,
            2000);
  EXPECT_THAT(input.report.notes,
              AllOf(Contains(HasSubstr("Periods are 1d")), Contains(HasSubstr("Cells are 1km"))));
  EXPECT_THAT(refusal(export_of(events), {.where = {"kind=Trees"}}), HasSubstr("'Tree/Limb'"));
}

TEST(Events, AtOnePointAreWarnedOf) {
  std::vector<Event> events = random_events(2000, 60);
  EXPECT_THAT(read_text(export_of(events)).report.warnings, ElementsAre());
  for (int i = 0; i < 60; ++i) events[i].place = {60.02, 10.03};
  EXPECT_THAT(read_text(export_of(events)).report.warnings,
              ElementsAre(HasSubstr("60 events (3.0%) lie at exactly (60.02, 10.03)")));
}

TEST(Events, FarFromAllOthersAllocateNothing) {
  const std::string text = export_of(random_events(200, 60));
  const ReadOptions bins = {.cell = "1km", .period = "1d"};
  const Input origin = read_text(text + "2016-01-05,0,0,Drain,1\n", bins);
  EXPECT_EQ(points_of(origin.data), points_of(read_text(text, bins).data));
  EXPECT_THAT(origin.report.dropped, ElementsAre(Pair("the place is (0, 0)", 1)));
  EXPECT_THAT(refusal(text + "2016-01-05,10,60,Drain,1\n", bins), HasSubstr("‹bbox=9.99,"));
  std::string far = text;
  for (int strays = 0; strays < 20; ++strays) far += "2016-01-05,50,0,Drain,1\n";
  EXPECT_THAT(refusal(far, bins), HasSubstr("‹bbox›"));
  std::string early = text;
  for (int strays = 1; strays < 20; ++strays) {
    EXPECT_THAT(refusal(early += "1900-01-01,60,10,Drain,1\n", bins),
                HasSubstr("‹from=2016-01-04›"));
  }
  EXPECT_THAT(refusal(text, {.cell = "1m", .period = "1d"}), HasSubstr("limit is 200 million"));
}

TEST(Events, NameTheirCells) {
  const Input input =
      read_text("x,y,ward\n0,0,North\n0,0,East\n0,0,East\n0,0,\n0,0,\n0,0,\n2,0,West\n",
                {.site = "ward", .cell = "1"});
  EXPECT_THAT(points_of(input.data),
              ElementsAre("0:0.5 0:0.5 6 East ", "0:1.5 0:0.5 0  ", "0:2.5 0:0.5 1 West "));
}

TEST(Events, ThatLookLikeATableOfValuesAreWarnedOf) {
  std::string text = daily_counts(0, 20);
  text += text;
  EXPECT_THAT(read_text(text).report.warnings, ElementsAre(HasSubstr("‹value›")));
}

TEST(Events, MayStraddleTheDateLine) {
  const Input input = read_text("lat,lon\n-17,179.99\n-17,-179.99\n", {.cell = "1km"});
  EXPECT_EQ(input.shape[1].size, 4U);
}

TEST(Rows, GiveTheSameInAnyOrder) {
  std::vector<Event> events = random_events(1500, 30);
  const std::string text = export_of(events);
  std::shuffle(events.begin(), events.end(), std::mt19937_64(4));
  for (const ReadOptions& options :
       std::vector<ReadOptions>{{},
                                {.values = {"size"}},
                                {.values = {"size"}, .stream_by = "kind"},
                                {.values = {"size"}, .cell = "2km", .period = "1w"}}) {
    const Input first = read_text(text, options);
    const Input second = read_text(export_of(events), options);
    EXPECT_EQ(points_of(first.data), points_of(second.data));
    EXPECT_EQ(first.report.notes, second.report.notes);
  }
}

TEST(Periods, SumCountsAndAverageMeasurements) {
  const Dataset data =
      read_text(daily_counts(0, 14),
                {.values = {"count", "heat"}, .population = "people", .period = "1w"})
          .data;
  EXPECT_THAT(data.streams[0].values, ElementsAre(70, 70, 70, 70));
  EXPECT_THAT(data.streams[1].values, ElementsAre(3.5, 3.5, 10.5, 10.5));
  EXPECT_THAT(data.exposure, ElementsAre(700, 1400, 700, 1400));
}

TEST(Periods, ThatArePartialShowNoDrop) {
  const Input input = read_text(daily_counts(3, 23), {.values = {"count"}, .period = "1w"});
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(70, 70, 70, 70));
  EXPECT_THAT(input.report.dropped, ElementsAre(Pair("in the partial first period", 8),
                                                Pair("in the partial last period", 4)));
  EXPECT_EQ(read_text(export_of(random_events(900, 24)), {.period = "1w"}).shape[0].size, 3U);

  std::string text = daily_counts(0, 21);
  text.replace(text.find("2016-01-12,b,1,0,10"), 19, "2016-01-12,b,1,0,NA");
  EXPECT_THAT(read_text(text, {.values = {"count"}, .period = "1w"}).cells,
              ElementsAre(0, 1, 2, 4, 5));
}

TEST(Periods, OfMonthsAreEvenlySpaced) {
  const Input input = read_text(daily_counts(28, 88), {.values = {"count"}, .period = "1mo"});
  EXPECT_EQ(input.data.axes[2].kind, AxisKind::months);
  EXPECT_THAT(input.data.axes[2].coordinates, ElementsAre(553, 553, 554, 554));
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(290, 290, 310, 310));
}

TEST(Tables, CarryStreamsBlocksAndTerms) {
  const Input input =
      read_text("t,x,kind,v,zone,rain\n1,5,a,1,n,0.5\n1,5,b,2,n,0.5\n2,5,b,3,s,0.7\n",
                {.values = {"v"},
                 .coords = {"t", "x"},
                 .block = "zone",
                 .covariates = {"rain"},
                 .stream_by = "kind"});
  const Dataset& data = input.data;
  EXPECT_EQ(data.axes[0].kind, AxisKind::time);
  EXPECT_THAT(data.streams[0].values, ElementsAre(1, IsNan()));
  EXPECT_THAT(data.streams[1].values, ElementsAre(2, 3));
  EXPECT_THAT(input.stream_cells, ElementsAre(ElementsAre(0, -1), ElementsAre(1, 2)));
  EXPECT_THAT(data.blocks.index, ElementsAre(0, 1));
  EXPECT_THAT(data.covariates[0].values, ElementsAre(0.5, 0.7));
}

TEST(Points, LieOnTheAxesOfTheInput) {
  const ReadOptions options = {.values = {"v"}, .time = "when"};
  const Input input =
      read_text("when,lat,lon,v\n2016-01,60,10,1\n2016-02,61,11,2\n2016-03,62,10,3\n", options);
  const PointTable at = read_point_table(
      Bytes("at", "name;Lon;Lat;date\n\"a;b\";11,0;61,0;2016-02-01\n"), options, input);
  for (const int a : {0, 1, 2})
    EXPECT_THAT(at.points.axes[a].coordinates, ElementsAre(input.data.axes[a].coordinates[1]));
  EXPECT_EQ(at.rows[0][0], "a;b");
  EXPECT_THAT(message_of([&] { read_point_table(Bytes("at", "lat,lon\n1,2\n"), options, input); }),
              HasSubstr("a column time"));
}

TEST(Grids, ReadBackAsTheSameDataSet) {
  const ScratchFolder folder;
  const std::string events = export_of(random_events(500, 70));
  const ReadOptions terms = {.values = {"count"},
                             .block = "site",
                             .population = "people",
                             .covariates = {"heat"},
                             .period = "1w"};
  for (const Input& input :
       {read_text(events, {.stream_by = "kind"}), read_text(events, {.values = {"size"}}),
        read_text(daily_counts(0, 21), terms),
        read_text(daily_counts(28, 88), {.values = {"heat"}, .period = "1mo"}),
        read_text("t,x,v\n1,5,1\n2,6,NA\n3,7,2\n", {.values = {"v"}, .coords = {"t", "x"}})}) {
    write_grid(folder / "grid.h5", input);
    const Input again = read_input(folder / "grid.h5", {});
    EXPECT_EQ(points_of(again.data), points_of(input.data));
    EXPECT_EQ(again.data.streams.back().name, input.data.streams.back().name);
    EXPECT_EQ(again.cells, input.cells);
    EXPECT_EQ(again.latitude, input.latitude);
    EXPECT_EQ(again.cell_width, input.cell_width);
  }
}

}  // namespace
}  // namespace gpscan::testing
