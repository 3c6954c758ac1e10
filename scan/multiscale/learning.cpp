#include "scan/multiscale/learning.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "scan/multiscale/window_search.hpp"
#include "ski/field/knob.hpp"

namespace gpscan {
namespace {

/// The largest of N normal values is about sqrt(2 log N). A giant lies so many standard deviations
/// beyond that, and a candidate from the fitted null at least as far as that.
const double kGiantMargin = knob("GIANT", 2);

/// Candidates of each kind in a round, and rounds. What recurs more often is part of the pattern.
const std::size_t kCandidates = knob("CANDS", 4);
const int kGiantRounds = knob("ROUNDS", 2);

/// Enough of the data must be left to learn from.
constexpr double kMostHeldShare = 0.35;

struct Candidate {
  std::vector<Id> cells;
  int round = 0;
};
using Candidates = std::vector<Candidate>;

double usual_extreme(const PanelStream& stream) {
  return std::sqrt(2 * std::log(stream.size()));
}

/// Adds the best disjoint windows whose signed roots exceed `bar`, while they fit into `room`.
void propose(const Windows& windows, Channel channel, const LearnedNull& null, double bar,
             int round, Index& room, Candidates& candidates) {
  for (const Id cell : null.held_cells()) channel.hide(cell);
  const VarianceRatios none;
  WindowSearch search(windows, channel, none, {}, Direction::both);
  for (std::size_t count = 0; count < kCandidates; ++count, search.outdate()) {
    const std::optional<Window> window = search.best();
    if (!window || 2 * window->ratio < bar * bar) return;
    Candidate candidate{{}, round};
    for (const Id row : window->rows) {
      for (Index t = window->begin; t < window->end; ++t) {
        const auto cell = static_cast<Id>(row * windows.periods() + t);
        if (channel.coverage[cell] > 0) candidate.cells.push_back(cell);
        channel.hide(cell);
      }
    }
    if (std::ssize(candidate.cells) > room) continue;
    room -= std::ssize(candidate.cells);
    candidates.push_back(std::move(candidate));
  }
}

/// Drops the candidates whose signed roots under `null` are below `bar`. Each takes a full product
/// with P.
void keep_beyond(const LearnedNull& null, double bar, Candidates& candidates) {
  if (candidates.empty()) return;
  const FilteredScores& scores = null.scores();
  const Channel channel(scores, scores.given_all_but({}).weights, true);
  const auto gain = [&](Id cell) { return static_cast<float>(scores.gain[cell / scores.periods]); };
  Candidates kept;
  for (std::size_t first = 0; first < candidates.size(); first += kLanes) {
    const auto batch =
        std::span(candidates)
            .subspan(first, std::min<std::size_t>(kLanes, candidates.size() - first));
    CellLanes product(scores.cells());
    for (Index lane = 0; lane < std::ssize(batch); ++lane) {
      for (const Id cell : batch[lane].cells) product[cell][lane] = gain(cell);
    }
    scores.precision->apply_around(product, scores.gaps);
    for (Index lane = 0; lane < std::ssize(batch); ++lane) {
      Evidence evidence;
      double precision = 0;
      double coverage = 0;
      for (const Id cell : batch[lane].cells) {
        evidence += channel.at(cell);
        precision += gain(cell) * product[cell][lane];
        coverage += channel.coverage[cell];
      }
      if (2 * evidence.ratio(precision * evidence.information / coverage) > bar * bar) {
        kept.push_back(std::move(batch[lane]));
      }
    }
  }
  candidates = std::move(kept);
}

std::vector<char> observations_in(const PanelStream& stream, const Candidates& candidates) {
  std::vector<char> inside(candidates.empty() ? 0 : stream.size(), 0);
  for (const Candidate& candidate : candidates) {
    for (const Id cell : candidate.cells) inside[stream.observation[cell]] = 1;
  }
  return inside;
}

}  // namespace

Windows giant_windows(const Panel& panel) {
  const WindowLimits limits = WindowLimits::widest(panel.rows(), panel.periods);
  const Resolution resolution = Resolution::for_giants(panel.cells());
  IndexSets lists;
  for (const double stretch : panel.stretches()) {
    Windows::add_circles(lists, panel.stretched(stretch), all_rows(panel.rows()), limits.rows,
                         resolution);
  }
  return {std::move(lists), panel.periods, limits, resolution};
}

std::unique_ptr<LearnedNull> learn_null(const PanelStream& stream, const Windows& windows,
                                        const std::optional<std::vector<Component>>& components,
                                        const RandomKey& key, Monitor& monitor) {
  const auto without = [&](const Candidates& events, std::vector<Component> start) {
    monitor.progress(components ? "precision" : "fit", 0, 0);
    std::vector<char> held_out = observations_in(stream, events);
    return components ? std::make_unique<LearnedNull>(stream, std::move(held_out), *components)
                      : LearnedNull::fit(stream, std::move(held_out), std::move(start), key);
  };
  const double bar = usual_extreme(stream) + kGiantMargin;
  Candidates giants;
  std::unique_ptr<LearnedNull> null = without(giants, {});
  for (int round = 0; round < kGiantRounds; ++round) {
    const FilteredScores& scores = null->scores();
    Candidates fresh;
    Index room = std::lround(kMostHeldShare * stream.size()) - std::ssize(null->held_cells());
    propose(windows, {scores, scores.score, false}, *null, usual_extreme(stream), round, room,
            fresh);
    if (!std::ranges::all_of(null->components(), &Component::is_white)) {
      propose(windows, {scores, scores.given_all_but(null->held_cells()).weights, true}, *null,
              usual_extreme(stream), round, room, fresh);
    }
    // A field that is given has not learned from these data, and hides nothing.
    if (components) keep_beyond(*null, usual_extreme(stream), fresh);
    giants.insert(giants.end(), fresh.begin(), fresh.end());
    for (std::size_t tried = 0; tried != giants.size();) {
      if (giants.empty() || giants.back().round < round) return null;
      std::unique_ptr<LearnedNull> trial = without(giants, null->components());
      tried = giants.size();
      keep_beyond(*trial, bar, giants);
      if (tried == giants.size()) null = std::move(trial);
    }
    if (giants.empty()) break;
  }
  return null;
}

}  // namespace gpscan
