#include "scan/multiscale/swells.hpp"

#include <algorithm>
#include <cmath>

#include "ski/field/field_sampler.hpp"

namespace gpscan {
namespace {

/// Shoulders have this many times the window's width and length. The best window of a bell ends at
/// half its height, and at twice that distance a few percent are left.
constexpr Index kShoulderSpan = 2;

}  // namespace

std::vector<Id> shoulders_of(const PanelStream& stream, const Window& window, Index room) {
  const Panel& panel = stream.panel;
  const Vector distances =
      (panel.x.rowwise() - panel.x(window.rows, Eigen::all).colwise().mean()).rowwise().norm();
  std::vector<Id> rows = all_rows(panel.rows());
  std::ranges::stable_sort(rows, {}, [&](Id row) { return distances[row]; });
  rows.resize(std::min(panel.rows(), kShoulderSpan * kShoulderSpan * std::ssize(window.rows)));
  const Index length = window.end - window.begin;
  // Half of the record is left for the rows' levels, as it is by any window.
  const Index span = std::min({kShoulderSpan * length, panel.periods / 2, room / std::ssize(rows)});
  if (span < length) return {};
  const Index begin = std::max<Index>(0, window.begin - (span - length) / 2);
  const Index end = std::min(panel.periods, window.end + (span - length) / 2);
  std::vector<Id> cells;
  for (const Id row : rows) {
    for (Index cell = row * panel.periods + begin; cell < row * panel.periods + end; ++cell) {
      if (stream.observation[cell] >= 0) cells.push_back(static_cast<Id>(cell));
    }
  }
  return cells;
}

PlainSums::PlainSums(const LearnedNull& null, const RandomKey& key)
    : null_(null), channel_(null.scores(), null.scores().score, false) {
  const PanelStream& stream = null.stream();
  const FieldSampler sampler(stream.panel, stream.pattern, null.profile(), null.components());
  draws_ = sampler.draw_signal(key, stream.panel.periods);
  sampler.add_noise(key, {}, draws_);
}

// The sum is taken against the other rows where periods have levels, and against the other periods.
// Its variance is that of the same contrast in the draws, at every start.
double PlainSums::ratio(const Window& window, std::span<const Id> cells) const {
  const FilteredScores& scores = null_.scores();
  const Index periods = scores.periods;
  Vector weights = Vector::Zero(scores.rows());
  weights(window.rows) = scores.gain(window.rows);
  if (const Vector shared = null_.profile().shared.normalized(); shared.size() > 0) {
    weights -= shared.dot(weights) * shared;
  }
  double observed = 0;
  std::vector<Lanes> running(periods + 1);
  for (Index row = 0; row < scores.rows(); ++row) {
    const auto weight = static_cast<float>(weights[row]);
    for (Index t = 0; t < periods; ++t) running[t + 1] += weight * draws_[row * periods + t];
    for (Index cell = row * periods + window.begin; cell < row * periods + window.end; ++cell) {
      const Id i = null_.stream().observation[cell];
      if (i >= 0 && null_.held_out()[i] != kInEvent) observed += weight * scores.score[cell];
    }
  }
  Evidence evidence;
  double coverage = 0;
  for (const Id cell : cells) {
    observed += weights[cell / periods] * scores.score[cell];
    evidence += channel_.at(cell);
    coverage += channel_.coverage[cell];
  }
  if (window.sign * observed <= 0) return 0;
  evidence.sum = observed;
  for (Index t = 0; t < periods; ++t) running[t + 1] += running[t];
  const Index length = window.end - window.begin;
  const float share = static_cast<float>(length) / static_cast<float>(periods - length);
  Tally squares;
  for (Index begin = 0; begin + length <= periods; ++begin) {
    const Lanes inside = running[begin + length] - running[begin];
    const Lanes contrast = inside - share * (running[periods] - inside);
    squares += {lane_sum(contrast * contrast), kLanes};
  }
  return evidence.ratio(squares.mean() * evidence.information / coverage);
}

}  // namespace gpscan
