#include "scan/subsets/size_bound.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "scan/subsets/factors.hpp"

namespace gpscan {
namespace {

using Register = Lanes::Register;

/// Stands for infinity, which would give NaN when multiplied by 0.
constexpr float kHuge = 1e30F;

/// Covers the cancellation in a sum of a row of E in single precision, as a share of its diagonal.
constexpr float kRowSumRounding = 1e-5F;

/// Calls exchange(i, j) for the pairs of Batcher's odd-even merge sort.
template <class Exchange>
constexpr void for_each_comparator(int size, Exchange exchange) {
  for (int run = 1; run < size; run *= 2) {
    for (int step = run; step > 0; step /= 2) {
      for (int first = step % run; first + step < size; first += 2 * step) {
        for (int i = first; i < first + step && i + step < size; ++i) {
          if (i / (2 * run) == (i + step) / (2 * run)) exchange(i, i + step);
        }
      }
    }
  }
}

template <int size>
constexpr auto kComparators = [] {
  constexpr int kCount = [] {
    int count = 0;
    for_each_comparator(size, [&](int, int) { ++count; });
    return count;
  }();
  std::array<std::pair<int, int>, kCount> pairs{};
  int next = 0;
  for_each_comparator(size, [&](int i, int j) { pairs[next++] = {i, j}; });
  return pairs;
}();

[[gnu::always_inline]] inline Register greater_of(Register a, Register b) {
  return a > b ? a : b;
}

/// Sorts each lane, ascending. Unrolled, the values stay in registers.
template <int size>
[[gnu::always_inline]] inline void sort_lanes(Register (&values)[size]) {
#pragma GCC unroll 256
  for (std::size_t c = 0; c < kComparators<size>.size(); ++c) {
    const Register a = values[kComparators<size>[c].first];
    const Register b = values[kComparators<size>[c].second];
    values[kComparators<size>[c].first] = a < b ? a : b;
    values[kComparators<size>[c].second] = greater_of(a, b);
  }
}

/// A unit of a subset of c adds to w'Ew at least its diagonal entry and the c - 1 least others of
/// its row. So m_c is the sum of the c least of those amounts.
template <int most>
void inverses_up_to(const float* factor, Index size, float* inverses) {
  constexpr int kParts = (most + Lanes::kWidth - 1) / Lanes::kWidth;
  constexpr int kPadded = kParts * Lanes::kWidth;
  Register columns[most][kParts] = {};
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j)
      reinterpret_cast<float*>(columns[j])[i] = factor[triangle(i) + j];
  }
  float amounts[most][kPadded];  // For each unit, by c - 1.
  for (auto& row : amounts) std::fill_n(row, kPadded, kHuge);
  for (int first = 0; first < size; first += Lanes::kWidth) {
    const int units = std::min(Lanes::kWidth, static_cast<int>(size) - first);
    Register rows[most];  // A lane for each unit.
    for (Index j = 0; j < most; ++j) {
      Register entry = Register{} + (j < size ? 0 : kHuge);
      for (Index m = 0; m <= j && j < size; ++m)
        entry += factor[triangle(j) + m] * columns[m][first / Lanes::kWidth];
      rows[j] = entry;
    }
    Register sum = {};
    for (int i = 0; i < units; ++i) {
      sum[i] = (1 - kRowSumRounding) * rows[first + i][i];
      rows[first + i][i] = kHuge;
    }
    sort_lanes(rows);
    for (Index c = 0; c < size; sum += rows[c++]) {
      for (int i = 0; i < units; ++i) amounts[first + i][c] = sum[i];
    }
  }
  for (int first = 0; first < size; first += Lanes::kWidth) {
    Register sorted[most];  // A lane for each size.
    for (int i = 0; i < most; ++i)
      __builtin_memcpy(&sorted[i], &amounts[i][first], sizeof(Register));
    sort_lanes(sorted);
    Register sum = {};
    for (int c = 0; c < size && c < first + Lanes::kWidth; ++c) {
      sum += sorted[c];
      if (c >= first) inverses[c] = sum[c - first] > 1 / kHuge ? 1 / sum[c - first] : kHuge;
    }
  }
}

/// Zeros fill the network, and can only raise the bound. For 16 units, 126 comparisons and 160
/// other operations on each register.
template <int most>
SignedBounds bounds_up_to(const float* inverses, std::span<const Id> units, const Lanes* weights) {
  SignedBounds bounds;
  for (int part = 0; part < Lanes::kParts; ++part) {
    Register sorted[most];
#pragma GCC unroll 32
    for (int i = 0; i < most; ++i)
      sorted[i] = i < std::ssize(units) ? weights[units[i]].parts[part] : Register{};
    sort_lanes(sorted);
    Register top = {};
    Register bottom = {};
    Register high = {};
    Register low = {};
#pragma GCC unroll 32
    for (int c = 0; c < most; ++c) {
      top += sorted[most - 1 - c];
      bottom -= sorted[c];
      high = greater_of(high, top * greater_of(top, Register{}) * inverses[c]);
      low = greater_of(low, bottom * greater_of(bottom, Register{}) * inverses[c]);
    }
    bounds.high.parts[part] = high;
    bounds.low.parts[part] = low;
  }
  return bounds;
}

}  // namespace

void greatest_inverse_precisions(const float* factor, Index size, float* inverses) {
  (size <= 16 ? inverses_up_to<16> : inverses_up_to<kMostSortedUnits>)(factor, size, inverses);
}

SignedBounds bounds_by_size(const float* inverses, std::span<const Id> units,
                            const Lanes* weights) {
  if (units.size() <= 2) return bounds_up_to<2>(inverses, units, weights);
  if (units.size() <= 8) return bounds_up_to<8>(inverses, units, weights);
  if (units.size() <= 16) return bounds_up_to<16>(inverses, units, weights);
  return bounds_up_to<kMostSortedUnits>(inverses, units, weights);
}

}  // namespace gpscan
