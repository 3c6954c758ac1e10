#include <map>

#include "core/io/satscan/read_satscan.hpp"
#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

SatscanFile satscan_file(const char* name, const char* text) {
  return text == nullptr ? SatscanFile() : SatscanFile(Bytes(name, text));
}

Input read_files(const char* cases, const char* places, const char* people = nullptr,
                 const char* controls = nullptr) {
  return read_satscan({satscan_file("cas", cases), satscan_file("geo", places),
                       satscan_file("pop", people), satscan_file("ctl", controls)},
                      {});
}

constexpr const char* kPlaces = "a 40 -73\nb\t41\t-74\r\nc  42  -75\n";

TEST(Satscan, AddsRepeatsAndKeepsSitesWithNoCase) {
  const Input input = read_files("a 1 2001/11/1\na\t2\t11/01/2001\nb 4 2001*11*2\n", kPlaces);
  EXPECT_THAT(input.data.streams[0].values, ElementsAre(3, 0, 0, 0, 4, 0));
  EXPECT_THAT(input.latitude, ElementsAre(40, 41, 42, 40, 41, 42));
}

TEST(Satscan, ReadsCartesianPlacesAndGenericTimes) {
  const Dataset data = read_files("a 1 3\nb 2 4\n", "a 100 200 5\nb 300 400 6\n").data;
  EXPECT_EQ(data.axes[2].name, "z");
  EXPECT_THAT(data.axes[3].coordinates, ElementsAre(3, 3, 4, 4));
}

// A census is on 1 July, and the population is constant before the first and after the last.
TEST(Satscan, InterpolatesCensusesOfTwoDigitYears) {
  const Dataset data =
      read_files("a 1 1960\na 1 1961\na 1 1962\n", "a 40 -73\n", "a 60 1000\na 62 3000\n").data;
  using ::testing::DoubleNear;
  EXPECT_THAT(data.exposure,
              ElementsAre(DoubleNear(1125, 8), DoubleNear(2000, 8), DoubleNear(2875, 8)));
}

// Stratum 1 has 3 cases in 300 people, and stratum 2 has 9 in 300: weights of 1/2 and 3/2.
TEST(Satscan, AdjustsForCovariates) {
  const char* people = "a 1990 200 1\na 1990 100 2\nb 1990 100 1\nb 1990 200 2\n";
  for (const char* cases : {"a 3 1990 1\nb 9 1990 2\n", "a 3 1\nb 9 2\n"}) {
    const Dataset data = read_files(cases, "a 40 -73\nb 41 -73\n", people).data;
    EXPECT_THAT(data.exposure, ElementsAre(250, 350)) << cases;
  }
}

TEST(Satscan, CountsCasesAndControlsAsThePopulation) {
  const Dataset data = read_files("a 1\nb 0\nc 2\n", kPlaces, nullptr, "a 4\nb 7\n").data;
  EXPECT_THAT(data.exposure, ElementsAre(5, 7, 2));
}

TEST(Satscan, NamesWhatIsWrong) {
  EXPECT_THAT(message_of([] { read_files("a 1 2001\nz 1 2002\n", kPlaces); }),
              HasSubstr("cas, line 2: 'z' has no place in geo"));
  EXPECT_THAT(message_of([] { read_files("a -1 2001\n", kPlaces); }), HasSubstr("not negative"));
  EXPECT_THAT(message_of([] { read_files("b 1 2001\n", kPlaces, "a 2001 5\n"); }),
              HasSubstr("'b' no population"));
  EXPECT_THAT(message_of([] { read_files("a 1 2001 old\n", kPlaces, "a 2001 5 young\n"); }),
              HasSubstr("has the covariates 'old'"));
}

/// A permutation job. Of two settings with one name, the first counts.
SatscanJob job_with(const std::string& settings, const char* cases = "a 1 2001/1/5\n") {
  const Bytes bytes("prm",
                    "[Input]\n" + settings +
                        "\nCaseFile=cas\nCoordinatesFile=geo\nPrecisionCaseTimes=3\n"
                        "StartDate=2001/1/1\nEndDate=2001/1/30\nAnalysisType=4\nModelType=2\n"
                        "TimeAggregationUnits=3\n");
  return read_parameter_file(bytes, "prm", {}, [&](const std::filesystem::path& name) {
    return name == "geo" ? satscan_file("geo", kPlaces) : satscan_file("cas", cases);
  });
}

std::vector<double> job_counts(const std::string& settings, const char* cases) {
  return read_satscan_job(job_with(settings, cases), {.null = Null::permutation})
      .data.streams[0]
      .values;
}

TEST(ParameterFile, IsKnownByItsContent) {
  EXPECT_TRUE(is_parameter_file(Bytes("x", "; remark\r\n[Input]\r\n casefile = a.cas\r\n")));
  EXPECT_FALSE(is_parameter_file(Bytes("x.prm", "site,CaseFile=1\n")));
  EXPECT_FALSE(is_parameter_file(Bytes("x.prm", "[scan]\nvalue = \"cases\"\n")));
}

