#include "scan/multiscale/learning.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "scan/multiscale/swells.hpp"

namespace gpscan {
namespace {

/// The largest of N normal values is about sqrt(2 log N). A candidate reaches that, and a giant
/// lies so many standard deviations beyond. With less, chance windows confirm themselves.
constexpr double kGiantMargin = 2.25;

/// An event that takes the whole fit for itself leaves a root of about this, however large it is.
constexpr double kRootOfCaptor = 3;

/// Candidates of each kind in a round, and rounds. What recurs more often is part of the pattern.
constexpr std::size_t kCandidates = 4;
constexpr int kGiantRounds = 2;

/// Enough of the data must be left to learn from. Swells have a share of their own, as they mostly
/// cover the other candidates of a wide event.
constexpr double kMostHeldShare = 0.35;

/// It has shoulders only if the median polish proposed it.
struct Candidate : Swell {
  int round = 0;
  double root = 0;   ///< The size of its signed root, under the null that had learned from it.
  Subset core = {};  ///< If its plain sum alone makes it a giant.
};
using Candidates = std::vector<Candidate>;

double usual_extreme(const PanelStream& stream) {
  return std::sqrt(2 * std::log(stream.size()));
}

/// Whether it lasts long enough to be the level of its rows.
bool is_long(const Panel& panel, const Candidate& candidate) {
  constexpr Index kRecordsInLong = 4;
  const auto [first, last] =
      std::ranges::minmax(candidate.cells, {}, [&](Id cell) { return cell % panel.periods; });
  return kRecordsInLong * (last % panel.periods - first % panel.periods) > panel.periods;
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
    Candidate candidate{{window->sign, channel.hide(window->rows, window->begin, window->end)},
                        round};
    if (std::ssize(candidate.cells) > room) continue;
    room -= std::ssize(candidate.cells);
    candidates.push_back(std::move(candidate));
  }
}

Candidates candidates_beyond(const Windows& windows, const LearnedNull& null, double bar,
                             int round) {
  const FilteredScores& scores = null.scores();
  Candidates found;
  Index room = std::lround(kMostHeldShare * null.stream().size()) -
               std::ranges::count(null.held_out(), kInEvent);
  if (round == 0) {
    for (Swell& swell : propose_swells(null, windows, bar + kGiantMargin))
      found.push_back({std::move(swell)});
  }
  // An event that moves the area's level can pass for its sites' loadings on that level.
  std::vector<float> plain = scores.score;
  for (Index i = 0; i < null.stream().size(); ++i) {
    const Id cell = null.stream().cell[i];
    plain[cell] +=
        static_cast<float>(null.margins().gain(i) * null.margins().baseline().loading_term(i));
  }
  propose(windows, {scores, plain, false}, null, bar, round, room, found);
  if (null.is_correlated()) {
    propose(windows, {scores, null.outside_events().weights, true}, null, bar, round, room, found);
  }
  return found;
}

/// A long event moves its rows' levels, which makes their other periods look like an event of the
/// other sign. Keeps the first of each such pair, taking the `giants` before the candidates.
void drop_complements(const Panel& panel, const Vector& gains, const Candidates& giants,
                      Candidates& candidates) {
  std::vector<Index> lean(panel.rows(), 0);  // The periods held, with their sign.
  const auto hold = [&](const Candidate& event) {
    for (const Id cell : event.cells) lean[cell / panel.periods] += event.sign;
  };
  std::ranges::for_each(giants, hold);
  Candidates kept;
  for (Candidate& candidate : candidates) {
    Tally opposed;
    for (const Id cell : candidate.cells) {
      const Index row = cell / panel.periods;
      const double information = gains[row] * gains[row];
      opposed += {lean[row] * candidate.sign < 0 ? information : 0, information};
    }
    if (opposed.mean() > 0.5 && (!candidate.shoulders.empty() || is_long(panel, candidate)))
      continue;
    hold(candidate);
    kept.push_back(std::move(candidate));
  }
  candidates = std::move(kept);
}

/// The size of each candidate's signed root under `null`, by a full product with P.
std::vector<double> roots_of(const Candidates& candidates, const LearnedNull& null) {
  if (candidates.empty()) return {};
  const FilteredScores& scores = null.scores();
  const Channel channel(
      scores,
      null.held_cells().empty() ? null.outside_events().weights : scores.given_all_but({}).weights,
      true);
  const auto gain = [&](Id cell) { return static_cast<float>(scores.gain[cell / scores.periods]); };
  std::vector<double> roots;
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
      roots.push_back(std::sqrt(2 * evidence.ratio(precision * evidence.information / coverage)));
    }
  }
  return roots;
}

