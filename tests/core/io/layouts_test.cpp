// The same counts, laid out as agencies publish them, must give one data set or a stop with a
// remedy.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <random>

#include "core/calendar.hpp"
#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

constexpr int kTowns = 5;
constexpr int kDays = 20;
constexpr int kFirstDay = 18659;  // 2021-02-01, a Monday.

struct Visit {
  int town;
  int day;
  int cases;

  [[nodiscard]] std::string date() const {
    return format_time(kFirstDay + day, AxisKind::days, false);
  }
  [[nodiscard]] std::string name() const { return fmt::format("Town {}", "ABCDE"[town]); }
  [[nodiscard]] double lat() const { return (503141 + 1207 * town) / 1e4; }
  [[nodiscard]] double lon() const { return (-42718 + 911 * (town % 3)) / 1e4; }
  /// The date, the name and the place.
  [[nodiscard]] std::string start() const {
    return fmt::format("{},{},{},{}", date(), name(), lat(), lon());
  }
};

Visit visit_of(int town, int day) {
  return {town, day, static_cast<int>(std::mt19937(100 * town + day)() % 9)};
}

int total_until(const Visit& visit) {
  int sum = 0;
  for (int day = 0; day <= visit.day; ++day) sum += visit_of(visit.town, day).cases;
  return sum;
}

/// The lines come in no order.
std::string table_of(const std::string& header, const std::function<std::string(Visit)>& lines) {
  std::vector<std::string> all;
  all.reserve(std::size_t{kTowns} * kDays);
  for (int i = 0; i < kTowns * kDays; ++i) all.push_back(lines(visit_of(i % kTowns, i / kTowns)));
  std::shuffle(all.begin(), all.end(), std::mt19937(1));
  return fmt::format("{}\n{}\n", header, fmt::join(all, "\n"));
}

std::string cases_as(const std::function<std::string(Visit)>& value) {
  return table_of("date,site,lat,lon,cases", [&](Visit v) { return v.start() + "," + value(v); });
}

const ReadOptions kCases = {.values = {"cases"}};
const ReadOptions kTotals = {.values = {"cases"}, .cumulative = true};

std::vector<std::string> plain_points(const std::string& from = "") {
  const std::string text = cases_as([](Visit v) { return std::to_string(v.cases); });
  return points_of(read_text(text, {.values = {"cases"}, .from = from}).data);
}

std::string wide_by_date(const std::function<std::string(Visit)>& heading,
                         const std::function<int(Visit)>& value = &Visit::cases) {
  std::string text = "UID,Name,Province,Lat,Long_";
  for (int day = 0; day < kDays; ++day) text += "," + heading(visit_of(0, day));
  for (int town = 0; town < kTowns; ++town) {
    const Visit first = visit_of(town, 0);
    text += fmt::format("\n{},{},West,{},{}", 8400 + town, first.name(), first.lat(), first.lon());
    for (int day = 0; day < kDays; ++day) text += fmt::format(",{}", value(visit_of(town, day)));
  }
  return text + "\n";
}

TEST(RunningTotals, StopTheRunUntilTheyAreNamed) {
  const std::string text = cases_as([](Visit v) { return std::to_string(900 + total_until(v)); });
  EXPECT_THAT(refusal(text, kCases), AllOf(HasSubstr("‹cumulative›"), HasSubstr("'cases'")));
  EXPECT_THAT(refusal(text, {.values = {"cases"}, .period = "1w"}), HasSubstr("‹cumulative›"));
  EXPECT_EQ(read_text(text, {.values = {"cases"}, .cumulative = false}).data.size(), 100U);
  const Input steps = read_text(text, kTotals);
  EXPECT_EQ(points_of(steps.data), plain_points("2021-02-02"));
  EXPECT_THAT(steps.report.dropped, ElementsAre(Pair(HasSubstr("starting level"), kTowns)));
  EXPECT_EQ(
      points_of(
          read_text(text, {.values = {"cases"}, .from = "2021-02-09", .cumulative = true}).data),
      plain_points("2021-02-09"));
}

TEST(RunningTotals, AreNotSeenInNewCountsOfAnyRate) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 40; ++trial) {
    std::poisson_distribution<int> draw(0.01 * std::pow(1.33, trial));
    EXPECT_EQ(refusal(cases_as([&](Visit) { return std::to_string(draw(random)); }), kCases),
              "no error");
  }
}

