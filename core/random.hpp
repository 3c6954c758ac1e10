#pragma once

#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace gpscan {

enum class Purpose : std::uint32_t {
  replicate,
  probe,
  precision,
  matching,
  check,
  order,
  simulate
};

/// Names an endless sequence of random numbers. The generator (Threefry) is counter-based: a number
/// depends on its key and its position alone, so threads, shards and resumed runs agree.
struct RandomKey {
  std::uint64_t seed = 0;
  Purpose purpose = Purpose::replicate;
  std::uint32_t stream = 0;
  std::int32_t batch = 0;
  std::uint32_t part = 0;  ///< Tells apart the sequences that one draw needs.

  [[nodiscard]] RandomKey with(Purpose other, Index other_batch = 0) const {
    return {seed, other, stream, static_cast<std::int32_t>(other_batch), part};
  }
  /// A sequence independent of this one and of its other branches, for `branch` below 255.
  [[nodiscard]] RandomKey branch(Index branch) const {
    return {seed, purpose, stream, batch, (part << 8U) + static_cast<std::uint32_t>(branch) + 1};
  }
};

/// Numbers are made in groups, and a sequence can be entered only at a multiple of this.
inline constexpr Index kRandomGroup = 64;

/// Uniform numbers strictly between 0 and 1, from position `first` of the sequence.
void fill_uniform(const RandomKey& key, std::span<float> out, Index first = 0);

/// Standard normal numbers, from position `first` of the sequence.
void fill_normal(const RandomKey& key, std::span<float> out, Index first = 0);

/// A random permutation of 0, ..., size - 1.
std::vector<Id> random_order(const RandomKey& key, Index size);

}  // namespace gpscan
