#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "core/calendar.hpp"
#include "core/geometry.hpp"
#include "core/lanes.hpp"
#include "core/monitor.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

TEST(Random, NormalNumbersFollowTheirDistribution) {
  std::vector<float> numbers(1000000);
  fill_normal({.seed = 4}, numbers);
  const auto size = static_cast<double>(numbers.size());
  for (const double x : {-4.0, -2.0, -0.5, 0.0, 1.0, 3.0}) {
    const double p = std::erfc(-x / std::sqrt(2)) / 2;
    const auto below = std::ranges::count_if(numbers, [&](float number) { return number < x; });
    EXPECT_NEAR(static_cast<double>(below) / size, p, 4 * std::sqrt(p * (1 - p) / size));
  }
  for (const std::size_t lag : {1, 16, 32, 64}) {
    double sum = 0;
    for (std::size_t i = lag; i < numbers.size(); ++i) sum += numbers[i] * numbers[i - lag];
    EXPECT_NEAR(sum / std::sqrt(size), 0, 4);
  }
}

TEST(Random, ANumberDependsOnItsKeyAndPositionAlone) {
  const RandomKey key{.seed = 1};
  std::vector<float> whole(200000);
  std::vector<float> part(100);
  with_threads(2, [&] { fill_uniform(key, whole); });
  with_threads(1, [&] { fill_uniform(key, part, 2000 * kRandomGroup); });
  EXPECT_TRUE(std::equal(part.begin(), part.end(), whole.begin() + 2000 * kRandomGroup));
  for (const RandomKey& other :
       {key.branch(0), key.with(Purpose::probe), key.with(key.purpose, -1),
        RandomKey{.seed = 1, .stream = 1}, RandomKey{.seed = (1ULL << 32U) + 1}}) {
    fill_uniform(other, part);
    EXPECT_NE(part[0], whole[0]);
  }
}

TEST(Random, TheGeneratorIsThreefry) {
  // From threefry4x32_R(13, {lane, 1, 4, 5}, {0x89abcdef, 0x01234567, 2, 3}) of Random123.
  const std::vector<std::pair<int, std::uint32_t>> words = {
      {0, 0xbb1d4d50},  {16, 0x951aed24}, {32, 0x830e023b}, {48, 0xb7265f13},
      {15, 0x1298cc6e}, {31, 0x337bd48b}, {47, 0x1d73185e}, {63, 0xb14eb34e}};
  std::vector<float> numbers(kRandomGroup);
  fill_uniform({0x0123456789abcdef, Purpose::precision, 3, 4, 5}, numbers, kRandomGroup);
  for (const auto& [position, word] : words) EXPECT_NEAR(numbers[position], word * 0x1p-32, 1e-7);
}

TEST(Geometry, OrdersPointsWhateverTheirRows) {
  const Dataset data{
      {{"t", AxisKind::time, {2, 1, 1, 2, 1, 3}}, {"x", AxisKind::plain, {5, 5, 0, 0, 5, 9}}},
      {{"v", {1, 7, 3, 4, 6, NAN}}}};
  const Geometry geometry(data);
  EXPECT_THAT(geometry.order, ::testing::ElementsAre(2, 3, 4, 1, 0));
  EXPECT_THAT(geometry.site, ::testing::ElementsAre(1, 1, 0, 0, 1, -1));
  EXPECT_THAT(geometry.times, ::testing::ElementsAre(1, 2));
}

TEST(Geometry, NamesWhatIsWrongWithADataSet) {
  const auto refused = [](const std::string& cause) {
    return ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(cause));
  };
  Dataset data = Dataset::from_array({1, 2, 3, INFINITY}, {2, 2});
  EXPECT_THAT([&] { validate(data); }, refused("at point 3"));
  data.streams[0].values.pop_back();
  EXPECT_THAT([&] { validate(data); }, refused("3 values for 4 points"));
  EXPECT_THROW(Dataset::from_array({1, 2, 3}, {2, 2}), InputError);
}

TEST(Calendar, WritesDatesAndMonths) {
  EXPECT_EQ(format_time(16825, AxisKind::days, false), "2016-01-25");
  EXPECT_THAT(format_time(-0.25, AxisKind::days, true), ::testing::StartsWith("1969-12-31T18:00"));
  EXPECT_EQ(to_days(-1, AxisKind::months), -31);
}

TEST(Lanes, AnyOneLaneCanBeAbove) {
  const Lanes zeros = {};
  EXPECT_FALSE(any_above(zeros, zeros));
  for (int lane = 0; lane < kLanes; ++lane) {
    Lanes one = {};
    one[lane] = 1;
    EXPECT_TRUE(any_above(one, zeros));
    EXPECT_FALSE(any_above(zeros, one));
    one[lane] = NAN;
    EXPECT_FALSE(any_above(one, zeros));
  }
}

TEST(Monitor, StaysCancelled) {
  Monitor monitor({.progress = [](const Progress& progress) { return progress.done != 2; }});
  monitor.progress("fit", 1, 3);
  EXPECT_THROW(monitor.progress("fit", 2, 3), Cancelled);
  EXPECT_THROW(monitor.progress("fit", 3, 3), Cancelled);
}

}  // namespace
}  // namespace gpscan