TEST(RunningTotals, NeedLittleProofWhereTheirNameSaysSo) {
  const std::string rows = "\n1,0,0,2\n2,0,0,2\n3,0,0,5\n";
  EXPECT_THAT(refusal("t,x,y,cum_cases" + rows, {.values = {"cum_cases"}}),
              HasSubstr("‹cumulative›"));
  EXPECT_EQ(refusal("t,x,y,cases" + rows, kCases), "no error");
}

TEST(RunningTotals, MakeNoSpikeOfAGapABacklogOrARestart) {
  const auto values = [](const std::string& rows) {
    return read_text("t,x,cases\n" + rows,
                     {.values = {"cases"}, .coords = {"t", "x"}, .cumulative = true})
        .data.streams[0]
        .values;
  };
  const std::string steady = "1,0,5\n2,0,6\n3,0,8\n4,0,11\n";
  EXPECT_THAT(values(steady + "1,1,0\n2,1,NA\n3,1,20\n4,1,24\n"), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(values(steady + "3,1,2\n4,1,6\n"), ElementsAre(1, 2, 3, 2, 4));
  EXPECT_THAT(values(steady + "3,1,200\n4,1,204\n"), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(values("1,0,50\n2,0,54\n3,0,3\n4,0,8\n"), ElementsAre(4, 3, 5));
  EXPECT_THAT(message_of([&] { values(steady + "4,0,12\n"); }), HasSubstr("two running totals"));
}

TEST(Counts, StayCountsWithCorrectionsAndFractions) {
  const auto corrected = [](Visit v) {
    return std::to_string(v.town == 1 && v.day == 4 ? -2 : v.cases);
  };
  for (const char* period : {"", "1w"}) {
    const Input input = read_text(cases_as(corrected), {.values = {"cases"}, .period = period});
    EXPECT_TRUE(input.data.streams[0].counts);
    EXPECT_THAT(input.report.warnings, ElementsAre(HasSubstr("negative in 1 of")));
    EXPECT_THAT(input.report.notes, Not(Contains(HasSubstr("averaged"))));
  }
  const std::string mixed = cases_as([](Visit v) { return std::to_string(v.cases - 4); });
  EXPECT_FALSE(read_text(mixed, kCases).data.streams[0].counts);
  const std::string frost =
      table_of("date,site,lat,lon,temp", [&](Visit v) { return v.start() + "," + corrected(v); });
  EXPECT_FALSE(read_text(frost, {.values = {"temp"}}).data.streams[0].counts);

  const std::string shared =
      table_of("date,site,lat,lon,cases,people", [](Visit v) { return v.start() + ",0.25,80"; });
  EXPECT_FALSE(read_text(shared, kCases).data.streams[0].counts);
  const Variable weekly =
      read_text(shared, {.values = {"cases"}, .population = "people", .period = "1w"})
          .data.streams[0];
  EXPECT_TRUE(weekly.counts);
  EXPECT_THAT(weekly.values, ::testing::Each(1.75));
}

TEST(Strata, StopTheRunUntilTheyAreNamedAndThenAddUp) {
  const std::string text = table_of("date,site,lat,lon,Age Group,cases,deaths", [](Visit v) {
    return fmt::format("{0},young,{1},0\n{0},old,{2},1\n{0},All ages,{3},1", v.start(), v.cases / 3,
                       v.cases - v.cases / 3, v.cases);
  });
  EXPECT_THAT(refusal(text, kCases), HasSubstr("‹strata=Age Group›"));
  const Input input = read_text(text, {.values = {"cases"}, .strata = {"age_group"}});
  EXPECT_EQ(points_of(input.data), plain_points());
  EXPECT_THAT(input.report.dropped, ElementsAre(Pair(HasSubstr("a total"), 100)));
  EXPECT_EQ(points_of(read_text(text, {.values = {"cases"}, .where = {"age group=all ages"}}).data),
            plain_points());
  EXPECT_THAT(refusal(text, {.values = {"cases"}, .period = "1w"}), HasSubstr("count twice"));
}

TEST(Strata, MayBeSplitFurther) {
  const auto read = [](const char* rows) {
    return read_text(std::string("x,y,age,part,cases,people\n") + rows,
                     {.values = {"cases"}, .population = "people", .strata = {"age"}})
        .data;
  };
  EXPECT_THAT(read("0,0,old,F,1,30\n0,0,old,M,2,20\n1,0,old,F,3,40\n1,0,old,M,4,40\n").exposure,
              ElementsAre(DoubleEq(50), DoubleEq(80)));
  EXPECT_THAT(read("0,0,old,flu,1,50\n0,0,old,RSV,2,50\n1,0,old,flu,3,80\n").exposure,
              ElementsAre(DoubleEq(50), DoubleEq(80)));
  EXPECT_THAT(
      message_of([&] { read("0,0,old,F,1,30\n0,0,old,M,2,20\n0,0,old,Both sexes,3,50\n"); }),
      HasSubstr("‹strata=age,part›"));
}

TEST(Strata, StandardizeThePopulation) {
  // The young have 4 cases in 400 and the old 20 in 200, where all have 24 in 600.
  const char* text =
      "x,y,age,cases,people\n0,0,young,3,300\n0,0,old,5,50\n1,0,young,1,100\n1,0,old,15,150\n";
  const Dataset data =
      read_text(text, {.values = {"cases"}, .population = "people", .strata = {"age"}}).data;
  EXPECT_THAT(data.streams[0].values, ElementsAre(8, 16));
  EXPECT_THAT(data.exposure,
              ElementsAre(DoubleEq(0.25 * 300 + 2.5 * 50), DoubleEq(0.25 * 100 + 2.5 * 150)));
}

TEST(Strata, ThatLackAValueGiveNoLowSum) {
  const char* text = "x,y,sex,cases\n0,0,F,3\n0,0,M,Suppressed\n1,0,F,10\n1,0,M,15\n";
  EXPECT_THAT(read_text(text, {.values = {"cases"}, .strata = {"sex"}}).data.streams[0].values,
              ElementsAre(25));
}

TEST(Strata, ThatListNoZerosLeaveNoGaps) {
  const std::string text = table_of("date,site,lat,lon,sex,cases", [](Visit v) {
    return v.cases == 0 ? "" : fmt::format("{},{},{}", v.start(), v.day % 2, v.cases);
  });
  const Input input = read_text(text, {.values = {"cases"}, .strata = {"sex"}});
  EXPECT_EQ(input.data.size(), 100U);
  EXPECT_THAT(read_text(text, kCases).report.warnings, ElementsAre(HasSubstr("no zeros")));
}

TEST(Ids, MakeOneEventOfSeveralRows) {
  const auto log = [](int units) {
    return table_of("date,site,lat,lon,Incident Number", [&](Visit v) {
      std::string lines;
      for (int i = 0; i < v.cases * units; ++i)
        lines += fmt::format("{},F{}-{}-{}\n", v.start(), v.town, v.day, i % v.cases);
      return lines;
    });
  };
  const Input once = read_text(log(1), {.site = "site"});
  EXPECT_THAT(once.report.warnings, ElementsAre());
  EXPECT_EQ(points_of(read_text(log(3), {.site = "site", .id = "incident number"}).data),
            points_of(once.data));
  EXPECT_THAT(refusal(log(3), {.site = "site"}), HasSubstr("‹id=Incident Number›"));
  EXPECT_EQ(total(read_text(log(3), {.site = "site", .id = "none"}).data.streams[0].values),
            3 * total(once.data.streams[0].values));
  std::string few = log(1);
  for (int unit = 0; unit < 12; ++unit) few += visit_of(0, 0).start() + ",F99\n";
  EXPECT_THAT(read_text(few, {.site = "site"}).report.warnings,
              ElementsAre(HasSubstr("‹id=Incident Number›")));
  const char* late = "t,x,id\n2,0,a\n1,0,a\n2,0,\n2,0,\n";
  EXPECT_THAT(read_text(late, {.coords = {"t", "x"}, .id = "id"}).data.streams[0].values,
              ElementsAre(1, 2));
}

TEST(WideTables, ReadAsLongOnesInAnySpellingOfDates) {
  for (const char* form : {"2/{}/21", "2021-02-{:02}", "X2.{}.21", "_2_{}_21",
                           "cases_2021_02_{:02}", "202102{:02}", "{} Feb 2021", "{:02}.02.2021"}) {
    const Input input = read_text(
        wide_by_date([&](Visit v) { return fmt::format(fmt::runtime(form), v.day + 1); }));
    EXPECT_EQ(points_of(input.data), plain_points()) << form;
    ASSERT_EQ(input.shape.size(), 2U);
    EXPECT_EQ(input.shape[1].size, 20U);
  }
  const std::string totals =
      "Cases so far\n\n" + wide_by_date(&Visit::date, total_until) + "Source: made up\n";
  EXPECT_THAT(refusal(totals), HasSubstr("‹cumulative›"));
  const Input steps = read_text(totals, kTotals);
  EXPECT_EQ(points_of(steps.data), plain_points("2021-02-02"));
  EXPECT_EQ(steps.data.streams[0].name, "cases");
}

TEST(WideTables, MayHaveSeveralValuesOrNumberedPeriods) {
  const char* text =
      "site,x,y,ill2018,ill2019,ill2020,dead2018,dead2019,dead2020\na,0,0,7,5,6,1,0,2\n";
  EXPECT_THAT(refusal(text), AllOf(HasSubstr("'dead', 'ill'"), HasSubstr("‹value›")));
  const Dataset data = read_text(text, {.values = {"ill", "dead"}}).data;
  EXPECT_THAT(data.streams[1].values, ElementsAre(1, 0, 2));
  EXPECT_THAT(data.axes[2].coordinates, ElementsAre(576, 588, 600));
  EXPECT_EQ(read_text(text, {.values = {"ill2019"}}).data.size(), 1U);
  EXPECT_THAT(read_text("x,y,week 1,week 2\n0,0,4,5\n", {.wide = "dates"}).data.axes[2].coordinates,
              ElementsAre(1, 2));
  EXPECT_THAT(refusal("x,y,2020-01,2020-02,2020-03\n0,0,4,5a,6\n"),
              HasSubstr("line 2, under '2020-02'"));
}

TEST(WideTables, LoseNoColumnInSilence) {
  const std::string weeks =
      wide_by_date([](Visit v) { return fmt::format("2021-{:02}", v.day + 1); });
  EXPECT_THAT(refusal(weeks), HasSubstr("‹week_system=iso›"));
  const Dataset data = read_text(weeks, {.week_system = "iso"}).data;
  EXPECT_EQ(data.size(), 100U);
  EXPECT_EQ(format_time(data.axes[2].coordinates[19], AxisKind::days, false), "2021-05-17");
  EXPECT_THAT(refusal(wide_by_date([](Visit v) { return v.day == 7 ? "2021-02-80" : v.date(); })),
              HasSubstr("'2021-02-80' stands among dates"));
  const std::string serials = wide_by_date([](Visit v) { return std::to_string(44228 + v.day); });
  EXPECT_THAT(refusal(serials), HasSubstr("‹wide=dates›"));
  EXPECT_EQ(
      points_of(read_text(serials, {.time_units = "days since 1899-12-30", .wide = "dates"}).data),
      plain_points());
}

TEST(WideTables, AreRefusedPastTheLimitBeforeTheyAreUnfolded) {
  std::string text = "x,y";
  for (int day = 0; day < 10'000; ++day) text += "," + format_time(day, AxisKind::days, false);
  for (int row = 0; row <= 20'000; ++row) text += "\n0,0,1";
  EXPECT_THAT(refusal(text + "\n", {.period = "1y", .delimiter = ","}),
              HasSubstr("limit is 200 million"));
}

TEST(PlaceColumns, AreRecognizedInTheirUsualForms) {
  for (const auto& [header, form] : std::vector<std::pair<const char*, const char*>>{
           {"INTPTLAT20,INTPTLON20", "+{0},{1}"},
           {"LONG_DD,LAT_DD", "{1},{0}"},
           {"the_geom", "POINT ({1} {0})"},
           {"pasted", "POINT\u00a0({1}\u00a0{0})"},
           {"shape", "SRID=4326;Point Z({1} {0} 12)"},
           {"Where", "\"({0}, {1})\""},
           {"Location 1", "\"12 Point St\n(Apt 4)\n({0}°, {1}°)\""},
           {"lat_lon", "\"{0},{1}\""},
           {"lnglat", "\"{1},{0}\""},
           {"geo", R"("{{""type"":""Point"",""coordinates"":[{1},{0}]}}")"}}) {
    const std::string text =
        table_of(fmt::format("date,site,cases,interval,{}", header), [form = form](Visit v) {
          return fmt::format("{},{},{},\"(1.2, 3.4)\",", v.date(), v.name(), v.cases) +
                 fmt::format(fmt::runtime(form), v.lat(), v.lon());
        });
    EXPECT_EQ(points_of(read_text(text, kCases).data), plain_points()) << header;
  }
  EXPECT_THAT(refusal("v,geom\n1,POINT (996181 177331)\n", {.values = {"v"}}), HasSubstr("‹crs›"));
}

TEST(PlaceColumns, ThatAreNotRecognizedStopTheRun) {
  for (const char* header : {"date,who,a,b,cases", "date,county,a,b,cases"}) {
    const std::string text =
        table_of(header, [](Visit v) { return fmt::format("{},{}", v.start(), v.cases); });
    for (const ReadOptions& options : {kCases, ReadOptions{}})
      EXPECT_THAT(refusal(text, options),
                  AllOf(HasSubstr("‹lat›"), HasSubstr("‹places›"), HasSubstr("‹coords=date›")));
    EXPECT_EQ(
        read_text(text, {.values = {"cases"}, .coords = {"date"}, .period = "1d"}).data.size(),
        20U);
    EXPECT_EQ(read_text(text, {.values = {"cases"}, .where = {"a=50.3141"}}).data.size(), 20U);
  }
}

TEST(PlaceColumns, AreMissedInNoListOfRareCountsOrOfCodes) {
  EXPECT_THAT(refusal("date,county,cases\n2021-02-01,Elm,1\n2021-02-04,Oak,2\n", kCases),
              HasSubstr("several places, in 'county'"));
  EXPECT_THAT(refusal("date,unit,cases\n2021-02-01,17,1\n2021-02-01,18,2\n", kCases),
              HasSubstr("several places, in 'unit'"));
  EXPECT_EQ(refusal("date,hospitalized,cases\n2021-02-01,3,1\n2021-02-02,4,2\n", kCases),
            "no error");
}

TEST(PlaceColumns, ThatSeemSwappedAreWarnedOf) {
  EXPECT_THAT(read_text("place,v\n\"(-73.91, 40.72)\",1\n", {.values = {"v"}}).report.warnings,
              ElementsAre(HasSubstr("swapped")));
}

TEST(PlaceColumns, AtTheOriginOfTheGlobeAreKeptOnlyInALattice) {
  const std::string world = "lat,lon,v\n0,0,1\n40,-100,2\n-14,-170,3\n13,144,4\n";
  EXPECT_EQ(read_text(world, {.values = {"v"}}).data.size(), 3U);
  EXPECT_EQ(read_text(world + "0,10,5\n10,0,6\n", {.values = {"v"}}).data.size(), 6U);
}

TEST(PlaceColumns, AtTheOriginOfAProjectionAreLeftOut) {
  const Input input = read_text(
      "X Coordinate,Y Coordinate\n0.0,0.0\n981000,190000\n983500,192500\n", {.cell = "1000"});
  EXPECT_THAT(input.report.dropped, ElementsAre(Pair("the place is (0, 0)", 1)));
  EXPECT_EQ(read_text("x,y,v\n0,0,1\n5000,0,2\n0,5000,3\n", {.values = {"v"}}).data.size(), 3U);
}

TEST(Sites, AreNotSplitByAKindOfSpace) {
  const std::string text = table_of("date,site,lat,lon,cases", [](Visit v) {
    return fmt::format("{},Town{}{},{},{},{}", v.date(),
                       std::array{" ", "\u00a0", "  ", "\u202f"}[v.day % 4], "ABCDE"[v.town],
                       v.lat(), v.lon(), v.cases);
  });
  EXPECT_EQ(points_of(read_text(text, kCases).data), plain_points());
  EXPECT_EQ(read_text(text, {.values = {"cases"}, .where = {"site=town b"}}).data.size(), 20U);
  EXPECT_THAT(
      read_text("site,x,y,v\nRé,0,0,1\nRe\u0301,0,0,2\n", {.values = {"v"}}).report.warnings,
      ElementsAre(HasSubstr("accents")));
}

TEST(Times, MayCountFrom1970) {
  for (const double per_second : {1.0, 1e3}) {
    const std::string text = table_of("reported_at,site,lat,lon,cases,phone", [&](Visit v) {
      return fmt::format("{:.0f}{},{},2125550123", (kFirstDay + v.day) * 86400.0 * per_second,
                         v.start().substr(10), v.cases);
    });
    EXPECT_EQ(points_of(read_text(text, kCases).data), plain_points());
    EXPECT_EQ(read_text(text, {.values = {"cases"}, .period = "86400000"}).data.axes[2].kind,
              AxisKind::time);
  }
}

TEST(Times, MayBeAYearAndAWeek) {
  const auto starts = [](const std::string& text, ReadOptions options = {}) {
    options.values = {"v"};
    const Input input = read_text(text, options);
    std::vector<std::string> days;
    for (const double day : input.data.axes[0].coordinates)
      days.push_back(format_time(day, AxisKind::days, false));
    return days;
  };
  const std::string open = "Year,Week,v\n2015,1,4\n2015,2,5\n";
  EXPECT_THAT(message_of([&] { starts(open); }), HasSubstr("‹week_system=mmwr›"));
  EXPECT_THAT(starts(open, {.week_system = "iso"}), ElementsAre("2014-12-29", "2015-01-05"));
  EXPECT_THAT(starts(open, {.time = "week,year", .period = "1w", .week_system = "mmwr"}),
              ElementsAre("2015-01-04", "2015-01-11"));
  EXPECT_THAT(starts(open + "2014,53,6\n"), ElementsAre("2015-01-04", "2015-01-11", "2014-12-28"));
  EXPECT_THAT(starts("year_week,v\n2015-53,1\n2016-01,2\n"),
              ElementsAre("2015-12-28", "2016-01-04"));
  EXPECT_THAT(starts("MMWR Week,v\n202101,1\n202102,2\n"), ElementsAre("2021-01-03", "2021-01-10"));
  EXPECT_THAT(message_of([&] { starts(open + "2014,53,6\n", {.week_system = "iso"}); }),
              AllOf(HasSubstr("line 4"), HasSubstr("2014 has no week 53")));
}

TEST(Times, AreFoundAmongRemarksAndLookAlikes) {
  const auto times = [](const char* text) {
    return read_text(text, {.values = {"v"}}).data.axes[0].coordinates;
  };
  EXPECT_THAT(times("Year,v\n2020,4\n2021 (provisional),5\n"), ElementsAre(600, 612));
  EXPECT_THAT(times("year,quarter,v\n2020,1,4\n2020,2,5\n2020,Q3,6\n"), ElementsAre(600, 603, 606));
  EXPECT_THAT(times("MMWRyear,MMWR WEEK,52 week max,v\n2021,1,9,4\n2021,2,9,5\n"),
              ElementsAre(18630, 18637));
  EXPECT_THAT(refusal("x,y,wave_start,v\n0,0,1,4\n0,0,2,5\n", {.values = {"v"}}),
              HasSubstr("no time was recognized"));
}

TEST(Where, ComparesNumbersAsNumbers) {
  const auto kept = [](const std::vector<std::string>& where) {
    return read_text("x;y;v;age\n0;0;1;5.0\n0;1;2;05\n0;2;3;17,5\n0;3;4;65\n0;4;5;NA\n",
                     {.values = {"v"}, .where = where})
        .data.streams[0]
        .values;
  };
  EXPECT_THAT(kept({"age=5"}), ElementsAre(1, 2));
  EXPECT_THAT(kept({"age!=5", "age!=17.5"}), ElementsAre(4, 5));
  EXPECT_THAT(kept({"age>=17.5"}), ElementsAre(3, 4));
  EXPECT_THAT(kept({"age > 5", "age<65"}), ElementsAre(3));
  EXPECT_THAT(message_of([&] { kept({"age>=old"}); }), HasSubstr("compare numbers"));
}

TEST(Footers, AndTotalsAreNotData) {
  std::string text =
      "Notes\tMonth\tx\ty\tDeaths\n\tJan., 2020\t0\t0\t12\n\tFeb., 2020\t0\t0\tSuppressed\n"
      "\tMar., 2020\t0\t0\t14\nTotal\t\t0\t0\t31\n\"---\"\n";
  for (int note = 1; note < 30; ++note)
    text += fmt::format("\"{}. Of 2020, a note, with commas\"\n", note);
  const Input input = read_text(text + "Caveats:", {.values = {"deaths"}});
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(12, 14));
  EXPECT_THAT(input.report.dropped,
              ElementsAre(Pair(HasSubstr("'Suppressed'"), 1), Pair("a line of text", 31),
                          Pair("a total of other rows", 1)));
}

}  // namespace
}  // namespace gpscan::testing