/// Keeps the candidates that are giants, given the null that was fitted without them.
///
/// A null that has learned from a candidate understates it, and one that has not overstates it. The
/// ratio of the two nulls' likelihoods lies between, near the geometric mean. A swell can take
/// any fit that has seen it, so it may also be judged by the other null alone. It then needs the
/// margin twice, as its plain sum is skewed where rates vary much. A core that has passed is not
/// judged again.
void keep_giants(const Windows& windows, const LearnedNull& without, double usual,
                 const RandomKey& key, Candidates& candidates) {
  const std::vector<double> roots = roots_of(candidates, without);
  std::optional<PlainSums> sums;
  const auto is_giant = [&](Candidate& own, double root) {
    const double with = std::min(root, std::max(kRootOfCaptor, own.root));
    if (own.core.sign != 0 || std::sqrt(with * root) > usual + kGiantMargin) return true;
    if (own.shoulders.empty()) return false;
    const double bar = usual + 2 * kGiantMargin;
    if (!sums) sums.emplace(without, key);
    Subset core = sums->core_of(own, windows);
    const double plain = std::sqrt(2 * core.score);
    if (plain > bar) own.core = std::move(core);
    // Pz alone could be the echo of another candidate.
    return plain > bar || (root > bar && plain > usual);
  };
  Candidates kept;
  for (std::size_t c = 0; c < roots.size(); ++c) {
    if (is_giant(candidates[c], roots[c])) kept.push_back(std::move(candidates[c]));
  }
  candidates = std::move(kept);
}

std::vector<char> observations_in(const PanelStream& stream, const Candidates& candidates) {
  std::vector<char> inside(candidates.empty() ? 0 : stream.size(), 0);
  for (const Candidate& candidate : candidates) {
    for (const Id cell : candidate.shoulders) inside[stream.observation[cell]] = kOnShoulder;
  }
  for (const Candidate& candidate : candidates) {
    for (const Id cell : candidate.cells) inside[stream.observation[cell]] = kInEvent;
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

Learned learn_null(const PanelStream& stream, const Windows& windows,
                   const std::optional<Dependence>& given, const RandomKey& key, Monitor& monitor) {
  const auto without = [&](const Candidates& events, const Dependence* start) {
    monitor.progress(given ? "precision" : "fit", 0, 0);
    return LearnedNull::fit(stream, observations_in(stream, events), start, key);
  };
  const double usual = usual_extreme(stream);
  Candidates giants;
  std::unique_ptr<LearnedNull> null = without(giants, nullptr);
  for (int round = 0; round < kGiantRounds; ++round) {
    Candidates fresh = candidates_beyond(windows, *null, usual, round);
    const std::vector<double> roots = roots_of(fresh, *null);
    for (std::size_t c = 0; c < roots.size(); ++c) fresh[c].root = roots[c];
    drop_complements(stream.panel, null->scores().gain, giants, fresh);
    giants.insert(giants.end(), fresh.begin(), fresh.end());
    const auto has_fresh = [&] { return !giants.empty() && giants.back().round == round; };
    for (std::size_t tried = 0; has_fresh() && tried != giants.size();) {
      std::unique_ptr<LearnedNull> trial = without(giants, &null->dependence());
      tried = giants.size();
      keep_giants(windows, *trial, usual, key, giants);
      if (tried == giants.size()) null = std::move(trial);
    }
    if (!has_fresh()) break;
  }
  if (given) {
    null->adopt(*given);
  } else if (!giants.empty()) {
    // The trial fit filled the giants' cells from a field that had learned from them.
    null = without(giants, &null->dependence());
  }
  Learned learned{std::move(null), {}};
  for (Candidate& giant : giants) {
    if (giant.core.sign != 0) learned.swells.push_back(std::move(giant.core));
  }
  return learned;
}

}  // namespace gpscan
