#include "scan/subsets/factor_record.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

#include "scan/subsets/factors.hpp"
#include "scan/subsets/size_bound.hpp"

namespace gpscan {
namespace {

/// The scale of a factor that is not rounded.
constexpr std::int16_t kUnrounded = 0;

/// A rounded pivot keeps at least ten bits.
constexpr float kLeastRoundedPivot = 1.0F / 32;

/// The high half of a float is a short float of the same range.
float from_high_half(std::int16_t word) {
  return std::bit_cast<float>(std::int32_t{word} << 16);
}

/// For a number that is not negative, the next short float above it.
std::int16_t high_half_above(float number) {
  return static_cast<std::int16_t>((std::bit_cast<std::int32_t>(number) >> 16) + 1);
}

Index bound_words(Index size) {
  return size <= kMostSortedUnits ? size : 0;
}

}  // namespace

void pack_factor(std::span<const float> factor, Index size, bool may_round,
                 std::vector<std::int16_t>& record) {
  const Index count = triangle(size);
  const float* entries = factor.data();
  float greatest = 0;
#pragma omp simd reduction(max : greatest)
  for (Index i = 0; i < count; ++i) greatest = std::max(greatest, std::abs(entries[i]));
  for (Index i = 1; i <= size; ++i)
    may_round = may_round && entries[triangle(i) - 1] >= kLeastRoundedPivot * greatest;

  record.resize(bound_words(size) + 1 + (may_round ? count : 2 * count));
  std::int16_t* scale = record.data() + bound_words(size);
  if (may_round) {
    *scale = high_half_above(greatest / std::numeric_limits<std::int16_t>::max());
    const float inverse = 1 / from_high_half(*scale);
#pragma omp simd
    for (Index i = 0; i < count; ++i)
      scale[1 + i] =
          static_cast<std::int16_t>(entries[i] * inverse + std::copysign(0.5F, entries[i]));
  } else {
    *scale = kUnrounded;
    std::ranges::copy(std::as_bytes(factor), reinterpret_cast<std::byte*>(scale + 1));
  }
  if (bound_words(size) == 0) return;

  // The bound must hold for the factor as it will be read.
  std::array<float, triangle(kMostSortedUnits)> stored;
  std::array<float, kMostSortedUnits> inverses;
  unpack_factor(record.data(), size, stored.data());
  greatest_inverse_precisions(stored.data(), size, inverses.data());
  std::transform(inverses.begin(), inverses.begin() + size, record.begin(), high_half_above);
}

void unpack_factor(const std::int16_t* record, Index size, float* factor) {
  const std::int16_t* scale = record + bound_words(size);
  const Index count = triangle(size);
  if (*scale == kUnrounded) {
    std::memcpy(factor, scale + 1, count * sizeof(float));
    return;
  }
  const float step = from_high_half(*scale);
#pragma omp simd
  for (Index i = 0; i < count; ++i) factor[i] = step * static_cast<float>(scale[1 + i]);
}

void unpack_inverses(const std::int16_t* record, Index size, float* inverses) {
  std::fill_n(inverses, kMostSortedUnits, 0.0F);
  std::transform(record, record + size, inverses, from_high_half);
}

}  // namespace gpscan
