#include <gpscan/gpscan.hpp>

#include <cmath>
#include <iostream>
#include <random>

int main() {
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 0.3);
  std::vector<double> values;  // 30 x 40, in C order; NaN would mark a gap.
  for (int x = 0; x < 30; ++x) {
    for (int y = 0; y < 40; ++y) values.push_back(std::sin(x / 4.0 + y / 6.0) + noise(random));
  }
  for (const int cell : {500, 501, 540, 541}) values[cell] += 2;

  const auto data = gpscan::Dataset::from_array(values, {30, 40});
  const gpscan::Cluster best = gpscan::scan(data, {.scan = {.replicates = 99}}).clusters.at(0);
  std::cout << "p = " << best.p_value.value_or(1) << '\n';
  for (const gpscan::Member& member : best.members) std::cout << "cell " << member.point << '\n';
}
