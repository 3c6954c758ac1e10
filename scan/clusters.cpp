#include "scan/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <utility>

#include "core/points.hpp"
#include "scan/adjacency.hpp"
#include "scan/intervals.hpp"

namespace gpscan {
namespace {

/// A side lobe scores less than this share of its source, and loses this share without it.
constexpr double kLobeShare = 0.5;
constexpr std::size_t kMostLobeSources = 3;

/// Each round searches for as many clusters as the last one dropped, and takes a solve or two.
constexpr int kRankingRounds = 4;

/// A candidate with its exact effects. The sums are over streams, in units of their noise.
struct Measured {
  FoundSubset candidate;
  std::vector<SubsetEffect> effects;  ///< For each stream.
  double sum = 0;
  double precision = 0;
  Vector center;

  [[nodiscard]] double score() const { return precision > 0 ? sum * sum / (2 * precision) : 0; }
};

/// The effects of subsets of one stream. Those that are empty have none, and cost nothing.
std::vector<SubsetEffect> effects_of(const StreamModel& stream,
                                     const std::vector<std::vector<Id>>& subsets) {
  IndexSets asked;
  for (const auto& subset : subsets) {
    if (!subset.empty()) asked.push_back(subset);
  }
  std::vector<SubsetEffect> effects(subsets.size());
  if (asked.size() == 0) return effects;
  std::vector<SubsetEffect> answers = stream.effects(asked);
  for (std::size_t i = 0, next = 0; i < subsets.size(); ++i) {
    if (!subsets[i].empty()) effects[i] = std::move(answers[next++]);
  }
  return effects;
}

Vector center_of(const ScanProblem& problem, const FoundSubset& candidate) {
  std::vector<Id> points;
  for (std::size_t s = 0; s < problem.streams.size(); ++s) {
    for (const Id i : candidate.observations[s]) points.push_back(problem.streams[s]->points()[i]);
  }
  return Points(problem.data, problem.geometry, points).x.colwise().mean();
}

std::vector<Measured> measure_next(const ScanProblem& problem, Scanner& scanner, Index count) {
  std::vector<Measured> found;
  while (std::ssize(found) < count) {
    std::optional<FoundSubset> candidate = scanner.next();
    if (!candidate) break;
    for (auto& observations : candidate->observations) std::ranges::sort(observations);
    Measured& measured = found.emplace_back();
    measured.center = center_of(problem, *candidate);
    measured.candidate = std::move(*candidate);
  }
  for (std::size_t s = 0; s < problem.streams.size(); ++s) {
    std::vector<std::vector<Id>> subsets;
    subsets.reserve(found.size());
    for (const Measured& measured : found) subsets.push_back(measured.candidate.observations[s]);
    const double noise = problem.streams[s]->noise_sd();
    auto measured = found.begin();
    for (SubsetEffect& effect : effects_of(*problem.streams[s], subsets)) {
      measured->sum += noise * effect.sum;
      measured->precision += noise * noise * effect.precision;
      (measured++)->effects.push_back(std::move(effect));
    }
  }
  return found;
}

/// Pairs (i, j), for i from `first`, in which j is one of the nearest that i could be a side lobe
/// of.
std::vector<std::pair<Index, Index>> lobe_pairs(const ScanProblem& problem,
                                                const std::vector<Measured>& found, Index first) {
  Vector spacing;
  std::vector<std::pair<Index, Index>> pairs;
  for (Index i = first; i < std::ssize(found); ++i) {
    std::vector<std::pair<double, Index>> sources;
    for (Index j = 0; j < i; ++j) {
      if (found[i].sum * found[j].sum < 0 && found[i].score() < kLobeShare * found[j].score()) {
        if (spacing.size() == 0) {
          spacing = Points(problem.data, problem.geometry, problem.geometry.order).spacing();
        }
        sources.emplace_back((found[i].center - found[j].center).cwiseQuotient(spacing).norm(), j);
      }
    }
    std::ranges::sort(sources);
    sources.resize(std::min(sources.size(), kMostLobeSources));
    for (const auto& source : sources) pairs.emplace_back(i, source.second);
  }
  return pairs;
}

/// Taking the shift b from the subset v takes b w'Pv from w'a, and the precision of their union
/// gives w'Pv.
void drop_side_lobes(const ScanProblem& problem, std::vector<Measured>& found, Index first) {
  const auto pairs = lobe_pairs(problem, found, first);
  std::vector<double> explained(found.size(), 0);
  for (std::size_t s = 0; s < problem.streams.size(); ++s) {
    std::vector<std::vector<Id>> unions(pairs.size());
    for (std::size_t p = 0; p < pairs.size(); ++p) {
      const auto& w = found[pairs[p].first].candidate.observations[s];
      const auto& v = found[pairs[p].second].candidate.observations[s];
      if (!w.empty() && !v.empty()) std::ranges::merge(w, v, std::back_inserter(unions[p]));
    }
    const std::vector<SubsetEffect> both = effects_of(*problem.streams[s], unions);
    for (std::size_t p = 0; p < pairs.size(); ++p) {
      const SubsetEffect& w = found[pairs[p].first].effects[s];
      const SubsetEffect& v = found[pairs[p].second].effects[s];
      if (unions[p].empty() || v.precision <= 0) continue;
      const double cross = (both[p].precision - w.precision - v.precision) / 2;
      explained[pairs[p].first] += problem.streams[s]->noise_sd() * cross * v.sum / v.precision;
    }
  }
  for (Index i = std::ssize(found) - 1; i >= first; --i) {
    if (found[i].score() == 0 || 1 - explained[i] / found[i].sum < std::sqrt(kLobeShare)) {
      found.erase(found.begin() + i);
    }
  }
}

Cluster describe(const ScanProblem& problem, const Measured& measured) {
  Cluster cluster;
  std::vector<HeldOut> parts;
  for (Index s = 0; s < std::ssize(problem.streams); ++s) {
    const StreamModel& stream = *problem.streams[s];
    std::vector<Id> points = measured.candidate.observations[s];
    if (points.empty()) continue;
    for (Id& point : points) point = stream.points()[point];
    const SubsetEffect& effect = measured.effects[s];
    add_members(cluster, problem.data, s, points, parts.emplace_back(effect.held_out));
    StreamShare& share = cluster.streams.back();
    if (stream.in_data_units() && effect.precision > 0) share.shift = effect.sum / effect.precision;
    if (parts.size() > 1) continue;
    cluster.shift = stream.in_data_units() ? stream.noise_sd() * measured.sum / measured.precision
                                           : share.shift;
  }
  add_intervals(cluster, parts);
  return cluster;
}

}  // namespace

Ranking rank_clusters(const ScanProblem& problem, Scanner& scanner) {
  std::vector<Measured> found;
  for (int round = 0; round < kRankingRounds && std::ssize(found) < problem.options.top; ++round) {
    const Index kept = std::ssize(found);
    // Later rounds ask for a few more than are missing, as some will be side lobes again.
    const Index wanted = (problem.options.top - kept) * (round + 1);
    std::ranges::move(measure_next(problem, scanner, wanted), std::back_inserter(found));
    drop_side_lobes(problem, found, kept);
  }
  found.resize(std::min<std::size_t>(found.size(), problem.options.top));

  const auto llr = [&](const Measured& measured) {
    return scanner.estimates_precision() ? measured.candidate.score : measured.score();
  };
  std::ranges::stable_sort(found, std::greater(), llr);
  Ranking ranking;
  std::vector<int> signs;
  for (const Measured& measured : found) {
    ranking.clusters.emplace_back(describe(problem, measured)).llr = llr(measured);
    ranking.precision_error =
        std::max(ranking.precision_error, std::abs(measured.score() / llr(measured) - 1));
    signs.push_back(measured.sum > 0 ? 1 : -1);
  }
  find_touching(problem, signs, ranking.clusters);
  return ranking;
}

}  // namespace gpscan
