#include "scan/subsets/factors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// The least pivot, as a share of its diagonal entry, that single precision can carry.
constexpr double kLeastPivot = 1e-5;

/// A unit with less precision says nothing, and its weight is rounding error. It gets
/// kIdlePrecision.
constexpr double kLeastPrecision = 1e-9;
constexpr double kIdlePrecision = 1e-3;

/// Reads the upper triangle of `e`, and builds L below its diagonal.
bool try_factor(double* e, Index size, double ridge, float* factor) {
  for (Index j = 0; j < size; ++j) {
    const double* row = e + j * size;
    double pivot = row[j] * (1 + ridge);
    for (Index m = 0; m < j; ++m) pivot -= row[m] * row[m];
    if (!(pivot >= kLeastPivot * row[j])) return false;
    const double root = std::sqrt(pivot);
    const double inverse = 1 / root;
    std::copy(row, row + j, factor + triangle(j));
    factor[triangle(j) + j] = static_cast<float>(root);
    for (Index i = j + 1; i < size; ++i) {
      double* below = e + i * size;
      double entry = row[i];
      for (Index m = 0; m < j; ++m) entry -= below[m] * row[m];
      below[j] = entry * inverse;
    }
  }
  return true;
}

template <int sign>
Lanes raised(const Lanes& rest) {
  return sign == 0 ? rest : lanewise(rest, Lanes{}, [](auto x, auto zero) {
    return sign > 0 ? (x > zero ? x : zero) : (x < zero ? x : zero);
  });
}

/// With the size known, u stays in registers: a multiply-add for each entry of the factor, which
/// streams from memory once for the whole batch.
template <int sign, int size>
Lanes squares_of_size(const float* factor, const Id* units, const Lanes* weights) {
  std::array<Lanes, size> u;
  Lanes squares = {};
#pragma GCC unroll 16
  for (int i = 0; i < size; ++i) {
    Lanes rest = weights[units[i]];
#pragma GCC unroll 16
    for (int j = 0; j < i; ++j) rest -= factor[triangle(i) + j] * u[j];
    u[i] = 1 / factor[triangle(i) + i] * raised<sign>(rest);
    squares += u[i] * u[i];
  }
  return squares;
}

template <int sign>
Lanes signed_squares(const float* factor, std::span<const Id> units, const Lanes* weights,
                     Lanes* scratch) {
  static constexpr auto kBySize = []<int... size>(std::integer_sequence<int, size...>) {
    return std::array{&squares_of_size<sign, size>...};
  }
  (std::make_integer_sequence<int, 16>());
  if (units.size() < kBySize.size()) return kBySize[units.size()](factor, units.data(), weights);
  Lanes squares = {};
  for (Index i = 0; i < std::ssize(units); ++i) {
    const float* row = factor + triangle(i);
    Lanes even = weights[units[i]];
    Lanes odd = {};
    for (Index j = 0; j + 1 < i; j += 2) {
      even -= row[j] * scratch[j];
      odd -= row[j + 1] * scratch[j + 1];
    }
    if (i % 2 == 1) odd -= row[i - 1] * scratch[i - 1];
    scratch[i] = 1 / row[i] * raised<sign>(even + odd);
    squares += scratch[i] * scratch[i];
  }
  return squares;
}

}  // namespace

double factorize(std::span<double> e, Index size, float* factor) {
  for (Index i = 0; i < size; ++i) {
    if (!(e[i * size + i] < kLeastPrecision)) continue;
    for (Index j = 0; j < size; ++j) e[i * size + j] = e[j * size + i] = 0;
    e[i * size + i] = kIdlePrecision;
  }
  for (double ridge = 0; ridge < 1e3; ridge = std::max(2 * kLeastPivot, 4 * ridge)) {
    if (try_factor(e.data(), size, ridge, factor)) return ridge;
  }
  throw NumericalError("the precision of a neighborhood cannot be factored; try another model");
}

Lanes whitened_squares(const float* factor, std::span<const Id> units, const Lanes* weights,
                       int sign, Lanes* scratch) {
  if (sign == 0) return signed_squares<0>(factor, units, weights, scratch);
  return (sign > 0 ? signed_squares<1> : signed_squares<-1>)(factor, units, weights, scratch);
}

}  // namespace gpscan
