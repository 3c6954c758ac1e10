#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

Input read_files(const char* cases, const char* places, const char* people = nullptr,
                 const ReadOptions& options = {}) {
  const Bytes populations("pop", people == nullptr ? "" : people);
  return read_satscan(Bytes("cas", cases), Bytes("geo", places),
                      people == nullptr ? nullptr : &populations, options);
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

TEST(Satscan, InterpolatesCensusesOfTwoDigitYears) {
  const Dataset data =
      read_files("a 1 1960\na 1 1961\na 1 1962\n", "a 40 -73\n", "a 60 1000\na 62 3000\n").data;
  ASSERT_EQ(data.size(), 3U);
  for (const int year : {0, 1, 2}) EXPECT_NEAR(data.exposure[year], 1000 * (1 + year), 5);
}

// Stratum 1 has 3 cases in 300 people, and stratum 2 has 9 in 300: weights of 1/2 and 3/2.
TEST(Satscan, AdjustsForCovariates) {
  const Dataset data = read_files("a 3 1990 1\nb 9 1990 2\n", "a 40 -73\nb 41 -73\n",
                                  "a 1990 200 1\na 1990 100 2\nb 1990 100 1\nb 1990 200 2\n")
                           .data;
  EXPECT_THAT(data.exposure, ElementsAre(250, 350));
}

TEST(Satscan, NamesWhatIsWrong) {
  EXPECT_THAT(message_of([] { read_files("a 1 2001\nz 1 2002\n", kPlaces); }),
              HasSubstr("cas, line 2: 'z' has no place in geo"));
  EXPECT_THAT(message_of([] { read_files("a -1 2001\n", kPlaces); }), HasSubstr("not negative"));
  EXPECT_THAT(message_of([] { read_files("b 1 2001\n", kPlaces, "a 2001 5\n"); }),
              HasSubstr("'b' no population"));
}

}  // namespace
}  // namespace gpscan::testing
