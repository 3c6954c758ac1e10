#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "core/types.hpp"

#if defined(__AVX__)
#include <immintrin.h>
#endif

namespace gpscan {

/// One number for each replicate of a batch, in as many vector registers as that takes. GCC would
/// lower a single vector type that is wider than the machine's to scalar code.
struct Lanes {
#if defined(__AVX512F__)
  static constexpr int kWidth = 16;
#elif defined(__AVX__)
  static constexpr int kWidth = 8;
#else
  static constexpr int kWidth = 4;
#endif
  using Register = float __attribute__((vector_size(kWidth * sizeof(float))));
  static constexpr int kParts = kLanes / kWidth;

  Register parts[kParts];

  float operator[](Index lane) const {
    return reinterpret_cast<const float*>(parts)[lane];
  }
  float& operator[](Index lane) {
    return reinterpret_cast<float*>(parts)[lane];
  }
};

template <class Operation>
Lanes lanewise(const Lanes& a, const Lanes& b, Operation operation) {
  Lanes result;
#pragma GCC unroll 4
  for (int i = 0; i < Lanes::kParts; ++i) result.parts[i] = operation(a.parts[i], b.parts[i]);
  return result;
}

inline Lanes operator+(const Lanes& a, const Lanes& b) {
  return lanewise(a, b, [](auto x, auto y) { return x + y; });
}

inline Lanes operator-(const Lanes& a, const Lanes& b) {
  return lanewise(a, b, [](auto x, auto y) { return x - y; });
}

inline Lanes operator*(const Lanes& a, const Lanes& b) {
  return lanewise(a, b, [](auto x, auto y) { return x * y; });
}

inline Lanes operator*(float factor, const Lanes& a) {
  return lanewise(a, a, [factor](auto x, auto /*same*/) { return factor * x; });
}

inline Lanes operator/(const Lanes& a, const Lanes& b) {
  return lanewise(a, b, [](auto x, auto y) { return x / y; });
}

inline Lanes operator+(float term, const Lanes& a) {
  return lanewise(a, a, [term](auto x, auto /*same*/) { return term + x; });
}

inline Lanes filled_lanes(float value) {
  return value + Lanes{};
}

inline Lanes lane_sqrt(const Lanes& a) {
  return lanewise(a, a, [](auto x, auto /*same*/) {
#if defined(__AVX512F__)
    return _mm512_sqrt_ps(x);
#else
    for (int i = 0; i < Lanes::kWidth; ++i) x[i] = __builtin_sqrtf(x[i]);
    return x;
#endif
  });
}

/// exp(-a) for a >= 0, to single precision. It is 0 below 1e-11, so that products of a few such
/// numbers stay clear of the subnormal ones, which are slow.
inline Lanes lane_decay(const Lanes& a) {
  return lanewise(a, a, [](auto x, auto /*same*/) {
    using Bits = decltype(x > 0);
    constexpr float kFar = 25;
    constexpr float kRounder = 0x1.8p23F;  // Adding it leaves an integer in the low bits.
    const auto power = -1.44269504F * (x < kFar ? x : kFar);
    const auto shifted = power + kRounder;
    const auto f = 0.693147181F * (power - (shifted - kRounder));
    const auto series =
        1 +
        f * (1 + f * (0.5F + f * (1 / 6.F + f * (1 / 24.F + f * (1 / 120.F + f * (1 / 720.F))))));
    const Bits scaled = std::bit_cast<Bits>(series) + (std::bit_cast<Bits>(shifted) << 23);
    return std::bit_cast<Lanes::Register>(scaled & (x < kFar));
  });
}

inline Lanes& operator+=(Lanes& a, const Lanes& b) {
  return a = a + b;
}

inline Lanes& operator-=(Lanes& a, const Lanes& b) {
  return a = a - b;
}

inline Lanes lane_max(const Lanes& a, const Lanes& b) {
  return lanewise(a, b, [](auto x, auto y) { return x > y ? x : y; });
}

inline Lanes lane_min(const Lanes& a, const Lanes& b) {
  return lanewise(a, b, [](auto x, auto y) { return x < y ? x : y; });
}

inline Lanes lane_abs(const Lanes& a) {
  return lanewise(a, a, [](auto x, auto /*same*/) {
    using Bits = decltype(x > 0);
    return std::bit_cast<Lanes::Register>(std::bit_cast<Bits>(x) & INT32_MAX);
  });
}

/// 1 where a whole number is 0, and 0 elsewhere.
inline Lanes lane_is_zero(const Lanes& a) {
  return lane_max({}, filled_lanes(1) - lane_abs(a));
}

/// For `a` of floats or of Lanes. Four sums, so that no product waits for the one before.
template <class T>
[[gnu::always_inline]] inline Lanes lane_dot(const T* a, const Lanes* b, Index count) {
  Lanes sums[4] = {};
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    for (int j = 0; j < 4; ++j) sums[j] += a[i + j] * b[i + j];
  }
  for (; i < count; ++i) sums[0] += a[i] * b[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

inline float lane_sum(const Lanes& a) {
  Lanes::Register total = a.parts[0];
  for (int i = 1; i < Lanes::kParts; ++i) total += a.parts[i];
  float sum = 0;
  for (int lane = 0; lane < Lanes::kWidth; ++lane) sum += total[lane];
  return sum;
}

/// The scans ask this of every window. GCC would reduce the comparison by a chain of shuffles.
inline bool any_above(const Lanes& a, const Lanes& b) {
#if defined(__AVX512F__)
  return _mm512_cmp_ps_mask(a.parts[0], b.parts[0], _CMP_GT_OQ) != 0;
#else
  auto above = a.parts[0] > b.parts[0];
  for (int i = 1; i < Lanes::kParts; ++i) above |= a.parts[i] > b.parts[i];
#if defined(__AVX__)
  return _mm256_movemask_ps(std::bit_cast<Lanes::Register>(above)) != 0;
#else
  const auto halves = std::bit_cast<std::array<std::uint64_t, 2> >(above);
  return (halves[0] | halves[1]) != 0;
#endif
#endif
}

/// The Lanes that `count` numbers fill.
constexpr Index lane_groups(Index count) {
  return (count + kLanes - 1) / kLanes;
}

inline std::span<float> as_floats(std::span<Lanes> values) {
  return {reinterpret_cast<float*>(values.data()), values.size() * kLanes};
}

}  // namespace gpscan
