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

/// The scale of a factor that is not rounded. One that is rounded to bytes has a negative scale.
constexpr std::int16_t kUnrounded = 0;

/// A rounded pivot keeps at least ten bits.
constexpr float kLeastRoundedPivot = 1.0F / 32;

/// Among bytes, the least pivot is at least so many steps of the rounding.
constexpr float kLeastStepsInPivot = 256;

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

template <class Integer>
Integer nearest_integer(float number) {
  return static_cast<Integer>(number + std::copysign(0.5F, number));
}

/// Appends the scale, the pivots in words and the other entries in bytes, if that is fine enough.
bool append_as_bytes(const float* entries, Index size, float greatest, float least_pivot,
                     std::vector<std::int16_t>& record) {
  float greatest_other = 0;
  for (Index i = 1; i < size; ++i) {
    for (Index j = 0; j < i; ++j)
      greatest_other = std::max(greatest_other, std::abs(entries[triangle(i) + j]));
  }
  const std::int16_t scale =
      high_half_above(std::max(greatest_other / std::numeric_limits<std::int8_t>::max(),
                               greatest / std::numeric_limits<std::int16_t>::max()));
  if (kLeastStepsInPivot * from_high_half(scale) > least_pivot) return false;
  const float inverse = 1 / from_high_half(scale);
  record.push_back(static_cast<std::int16_t>(-scale));
  const Index first = std::ssize(record);
  record.resize(first + size + (triangle(size) - size + 1) / 2, 0);
  auto* others = reinterpret_cast<std::int8_t*>(record.data() + first + size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < i; ++j) *others++ = nearest_integer<std::int8_t>(*entries++ * inverse);
    record[first + i] = nearest_integer<std::int16_t>(*entries++ * inverse);
  }
  return true;
}

void append_entries(std::span<const float> factor, Index size, Rounding allowed,
                    std::vector<std::int16_t>& record) {
  const Index count = triangle(size);
  const float* entries = factor.data();
  float greatest = 0;
#pragma omp simd reduction(max : greatest)
  for (Index i = 0; i < count; ++i) greatest = std::max(greatest, std::abs(entries[i]));
  float least_pivot = greatest;
  for (Index i = 1; i <= size; ++i) least_pivot = std::min(least_pivot, entries[triangle(i) - 1]);
  if (allowed == Rounding::bytes && append_as_bytes(entries, size, greatest, least_pivot, record))
    return;

  const bool rounds = allowed != Rounding::none && least_pivot >= kLeastRoundedPivot * greatest;
  const Index first = std::ssize(record);
  record.resize(first + 1 + (rounds ? count : 2 * count));
  std::int16_t* scale = record.data() + first;
  if (!rounds) {
    *scale = kUnrounded;
    std::ranges::copy(std::as_bytes(factor), reinterpret_cast<std::byte*>(scale + 1));
    return;
  }
  *scale = high_half_above(greatest / std::numeric_limits<std::int16_t>::max());
  const float inverse = 1 / from_high_half(*scale);
#pragma omp simd
  for (Index i = 0; i < count; ++i)
    scale[1 + i] = nearest_integer<std::int16_t>(entries[i] * inverse);
}

}  // namespace

double packed_bytes(double entries, double size, Rounding rounding) {
  if (rounding == Rounding::bytes) return entries + size;
  return entries * (rounding == Rounding::words ? sizeof(std::int16_t) : sizeof(float));
}

void pack_factor(std::span<const float> factor, Index size, Rounding allowed,
                 std::vector<std::int16_t>& record) {
  record.resize(bound_words(size));
  append_entries(factor, size, allowed, record);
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
  const float step = from_high_half(static_cast<std::int16_t>(std::abs(*scale)));
  if (*scale < 0) {
    const auto* others = reinterpret_cast<const std::int8_t*>(scale + 1 + size);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < i; ++j) *factor++ = step * static_cast<float>(*others++);
      *factor++ = step * static_cast<float>(scale[1 + i]);
    }
    return;
  }
#pragma omp simd
  for (Index i = 0; i < count; ++i) factor[i] = step * static_cast<float>(scale[1 + i]);
}

void unpack_inverses(const std::int16_t* record, Index size, float* inverses) {
  std::fill_n(inverses, kMostSortedUnits, 0.0F);
  std::transform(record, record + size, inverses, from_high_half);
}

}  // namespace gpscan
