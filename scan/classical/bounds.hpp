#pragma once

#include <bit>
#include <numbers>

#include "core/lanes.hpp"

/// Upper bounds on a score, without logarithms, for a register of windows with d = c - e more cases
/// than expected. `Expected` is one float for all of them, or a register.
namespace gpscan {

using Floats = Lanes::Register;

/// Bounds are computed in single precision, and so are held against a little less.
inline constexpr double kRoundingMargin = 0.995;

inline Floats larger(Floats a, Floats b) {
  return a > b ? a : b;
}

inline Floats smaller(Floats a, Floats b) {
  return a < b ? a : b;
}

/// At least c log(c / e) - d, and close to it unless c is a few times e.
template <class Expected>
Floats deviance_bound(Floats d, Expected e) {
  constexpr float kTiny = 1e-30F;
  return d * d / larger(2 * e + smaller(d, Floats{}), Floats{} + kTiny);
}

/// Another such bound, for rare counts, from the bits of c / e as its logarithm.
template <class Expected>
Floats rough_deviance_bound(Floats d, Expected e) {
  constexpr float kWorstError = 0.0861F;  // Of the bits, in powers of two.
  using Bits = decltype(d > 0);
  const Floats cases = e + d;
  const Floats ratio = larger(cases * (1 / e), Floats{} + 1);
  const Floats log2 =
      __builtin_convertvector(std::bit_cast<Bits>(ratio), Floats) * 0x1p-23F + (kWorstError - 127);
  return std::numbers::ln2_v<float> * cases * log2 - d;
}

/// At least log_likelihood_ratio. `inside` must be positive, and `odds` are the controls to a case,
/// or 0 without controls.
template <class Expected>
[[gnu::always_inline]] inline Floats score_bound(Floats d, Expected inside, Expected outside,
                                                 float odds) {
  Floats llr = smaller(deviance_bound(d, inside), rough_deviance_bound(d, inside)) +
               deviance_bound(-d, outside);
  if (odds > 0) llr += deviance_bound(-d, odds * inside) + deviance_bound(d, odds * outside);
  return llr;
}

inline float control_odds(double case_share) {
  return static_cast<float>(case_share > 0 ? 1 / case_share - 1 : 0);
}

}  // namespace gpscan
