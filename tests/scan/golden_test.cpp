#include <gtest/gtest.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <set>

#include "core/names.hpp"
#include "gpscan/gpscan.hpp"
#include "tests/support/shared_files.hpp"

namespace gpscan::testing {
namespace {

/// The columns are x, y, t and two streams.
Dataset golden_data(std::size_t streams) {
  std::ifstream file(shared_file("golden/scattered.csv"));
  Dataset data = {
      {{"x", AxisKind::plain, {}}, {"y", AxisKind::plain, {}}, {"t", AxisKind::plain, {}}},
      {{"a", {}}, {"b", {}}}};
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    const auto row = nlohmann::json::parse("[" + line + "]").get<std::vector<double>>();
    for (int axis = 0; axis < 3; ++axis) data.axes[axis].coordinates.push_back(row[axis]);
    for (int s = 0; s < 2; ++s) data.streams[s].values.push_back(row[3 + s]);
  }
  data.streams.resize(streams);
  return data;
}

void expect_golden(const char* name, Method method, int k, std::size_t streams) {
  std::ifstream file(shared_file("golden/expected.json"));
  if (!file) GTEST_SKIP() << "the known answers are not here";
  const nlohmann::json expected = nlohmann::json::parse(file)[name];
  for (const auto& [engine, tolerance] : {std::pair(Engine::dense, 1e-8), {Engine::ski, 0.01}}) {
    SCOPED_TRACE(name_of(engine));
    const Options options = {
        .model = {.family = Family::gaussian,
                  .kernel = Kernel::rbf,
                  .mean = Mean::zero,
                  .engine = engine,
                  .lengthscale = {2.0, 3.5, 1.4},
                  .signal_variance = 1.7,
                  .noise_variance = 0.2},
        .scan = {.method = method, .k = k, .distance_unit = {1, 1, 1}, .replicates = 0}};
    const Cluster top = scan(golden_data(streams), options).clusters.at(0);
    EXPECT_NEAR(top.llr / expected["llr"].get<double>(), 1, tolerance);
    EXPECT_NEAR(top.shift / expected["shift"].get<double>(), 1, tolerance);
    std::set<std::pair<std::size_t, std::size_t>> members;
    for (const Member& member : top.members) members.emplace(member.stream, member.point);
    EXPECT_EQ(members, expected["stream_and_row"].get<decltype(members)>());
  }
}

TEST(Golden, Gpns) {
  expect_golden("gpns_k10_a", Method::gpns, 10, 1);
}

TEST(Golden, Exact) {
  expect_golden("exact_k10_a", Method::exact, 10, 1);
}

TEST(Golden, TwoStreams) {
  expect_golden("exact_k6_a_and_b", Method::exact, 6, 2);
}

}  // namespace
}  // namespace gpscan::testing
