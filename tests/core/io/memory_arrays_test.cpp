#include "core/io/arrays/read_arrays.hpp"
#include "tests/core/io/reading.hpp"

namespace gpscan::testing {
namespace {

std::vector<NamedArray> small_cube() {
  std::vector<double> values(24);
  std::iota(values.begin(), values.end(), 0.0);
  return {{"v", {3, 2, 4}, {"time", "lat", "lon"}, values, {}, {}, {{"_FillValue", {5}}}},
          {"time", {3}, {"time"}, {0, 24, 48}, {}, {{"units", "hours since 1970-01-11"}}},
          {"lat", {2}, {"lat"}, {50.1F, 50.2F}, {}, {{"units", "degrees_north"}}},
          {"lon", {4}, {"lon"}, {1, 2, 3, 4}, {}, {{"units", "degrees_east"}}},
          {"height", {}, {}, {2}}};
}

TEST(ArraysInMemory, AreReadByTheRulesOfFiles) {
  const Input input =
      read_arrays("cube", small_cube(), {.from = "1970-01-12", .bbox = "1.5,50.15,3.5,51"});
  EXPECT_THAT(input.data.streams.at(0).values, ElementsAre(13, 14, 21, 22));
  EXPECT_THAT(input.data.axes.back().coordinates, ElementsAre(11, 11, 12, 12));
  EXPECT_THAT(input.latitude, ::testing::Each(50.2));
  EXPECT_EQ(read_arrays("cube", small_cube(), {}).data.size(), 23U);
}

TEST(ArraysInMemory, NeedNoNames) {
  const std::vector<NamedArray> bare = {{"value", {2, 3}, {}, {1, 2, NAN, 4, 5, 6}}};
  const Input input = read_arrays("array", bare, {.time = "1"});
  EXPECT_THAT(input.cells, ElementsAre(0, 1, 3, 4, 5));
  EXPECT_TRUE(input.data.axes.at(1).is_time());
}

TEST(ArraysInMemory, MustFitTheirShapes) {
  std::vector<NamedArray> arrays = small_cube();
  arrays[0].numbers.pop_back();
  EXPECT_THAT(message_of([&] { read_arrays("cube", arrays, {}); }),
              HasSubstr("cube has an array 'v' whose 23 values"));
}

}  // namespace
}  // namespace gpscan::testing
