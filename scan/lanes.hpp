#pragma once

#include <span>

#include "core/types.hpp"

namespace gpscan {

/// One number for each replicate of a batch. The compiler maps it to vector registers.
using Lanes = float __attribute__((vector_size(kLanes * sizeof(float))));

inline Lanes lane_max(Lanes a, Lanes b) {
  return a > b ? a : b;
}

inline Lanes lane_min(Lanes a, Lanes b) {
  return a < b ? a : b;
}

inline float lane_sum(Lanes a) {
  float sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) sum += a[lane];
  return sum;
}

inline bool any_above(Lanes a, Lanes b) {
  const auto above = a > b;
  int any = 0;
  for (int lane = 0; lane < kLanes; ++lane) any |= above[lane];
  return any != 0;
}

/// The Lanes that `count` numbers fill.
constexpr Index lane_groups(Index count) {
  return (count + kLanes - 1) / kLanes;
}

inline std::span<float> as_floats(std::span<Lanes> values) {
  return {reinterpret_cast<float*>(values.data()), values.size() * kLanes};
}

}  // namespace gpscan
