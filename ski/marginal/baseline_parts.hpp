#pragma once

#include <algorithm>

#include "core/parallel.hpp"
#include "ski/marginal/baseline.hpp"

/// What the files that fit a Baseline share.
namespace gpscan {

/// Counts and spreads are winsorized at so many standard deviations, which ordinary values seldom
/// reach however skewed.
inline constexpr double kWinsorize = 3.5;

/// Jeffreys' prior keeps the rate of a period or a phase without cases above 0.
inline constexpr double kPriorCases = 0.5;

/// The record is judged in so many parts, for bursts and for its dispersion. A shorter one has no
/// bursts, and its sites no trends.
inline constexpr Index kPartsOfRecord = 12;

inline constexpr Index kObservationsInTask = 1 << 15;

inline constexpr double kLeastMean = 1e-9;

/// Sums of(i) by part. Tasks have fixed ranges, so the bits do not depend on the threads.
template <class PartOf, class Of>
std::vector<Tally> tally(Index size, Index parts, PartOf part_of, Of of) {
  constexpr Index kMostTasks = 8;
  const Index grain = std::max(kObservationsInTask, size / kMostTasks + 1);
  std::vector<std::vector<Tally>> tasks((size + grain - 1) / grain, std::vector<Tally>(parts));
  parallel_ranges(size, grain, [&](Index begin, Index end) {
    std::vector<Tally>& own = tasks[begin / grain];
    for (Index i = begin; i < end; ++i) own[part_of(i)] += of(i);
  });
  for (std::size_t task = 1; task < tasks.size(); ++task) {
    for (Index part = 0; part < parts; ++part) tasks[0][part] += tasks[task][part];
  }
  return std::move(tasks.front());
}

template <class Of>
std::vector<Tally> tally_by_site(const Design& design, Of of) {
  return tally(
      std::ssize(design.group), design.groups(), [&](Index i) { return design.group[i]; }, of);
}

template <class PartOf>
void Baseline::shift(const Vector& steps, PartOf part_of) {
  const Vector factors = counts() ? Vector(steps.array().exp()) : Vector();
  parallel_ranges(mean.size(), kObservationsInTask, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      mean[i] = counts() ? std::max(kLeastMean, mean[i] * factors[part_of(i)])
                         : mean[i] + steps[part_of(i)];
    }
  });
}

}  // namespace gpscan
