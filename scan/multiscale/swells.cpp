#include "scan/multiscale/swells.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "scan/multiscale/median_polish.hpp"
#include "ski/field/field_sampler.hpp"

namespace gpscan {
namespace {

/// The windows that are tried. What recurs more often is part of the pattern.
constexpr std::size_t kSwellCandidates = 3;

/// Shoulders have this many times the window's width and length. The best window of a bell ends at
/// half its height, and at twice that distance a few percent are left.
constexpr Index kShoulderSpan = 2;

/// Enough of the data must be left to learn from.
constexpr double kMostShoulderShare = 0.5;

/// No more than `room` cells, and none if the window itself needs more.
std::vector<Id> shoulders_of(const PanelStream& stream, const Window& window, Index room) {
  const Panel& panel = stream.panel;
  const Index length = window.end - window.begin;
  const Index count = std::min(
      {panel.rows(), kShoulderSpan * kShoulderSpan * std::ssize(window.rows), room / length});
  if (count < std::ssize(window.rows)) return {};
  Vector distances =
      (panel.x.rowwise() - panel.x(window.rows, Eigen::indexing::all).colwise().mean())
          .rowwise()
          .norm();
  distances(window.rows).setZero();
  std::vector<Id> rows = all_rows(panel.rows());
  std::ranges::stable_sort(rows, {}, [&](Id row) { return distances[row]; });
  rows.resize(count);
  // Half of the record is left for the rows' levels, as it is by any window.
  const Index margin =
      (std::min({kShoulderSpan * length, panel.periods / 2, room / count}) - length) / 2;
  const Index begin = std::max<Index>(0, window.begin - margin);
  const Index end = std::min(panel.periods, window.end + margin);
  std::vector<Id> cells;
  for (const Id row : rows) {
    for (Index cell = row * panel.periods + begin; cell < row * panel.periods + end; ++cell) {
      if (stream.observation[cell] >= 0) cells.push_back(static_cast<Id>(cell));
    }
  }
  return cells;
}

}  // namespace

std::vector<Swell> propose_swells(const LearnedNull& null, const Windows& windows, double bar) {
  const PanelStream& stream = null.stream();
  if (!stream.has_series()) return {};
  Channel channel = polished_channel(stream);
  for (const Id cell : null.scores().gaps) channel.hide(cell);
  const VarianceRatios none;
  WindowSearch search(windows, channel, none, {}, Direction::both);
  std::vector<Swell> swells;
  Index room = std::lround(kMostShoulderShare * stream.size());
  for (std::size_t count = 0; count < kSwellCandidates; ++count, search.outdate()) {
    const std::optional<Window> window = search.best();
    if (!window || 2 * window->ratio < bar * bar) break;
    Swell swell{window->sign, channel.hide(window->rows, window->begin, window->end),
                shoulders_of(stream, *window, room)};
    if (swell.shoulders.empty()) continue;
    room -= std::ssize(swell.shoulders);
    for (const Id cell : swell.shoulders) channel.block(cell);
    swells.push_back(std::move(swell));
  }
  return swells;
}

PlainSums::PlainSums(const LearnedNull& null, const RandomKey& key)
    : null_(null), channel_(null.scores(), null.scores().score, false) {
  const PanelStream& stream = null.stream();
  const FieldSampler sampler(stream.panel, stream.pattern, null.profile(), null.components());
  draws_ = sampler.draw_signal(key, stream.panel.periods);
  sampler.add_noise(key, {}, draws_);
}

Subset PlainSums::core_of(const Swell& swell, const Windows& windows) const {
  Channel within = channel_;
  within.blocked.resize(within.coverage.size());
  std::ranges::transform(within.coverage, within.blocked.begin(), [](float x) { return x > 0; });
  for (const Id cell : swell.shoulders) within.blocked[cell] = 0;
  const VarianceRatios none;
  const Direction direction = swell.sign > 0 ? Direction::high : Direction::low;
  const std::optional<Window> window = WindowSearch(windows, within, none, {}, direction).best();
  if (!window) return {};
  Subset core{0, swell.sign, within.hide(window->rows, window->begin, window->end)};
  Evidence evidence;
  double coverage = 0;
  for (const Id cell : core.cells) {
    evidence += channel_.at(cell);
    coverage += channel_.coverage[cell];
  }
  core.score = evidence.ratio(variance_of(*window) * evidence.information / coverage);
  return core;
}

// The scores are measured against the other rows where periods have levels, and against the other
// periods. So this is the variance of that contrast in the draws, at every start.
double PlainSums::variance_of(const Window& window) const {
  const FilteredScores& scores = null_.scores();
  const Index periods = scores.periods;
  Vector weights = Vector::Zero(scores.rows());
  weights(window.rows) = scores.gain(window.rows);
  if (Vector others = null_.profile().shared; others.size() > 0) {
    const double own = others.dot(weights);
    others(window.rows).setZero();
    if (!others.isZero(0)) weights -= own / others.squaredNorm() * others;
  }
  std::vector<Lanes> running(periods + 1);
  for (Index row = 0; row < scores.rows(); ++row) {
    const auto weight = static_cast<float>(weights[row]);
    for (Index t = 0; t < periods; ++t) running[t + 1] += weight * draws_[row * periods + t];
  }
  for (Index t = 0; t < periods; ++t) running[t + 1] += running[t];
  const Index length = window.end - window.begin;
  const float share = static_cast<float>(length) / static_cast<float>(periods - length);
  Tally squares;
  for (Index begin = 0; begin + length <= periods; ++begin) {
    const Lanes inside = running[begin + length] - running[begin];
    const Lanes contrast = inside - share * (running[periods] - inside);
    squares += {lane_sum(contrast * contrast), kLanes};
  }
  return squares.mean();
}

}  // namespace gpscan
