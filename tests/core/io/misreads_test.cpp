// Files that a plain reading gets wrong in silence.
#include <fmt/format.h>

#include <functional>

#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"
#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

constexpr double kNewYear = 19723 * kSecondsPerDay;  // Monday, 1 January 2024.
const ReadOptions kN = {.values = {"n"}};

int count_at(int site, int day) {
  return 5 + (7 * site + 3 * day + site * day) % 11;
}

/// The lines that rows(site, day) gives for 4 sites and 21 days, each after its site and place.
std::string panel(std::string header, const std::function<std::string(int, int)>& rows) {
  header = "site,x,y," + header + "\n";
  for (int day = 0; day < 21; ++day) {
    for (int site = 0; site < 4; ++site) {
      const std::string lines = rows(site, day);
      for (const std::string_view line : split(lines, '\n'))
        header += fmt::format("S{},{},{},{}\n", site, site % 2, site / 2, line);
    }
  }
  return header;
}

std::string stamp_on(int day, double seconds = 0) {
  return date_text(kNewYear + day * kSecondsPerDay + seconds);
}

std::string plain_row(int site, int day) {
  return fmt::format("{},{}", stamp_on(day), count_at(site, day));
}

std::vector<double> values_in(std::string_view text, const ReadOptions& options = kN) {
  return read_text(text, options).data.streams[0].values;
}

TEST(Misreads, PointsThatMayGroupThousands) {
  const char* text = "x,y,n\n0.5,0,1.204\n1.5,0,950\n";
  EXPECT_THAT(refusal(text, kN), HasSubstr("‹decimal=comma›"));
  EXPECT_THAT(values_in("x,y,n\n0,0,1.204\n1,0,950\n", {.values = {"n"}, .decimal = "comma"}),
              ElementsAre(1204, 950));
  EXPECT_THAT(values_in("x;y;n\n0,5;0;1.204\n1,5;0;950\n"), ElementsAre(1204, 950));
  EXPECT_THAT(values_in("x,y,n\n0,0,1.204\n1,0,950\n2,0,1.5\n"), ElementsAre(1.204, 950, 1.5));
  EXPECT_THAT(values_in("x,y,v\n0,0,1.204\n1,0,2.500\n", {.values = {"v"}}),
              ElementsAre(1.204, 2.5));
  EXPECT_THAT(values_in("x;y;n;people\n0,5;0;1;1.204\n1,5;0;2;950\n",
                        {.values = {"n"}, .where = {"people>1000"}}),
              ElementsAre(1));
}

TEST(Misreads, ADashIsZeroAmongCountsThatNeverAre) {
  const char* text = "x,y,n\n0,0,-\n1,0,1\n2,0,\u2013\n3,0,4\n";
  EXPECT_THAT(values_in(text), ElementsAre(0, 1, 0, 4));
  EXPECT_THAT(values_in(text, {.values = {"n"}, .missing = {"-", "\u2013"}}), ElementsAre(1, 4));
  EXPECT_THAT(values_in("x,y,n\n0,0,-\n1,0,1\n2,0,0\n"), ElementsAre(1, 0));
  EXPECT_THAT(values_in("x,y,n\n0,0,-\n1,0,5\n2,0,9\n"), ElementsAre(5, 9));
}

TEST(Misreads, CountsThatAreListedTwiceCountOnce) {
  const std::string text = panel("date,n,tier", [](int site, int day) {
    const std::string row = plain_row(site, day);
    return row + ",lower" + (site == 1 ? "\n" + row + ",upper" : "");
  });
  const double right = total(values_in(panel("date,n", plain_row)));
  EXPECT_EQ(total(values_in(text, {.values = {"n"}, .period = "1w"})), right);
  EXPECT_EQ(total(values_in(text, {.values = {"n"}, .strata = {"tier"}})), right);
  const std::string packs = panel("date,n", [](int /*site*/, int day) {
    return fmt::format("{0},{1}\n{0},{1}", stamp_on(day), 10 + day / 7);
  });
  EXPECT_EQ(total(values_in(packs, {.values = {"n"}, .period = "1w"})), 4 * 2 * 7 * 33);
}

TEST(Misreads, TotalsAreKnownByTheirSums) {
  const std::string text = panel("date,n,band", [](int site, int day) {
    const int all = count_at(site, day);
    return fmt::format("{0},{1},99\n{0},2,1\n{0},{2},2", stamp_on(day), all, all - 2);
  });
  EXPECT_THAT(refusal(text, {.values = {"n"}, .strata = {"band"}}), HasSubstr("‹where=band!=99›"));
  EXPECT_THAT(refusal(text, {.values = {"n"}, .period = "1w"}), HasSubstr("‹where=band!=99›"));
  EXPECT_EQ(total(values_in(text, {.values = {"n"}, .where = {"band!=99"}, .strata = {"band"}})),
            total(values_in(panel("date,n", plain_row))));
}

