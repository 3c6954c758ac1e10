#pragma once

#include <memory>
#include <vector>

#include "scan/scanner.hpp"
#include "scan/subsets/neighborhoods.hpp"

namespace gpscan {

/// A stream's units in every neighborhood, and the factor of their precision in units of the noise.
/// For blocks B, that precision is B'P B and the weights are B'a, so every search serves them.
class StreamFactors {
 public:
  StreamFactors(StreamUnits stream_units, StreamModel& stream, Monitor& monitor);

  [[nodiscard]] const float* factor(Index set) const { return factors_.get() + offsets_[set]; }

  /// Turns the weights of observations into those of units.
  template <class Value>
  void sum_blocks(std::vector<Value>& values) const {
    if (!units.has_blocks()) return;
    std::vector<Value> sums(units.blocks.size(), Value{});
    for (Index unit = 0; unit < units.blocks.size(); ++unit) {
      for (const Id i : units.blocks[unit]) sums[unit] += values[i];
    }
    values.assign(sums.begin(), sums.end());
  }

  StreamUnits units;
  double noise_sd;

 private:
  std::vector<Index> offsets_;
  std::unique_ptr<float[]> factors_;
};

}  // namespace gpscan
