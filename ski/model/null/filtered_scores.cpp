#include "ski/model/null/filtered_scores.hpp"

#include <algorithm>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {

FilteredScores::Conditional FilteredScores::given_all_but(std::span<const Id> hidden) const {
  constexpr Index kGrain = 16384;
  std::vector<Id> unknown = gaps;
  for (const Id cell : hidden) {
    if (variance[cell] > 0) unknown.push_back(cell);
  }
  CellLanes x = in_all_lanes(score);
  const FieldPrecision::Fill fill = precision->apply_around(x, unknown);
  Conditional result{std::vector<float>(cells()), std::vector<float>(cells()), fill.error};
  parallel_ranges(cells(), kGrain, [&](Index begin, Index end) {
    for (Index cell = begin; cell < end; ++cell) {
      result.weights[cell] = x[cell][0];
      result.expected[cell] = score[cell] - x[cell][0] / precision->diagonal(cell / periods);
    }
  });
  for (std::size_t g = 0; g < unknown.size(); ++g) result.expected[unknown[g]] = fill.values[g][0];
  return result;
}

FilteredScores::Conditional FilteredScores::without_echoes(std::span<const Id> hidden,
                                                           std::span<const Id> events) const {
  Conditional with_events = given_all_but(hidden);
  std::vector<Id> all(hidden.begin(), hidden.end());
  all.insert(all.end(), events.begin(), events.end());
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  if (all.size() == hidden.size()) return with_events;
  Conditional without = given_all_but(all);
  for (const Id cell : events) without.weights[cell] = with_events.weights[cell];
  return without;
}

FilteredScores FilteredScores::last(Index count,
                                    std::shared_ptr<const FieldPrecision> of_stretch) const {
  FilteredScores part{
      count, {}, {}, {}, {}, gain, own_variance, tail_variance, std::move(of_stretch)};
  for (const auto values :
       {&FilteredScores::score, &FilteredScores::variance, &FilteredScores::third}) {
    for (Index row = 0; row < rows(); ++row) {
      const auto end = (this->*values).begin() + (row + 1) * periods;
      (part.*values).insert((part.*values).end(), end - count, end);
    }
  }
  for (const Id cell : gaps) {
    const Index t = cell % periods - (periods - count);
    if (t >= 0) part.gaps.push_back(static_cast<Id>(cell / periods * count + t));
  }
  return part;
}

}  // namespace gpscan
