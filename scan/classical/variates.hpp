#pragma once

#include <cstdint>
#include <random>

#include "core/random.hpp"

namespace gpscan {

/// Exact draws of counts. The standard's own distributions differ between libraries, and it has no
/// hypergeometric one. Counts are whole numbers in doubles, as they may pass 2^32.
class Variates {
 public:
  explicit Variates(const RandomKey& key);

  /// Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }

  /// How many of `trials` fall on the first of two parts with these weights.
  double binomial(double trials, double first, double second);

  /// How many of the `first` are among `drawn` taken without replacement from both parts.
  double hypergeometric(double drawn, double first, double second);

 private:
  std::mt19937_64 engine_;
};

}  // namespace gpscan