TEST(ParameterFile, CountsPeriodsBackFromTheEnd) {
  const SatscanJob job = job_with("TimeAggregationLength=7");
  std::vector<double> lengths;
  for (std::size_t i = 1; i < job.bounds.size(); ++i)
    lengths.push_back(job.bounds[i] - job.bounds[i - 1]);
  EXPECT_THAT(lengths, ElementsAre(9, 7, 7, 7));
  EXPECT_THAT(job.options, AllOf(Contains(Pair("max_periods", "2")), Contains(Pair("last", "1"))));
}

TEST(ParameterFile, KeepsMonthsAtTheirEnds) {
  const SatscanJob job = job_with("EndDate=2001/4/29\nTimeAggregationUnits=2");
  std::vector<std::string> starts;
  starts.reserve(job.bounds.size());
  for (const double day : job.bounds) starts.push_back(satscan_time_text(day, TimeUnit::day));
  EXPECT_THAT(starts, ElementsAre("2001/1/1", "2001/3/1", "2001/3/31", "2001/4/30"));
}

TEST(ParameterFile, NamesEverySettingThatItCannotFollow) {
  EXPECT_THAT(message_of([] { job_with("IterativeScan=y\nIsotonicScan=1"); }),
              AllOf(HasSubstr("'IterativeScan=y' (line 2)"), HasSubstr("IsotonicScan")));
  EXPECT_THAT(message_of([] { job_with("MonteCarloRep=99\nMaxTemporalSize=soon"); }),
              AllOf(HasSubstr("'MonteCarloRep=99'"), HasSubstr("'MaxTemporalSize=soon'")));
  EXPECT_THAT(message_of([] { job_with("ModelType=5"); }), HasSubstr("normal model"));
  EXPECT_THAT(job_with("EmailAlwaysSummary=y\nEmailAlwaysRecipients=a\nLaunchMapViewer=y").notes,
              ElementsAre(HasSubstr("EmailAlwaysSummary, LaunchMapViewer")));
}

TEST(ParameterFile, ChecksDatesAndSitesUnlessToldNotTo) {
  const char* cases = "a 1 2001/1/5\nb 2 2001/2/1\nz 4 2001/1/5\nc 8 01/1/30\n";
  EXPECT_THAT(message_of([&] { job_counts("", cases); }),
              HasSubstr("line 2: '2001/2/1' is outside"));
  EXPECT_THAT(message_of([&] { job_counts("StudyPeriodCheckType=1", cases); }),
              HasSubstr("line 3: 'z'"));
  EXPECT_THAT(
      job_counts(
          "StudyPeriodCheckType=1\nGeographicalCoordinatesCheckType=1\nTimeAggregationLength=15",
          cases),
      ElementsAre(1, 0, 0, 0, 0, 8));
}

TEST(ParameterFile, IsReadAsSatscanWritesIt) {
  EXPECT_THAT(job_counts("TimeAggregationLength=\"15\"\nCaseFile-SourceDelimiter=\" \"\n"
                         "CaseFile-SourceGrouper=\"\nCaseFile-SourceFieldMap=1,,2,3",
                         "b 2 \"1/2/2001 0:00\"\nc 3 2001-01-20T13:30\n"),
              ElementsAre(0, 2, 0, 0, 0, 3));
  std::vector<std::string> names;
  const auto open = [&](const std::filesystem::path& name) {
    return satscan_file(names.emplace_back(name).c_str(), kPlaces);
  };
  const Bytes bytes("prm", "[Input]\nCaseFile=\xe8<y>\nCoordinatesFile=g\nPopulationFile=p\n");
  EXPECT_TRUE(is_parameter_file(bytes));
  EXPECT_THAT(message_of([&] { read_parameter_file(bytes, "prm", {}, open); }),
              AllOf(HasSubstr("line 2"), HasSubstr("‹encoding=")));
  EXPECT_EQ(read_parameter_file(bytes, "prm", {.encoding = "cp1250"}, open).coordinates.encoding,
            "cp1250");
  EXPECT_THAT(names.front(), ::testing::MatchesRegex("č2[0-9]{3}"));
}

TEST(ParameterFile, ReadsLineListsByTheirMapOrTags) {
  const std::string halves = "TimeAggregationLength=15\n";
  EXPECT_THAT(
      job_counts(
          halves +
              "CaseFile-SourceType=0\nCaseFile-SourceDelimiter=,\nCaseFile-SourceFirstRowHeader=y\n"
              "CaseFile-SourceFieldMap=3,oneCount,1",
          "date,name,site\n2001/1/2,\"Doe, J\",b\n2001/1/20,Roe,c\n"),
      ElementsAre(0, 1, 0, 0, 0, 1));
  EXPECT_THAT(job_counts(halves, "<time> <linelist> <locationid>\n2001/1/2 x b\n2001/1/20 y c\n"),
              ElementsAre(0, 1, 0, 0, 0, 1));
}

}  // namespace
}  // namespace gpscan::testing
