#include <fmt/format.h>

#include <GeographicLib/Geodesic.hpp>
#include <cstdlib>
#include <random>

#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/time_units.hpp"
#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

std::string as_iso(std::string_view text, DateOrder order = DateOrder::mdy) {
  const auto date = read_date(text);
  const auto seconds = date ? date->seconds(order) : std::nullopt;
  return seconds ? date_text(*seconds) : "none";
}

std::string counted(const char* units, const char* calendar, double count) {
  const auto seconds = TimeUnits::read(units, calendar).value().seconds(count);
  return seconds ? date_text(*seconds) : "none";
}

TEST(Dates, AreReadInEveryUsualForm) {
  for (const char* text :
       {"2016-01-25", "2016/1/25", "20160125", "1/25/2016", "1/25/16", "25 Jan 2016", "25-JAN-16",
        "Monday, January 25th, 2016", "2016-W04", "01/25/2016 12:00:00 AM"}) {
    EXPECT_EQ(as_iso(text), "2016-01-25") << text;
  }
  for (const char* text :
       {"2016-01-25T13:00:00Z", "2016-01-25 13:00:00.000-05:00", "1/25/2016 1:00 pm", "2016012513",
        "2016-01-25 13:00:00 PST", "1/25/2016 1:00 PM CEST"}) {
    EXPECT_EQ(as_iso(text), "2016-01-25T13:00:00") << text;
  }
  EXPECT_EQ(as_iso("25.01.2016", DateOrder::dmy), "2016-01-25");
  EXPECT_EQ(as_iso("1/25/2016 12:30 PM"), "2016-01-25T12:30:00");
  EXPECT_EQ(as_iso("2012-01"), "2012-01-01");
  EXPECT_EQ(as_iso("2012-Q3"), "2012-07-01");
}

TEST(Dates, ThatDoNotExistAreRefused) {
  for (const char* text : {"2015-02-29", "2016-13-01", "2016-01-25 25:00", "2016-01-25 13:00 PM",
                           "2016-W54", "2016-01-25x", ""}) {
    EXPECT_EQ(as_iso(text), "none") << text;
  }
}

// The answers are those of the cftime package.
TEST(CountedTimes, FollowTheirCalendars) {
  EXPECT_EQ(counted("hours since 1900-01-01 00:00:00.0", "gregorian", 1016832), "2016-01-01");
  EXPECT_EQ(counted("hours since 1-1-1 00:00:0.0", "", 17067072), "1948-01-01");
  EXPECT_EQ(counted("days since 2000-01-01", "noleap", 365 * 4 + 59), "2004-03-01");
  EXPECT_EQ(counted("days since 2000-01-01", "360_day", 375), "2001-01-16");
  EXPECT_EQ(counted("seconds since 1992-10-8 15:15:42 -06:00", "", 0), "1992-10-08T21:15:42");
}

TEST(CountedTimes, MayBeMonthsButNotThirtyFebruary) {
  EXPECT_EQ(counted("months since 1960-01-01", "360", 13.5), "1961-02-01");
  EXPECT_EQ(counted("days since 2000-01-01", "360_day", 59), "none");
  EXPECT_FALSE(TimeUnits::read("hertz since 2000-01-01", ""));
}

TEST(Numbers, AgreeWithStrtodToTheBit) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 100'000; ++trial) {
    std::string text = random() % 2 == 0 ? "-" : "";
    const std::size_t digits = 1 + random() % 18;
    for (std::size_t i = 0; i < digits; ++i) text += static_cast<char>('0' + random() % 10);
    if (random() % 4 != 0) text.insert(text.size() - random() % (digits + 1), ".");
    ASSERT_EQ(plain_number(text), std::strtod(text.c_str(), nullptr)) << text;
  }
  for (const char* text : {"", "-", ".", "1.2.3", "1-", "1e999", "nan", "12a"})
    EXPECT_FALSE(plain_number(text)) << text;
}

TEST(Numbers, AreReadUnderEachDecimalMark) {
  EXPECT_EQ(read_number("($1,234.50)").with_point, -1234.5);
  EXPECT_EQ(read_number("1.234,5").with_comma, 1234.5);
  EXPECT_EQ(read_number("1,234").with_point, 1234);
  EXPECT_EQ(read_number("1,234").with_comma, 1.234);
  EXPECT_FALSE(read_number("12,34").with_point);
  EXPECT_EQ(read_degrees("71°30'W", "EW"), -71.5);
}

TEST(Projection, KeepsDistancesAndInverts) {
  std::mt19937_64 random(2);
  std::uniform_real_distribution<double> unit(-1, 1);
  for (int trial = 0; trial < 2000; ++trial) {
    const GlobePoint centre = {80 * unit(random), 180 * unit(random)};
    const double reach = trial % 2 == 0 ? 0.3 : 3;
    const GlobePoint point = {centre.latitude + reach * unit(random),
                              wrap_longitude(centre.longitude + reach * unit(random))};
    const Projection projection(Projection::Kind::azimuthal, centre);
    const MapPoint mapped = projection.to_map(point);
    double metres = 0;
    GeographicLib::Geodesic::WGS84().Inverse(centre.latitude, centre.longitude, point.latitude,
                                             point.longitude, metres);
    ASSERT_NEAR(1000 * std::hypot(mapped.east, mapped.north) / metres, 1, 3e-4);
    const GlobePoint back = projection.to_globe(mapped);
    ASSERT_NEAR(back.latitude, point.latitude, 1e-9);
    ASSERT_NEAR(wrap_longitude(back.longitude - point.longitude), 0, 1e-9);
  }
}

}  // namespace
}  // namespace gpscan::testing
