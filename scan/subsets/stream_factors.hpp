#pragma once

#include <memory>
#include <vector>

#include "scan/scanner.hpp"
#include "scan/subsets/factor_record.hpp"
#include "scan/subsets/neighborhoods.hpp"
#include "scan/subsets/record_pool.hpp"

namespace gpscan {

/// A stream's units in every neighborhood, and the factor of their precision in units of the noise.
/// For blocks B, that precision is B'P B and the weights are B'a, so every search serves them.
class StreamFactors {
 public:
  /// The stream's part of one neighborhood.
  struct Part {
    Id origin = 0;  ///< Unit i is origin + steps[i].
    std::span<const Id> steps;
    std::span<const Id> rings;             ///< As in StreamUnits, or empty.
    const std::int16_t* record = nullptr;  ///< Of the factor; see factor_record.hpp.

    [[nodiscard]] Index size() const { return std::ssize(steps); }
  };

  StreamFactors(StreamUnits stream_units, StreamModel& stream, Rounding rounding, Monitor& monitor);

  [[nodiscard]] Part part(Index set) const {
    const std::span<const Id> shape = RecordPool::record_at(shapes_[set]);
    const std::size_t size = with_rings_ ? shape.size() / 2 : shape.size();
    return {origins_[set], shape.first(size), shape.subspan(size), factors_[set]};
  }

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

  StreamUnits units;  ///< Without its sets and rings, which part() gives.
  double noise_sd;

 private:
  void keep_factors(StreamModel& stream, Rounding rounding, Monitor& monitor);
  void keep_shapes();

  bool with_rings_;
  std::unique_ptr<RecordPool> pool_;
  std::vector<const std::int16_t*> factors_;
  std::vector<const Id*> shapes_;
  std::vector<Id> origins_;
};

}  // namespace gpscan