TEST(Misreads, StampsOfOnePeriodAreOneTime) {
  const auto stamped = [](double step) {
    return panel("date,n", [step](int site, int at) {
      const double time = 8 * 3600 + at * step + 60 * ((site * 5 + at) % 7 - 3);
      return fmt::format("{},{}", stamp_on(0, time), count_at(site, at));
    });
  };
  EXPECT_EQ(points_of(read_text(stamped(kSecondsPerDay), kN).data),
            points_of(read_text(panel("date,n", plain_row), kN).data));
  EXPECT_DOUBLE_EQ(read_text(stamped(3600), kN).period_length, 1.0 / 24);
  const std::string irregular = panel("date,n", [](int site, int at) {
    return fmt::format("{},1", stamp_on(0, 60 * (at * at * 97 + site * 211)));
  });
  EXPECT_THAT(read_text(irregular, kN).report.notes, Not(Contains(HasSubstr("stamped"))));
}

TEST(Misreads, TheHourThatComesTwice) {
  const auto night = [](bool offsets) {
    return panel("date,n", [offsets](int /*site*/, int hour) {
      const bool summer = hour < 10;  // From 16:00 on Saturday, 2 November.
      return fmt::format("{}{},10", stamp_on(306, 3600 * (hour + (summer ? 16 : 15)) + 1),
                         !offsets ? ""
                         : summer ? "-04:00"
                                  : "-05:00");
    });
  };
  const ReadOptions hourly = {.values = {"n"}, .period = "1h"};
  EXPECT_EQ(values_in(night(true), hourly), std::vector<double>(4 * 21, 10));
  EXPECT_EQ(values_in(night(false), hourly), std::vector<double>(4 * 19, 10));
  EXPECT_EQ(read_text("t,x,n\n2024-01-01T00:10-05:00,0,1\n2024-07-01T00:10-04:00,0,2\n",
                      {.values = {"n"}, .coords = {"x"}, .period = "1d", .aggregate = "mean"})
                .data.axes[1]
                .coordinates.back(),
            19723 + 182);
}

TEST(Misreads, DatesThatLookLikeNumbers) {
  const auto times = [](const std::string& text, ReadOptions options) {
    options.values = {"n"};
    return read_text(text, options).data.axes[0].coordinates;
  };
  EXPECT_THAT(times("year,month,date,n\n2024,1,1,5\n2024,1,2,6\n", {}), ElementsAre(19723, 19724));
  EXPECT_THAT(times("Jahr,Monat,Tag,n\n2024,1,1,5\n2024,1,2,6\n", {}), ElementsAre(19723, 19724));
  EXPECT_THAT(times("month,n\n2023.12,5\n2024.01,6\n", {}), ElementsAre(647, 648));
  EXPECT_THAT(times("t,n\n2023.75,5\n2024.00,6\n", {}), ElementsAre(2023.75, 2024));
  const std::string weeks = "SE,n\n202352,5\n202401,6\n";
  EXPECT_THAT(refusal(weeks, {.values = {"n"}, .time = "SE"}), HasSubstr("‹week_system=iso›"));
  EXPECT_THAT(times(weeks, {.time = "SE", .week_system = "iso"}), ElementsAre(19716, 19723));
}

TEST(Misreads, EurostatsKeysAndFlags) {
  const Input input = read_text(
      "x,y,geo\\TIME_PERIOD\t2024M01 \t2024M02 \t2024M03 \n0,0,AT1\t5 p\t: c\t7 be\n1,0,AT2\t1 \t2 "
      "\t3 \n");
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(5, 7, 1, 2, 3));
  EXPECT_THAT(input.data.sites.names, ElementsAre("AT1", "AT2"));
}

TEST(Misreads, TruthIsFilteredHoweverItIsWritten) {
  EXPECT_THAT(values_in("x,y,n,copy\n0,0,5,1\n1,0,6,0\n2,0,7,TRUE\n",
                        {.values = {"n"}, .where = {"copy!=true"}}),
              ElementsAre(6));
}

TEST(Misreads, DistantTownsNeedACell) {
  std::string text = "lat,lon\n";
  for (int i = 0; i < 2000; ++i)
    text += fmt::format("{},{}\n", 34 + 6 * (i % 2) + i % 37 * 0.002,
                        -118 + 43 * (i % 2) + i % 41 * 0.002);
  EXPECT_THAT(refusal(text), HasSubstr("‹cell›"));
  EXPECT_EQ(total(values_in(text, {.bbox = "-76,39,-74,41"})), 1000);
}

TEST(Misreads, TheLastPeriodsAreThereOrTheRunStops) {
  const std::string stray = panel("date,n", plain_row) + "S0,0,0,2024-06-01,5\n";
  EXPECT_THAT(refusal(stray, {.values = {"n"}, .ends_matter = true}), HasSubstr("‹to=2024-01-21›"));
  EXPECT_EQ(values_in(stray).size(), 85U);

  const std::string late = panel("date,n,temp", [](int site, int day) {
    return plain_row(site, day) + (day < 19 ? ",3" : ",");
  });
  EXPECT_THAT(refusal(late, {.values = {"n"}, .covariates = {"temp"}, .ends_matter = true}),
              HasSubstr("'temp' is missing in all rows after 2024-01-19"));

  const auto until = [](int days) {
    std::string text = "date\n";
    for (int hour = 0; hour < 24 * days; ++hour) text += stamp_on(0, 3600 * hour + 60) + "\n";
    return text;
  };
  const ReadOptions weekly = {.period = "1w", .ends_matter = true};
  EXPECT_THAT(refusal(until(26), weekly), HasSubstr("the last period, from 2024-01-22"));
  EXPECT_THAT(values_in(until(22), weekly), ElementsAre(168, 168, 168));
}

}  // namespace
}  // namespace gpscan::testing
