// The counts of public data sets, measured apart from gpscan.
#include <algorithm>
#include <set>

#include "core/io/time_axis.hpp"
#include "tests/core/io/reading.hpp"
#include "tests/support/shared_files.hpp"

namespace gpscan::testing {
namespace {

class RealFiles : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!exists(shared_file("data"))) GTEST_SKIP() << "the real data are not on this machine";
  }
  static Input read(const char* name, const ReadOptions& options = {}) {
    return read_input(shared_file("data") / name, options);
  }
  static std::size_t periods(const Input& input) {
    return distinct_values(input.data.axes.back().coordinates).size();
  }
};

TEST_F(RealFiles, Tables) {
  const Input weekly =
      read("manhattan_schools_weekly.csv", {.values = {"attendance_pct"}, .site = "dbn"});
  EXPECT_EQ(weekly.data.size(), 11'298U);
  EXPECT_EQ(weekly.data.sites.names.size(), 317U);
  EXPECT_EQ(distinct_values(weekly.data.axes[0].coordinates).size(), 202U);
  EXPECT_EQ(periods(weekly), 36U);
  const Input daily = read("manhattan_schools_daily.csv", {.values = {"attendance_pct"}});
  EXPECT_EQ(daily.report.rows_read, 52'672);
  EXPECT_EQ(periods(daily), 173U);
  EXPECT_THAT(daily.report.notes, Contains(HasSubstr("‹site›")));
  EXPECT_EQ(read("connecticut_drug_deaths_monthly.csv", {.values = {"deaths"}}).data.size(),
            8U * 84);
  EXPECT_THAT(read("france_deaths_daily.csv", {.values = {"deaths"}}).data.sites.names,
              AllOf(::testing::SizeIs(96), Contains("01"), Contains("2A")));
  EXPECT_EQ(total(read("chicago_flooding_calls.csv",
                       {.values = {"basement"}, .from = "2006-09-13", .to = "2006-09-13"})
                      .data.streams[0]
                      .values),
            1636);
}

TEST_F(RealFiles, Events) {
  const Input boston = read("boston_311_2015.csv");
  EXPECT_EQ(total(boston.data.streams[0].values), 5192);
  EXPECT_THAT(boston.report.warnings, Contains(HasSubstr("(42.3594, -71.0587)")));
  EXPECT_EQ(read("boston_311_2015.csv", {.from = "2015-08-04",
                                         .to = "2015-08-04",
                                         .where = {"TYPE=Tree Emergencies"},
                                         .period = "1d"})
                .report.rows_used,
            87);
  EXPECT_EQ(total(read("cincinnati_overdose_calls.csv", {.period = "1d"}).data.streams[0].values),
            7740 - 367);
  const Input fever = read("satscan/NYCfever.cas");
  EXPECT_EQ(total(fever.data.streams[0].values), 194);
  EXPECT_EQ(fever.data.sites.names.size(), 192U);
  const Input cancer = read("satscan/nm.cas");
  EXPECT_EQ(total(cancer.data.streams[0].values), 1175);
  EXPECT_EQ(cancer.data.exposure.size(), 32U * 19);
}

TEST_F(RealFiles, Arrays) {
  EXPECT_EQ(read("modis_temperature.h5", {.values = {"train"}}).data.size(), 105'569U);
  const Input sea = read("ostia_monthly.nc");
  EXPECT_EQ(sea.data.size(), 308'934U);
  EXPECT_EQ(sea.data.axes[2].kind, AxisKind::months);
  const std::vector<double> air =
      distinct_values(read("era5_rwanda_classic.nc", {.values = {"t2m"}}).data.streams[0].values);
  EXPECT_NEAR(air.front(), 283.02, 0.005);
  EXPECT_NEAR(air.back(), 302.04, 0.005);
  const Input taxis =
      read("nyc_taxi_2012.h5",
           {.stream_axis = "1", .from = "2012-10-01", .to = "2012-11-30", .period = "1d"});
  EXPECT_EQ(taxis.data.streams.size(), 2U);
  EXPECT_EQ(taxis.data.size(), 61U * 16 * 8);
}

}  // namespace
}  // namespace gpscan::testing
