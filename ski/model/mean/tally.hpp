#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/parallel.hpp"
#include "ski/model/mean/design.hpp"

namespace gpscan {

/// The evidence on an effect, whose estimate is sum / weight.
struct Tally {
  double sum = 0;
  double weight = 0;

  Tally& operator+=(const Tally& other) {
    sum += other.sum;
    weight += other.weight;
    return *this;
  }
  [[nodiscard]] double mean() const { return weight > 0 ? sum / weight : 0; }
};

/// The evidence from each half of the data: the early and the late values of a site, or the sites
/// on either side of the area. A real effect shows in both; chance and a local event do not.
struct SplitTally {
  Tally halves[2];

  [[nodiscard]] Tally whole() const { return Tally(halves[0]) += halves[1]; }
};

/// Observations that one task takes.
inline constexpr Index kTallyGrain = 16384;

/// Sums term(i) for each group and each value of key(i), which is below `keys`.
template <class Key, class Term>
std::vector<SplitTally> tally_by_site(const Design& design, Index keys, Key key, Term term) {
  std::vector<SplitTally> tallies(design.groups() * keys);
  const Index grain = 1 + kTallyGrain * design.groups() / std::ssize(design.group);
  parallel_ranges(design.groups(), grain, [&](Index begin, Index end) {
    for (Index g = begin; g < end; ++g) {
      const Index middle = (design.start(g) + design.start(g + 1)) / 2;
      for (Index i = design.start(g); i < design.start(g + 1); ++i) {
        tallies[g * keys + key(i)].halves[i < middle ? 0 : 1] += term(i);
      }
    }
  });
  return tallies;
}

template <class Term>
std::vector<SplitTally> tally_by_site(const Design& design, Term term) {
  return tally_by_site(
      design, 1, [](Index /*i*/) { return 0; }, term);
}

/// Sums term(i) for each period. Sites are sorted by place, so the halves lie apart.
template <class Term>
std::vector<SplitTally> tally_by_period(std::span<const Id> period, Index periods, Term term) {
  const Index size = std::ssize(period);
  const Index grain = std::max(kTallyGrain, 8 * periods);
  std::vector<SplitTally> tallies((size + grain - 1) / grain * periods);
  parallel_ranges(size, grain, [&](Index begin, Index end) {
    SplitTally* own = &tallies[begin / grain * periods];
    for (Index i = begin; i < end; ++i) own[period[i]].halves[2 * i < size ? 0 : 1] += term(i);
  });
  for (Index i = periods; i < std::ssize(tallies); ++i) {
    for (const int half : {0, 1}) tallies[i % periods].halves[half] += tallies[i].halves[half];
  }
  tallies.resize(periods);
  return tallies;
}

/// How far the estimates of the two halves agree, in standard errors of their correlation.
double agreement(std::span<const SplitTally> tallies);

/// One-sided, 1%.
inline constexpr double kClearAgreement = 2.33;

/// Empirical Bayes estimates of effects that vary about zero. Their variance is the covariance of
/// the halves. Where the halves do not clearly agree, all are zero.
Vector shrunk_effects(std::span<const SplitTally> tallies);

}  // namespace gpscan
