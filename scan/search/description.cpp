#include "scan/search/description.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "scan/intervals.hpp"
#include "scan/search/likelihood_ratio.hpp"

namespace gpscan {
namespace {

Cluster as_cluster(const WindowScan& scan, const Finding& finding,
                   std::span<const Posterior> posteriors,
                   std::span<const std::unique_ptr<AreaScan>> areas) {
  Cluster cluster;
  cluster.llr = finding.score;
  std::vector<HeldOut> parts;
  for (Index s = 0; s < scan.streams(); ++s) {
    if (finding.members[s] == 0) continue;
    const Stream& stream = scan.stream(s).stream();
    std::vector<Id> points(finding.members[s]);
    for (std::size_t m = 0; m < points.size(); ++m)
      points[m] = stream.observations.index[stream.observation_at[finding.cells[s][m]]];
    parts.push_back(posteriors[s].held_out(finding.cells[s], finding.members[s],
                                           areas[s] ? &areas[s]->area() : nullptr));
    add_members(cluster, scan.layout().data, s, points, parts.back());
  }
  cluster.shift = cluster.streams.front().shift;
  add_intervals(cluster, parts);
  return cluster;
}

/// The log-likelihood ratio that independent counts, or normal values, would give. The score
/// discounts heavy tails, and would rank a long, faint rise above a flood.
double plain_size(const WindowScan& scan, const Detection& detection, const Finding& finding,
                  const Cluster& cluster) {
  double size = 0;
  for (const StreamShare& share : cluster.streams) {
    const auto s = static_cast<Index>(share.stream);
    const Stream& stream = scan.stream(s).stream();
    if (stream.family == Family::counts) {
      const double sd = std::sqrt(std::max(share.expected, 1e-9));
      size += likelihood_ratio((share.observed - share.expected) / sd, 1 / sd);
      continue;
    }
    const Margins& margins = detection.scored(s).margins;
    double sum = 0;
    for (const Id cell : std::span(finding.cells[s]).first(share.size)) {
      const Id i = stream.observation_at[cell];
      sum += (stream.observations.values[i] - margins.baseline().mean[i]) /
             margins.site_scale(stream.design.group[i]);
    }
    size += sum * sum / (2 * static_cast<double>(share.size));
  }
  return size;
}

/// Sites that stay as usual while the whole area departs have no event of their own.
bool only_fails_to_follow(const Dataset& data, const Geometry& geometry, int sign,
                          const Cluster& cluster, const AreaScan* area) {
  if (area == nullptr) return false;
  const auto time = [&](const Member& member) {
    return data.axes[geometry.time_axis].coordinates[member.point];
  };
  const auto [first, last] =
      std::ranges::minmax(std::span(cluster.members).first(cluster.streams.front().size), {}, time);
  if (!area->departs(-sign, time(first), time(last))) return false;
  double observed = 0;
  double expected = 0;
  for (const StreamShare& share : cluster.streams) {
    observed += share.observed;
    expected += share.expected;
  }
  return std::abs(observed - *cluster.usual) < std::abs(expected - *cluster.usual) / 2;
}

/// At the zone of middling sensitivity among a sample of the class.
std::optional<DetectableEvent> detectable_in_class(const WindowScan& scan, Index s, Index k,
                                                   Index d, const ScanOptions& options) {
  constexpr Index kSampledLists = 256;
  // A replicate's log Bayes factor is about minus the log of its p-value, less this. The windows
  // around an event add about the other to its best one's score.
  constexpr double kNullBayesFactor = 1;
  constexpr double kGainOfPooling = 2;
  const Windows& windows = scan.windows();
  const double needed = std::max(1.0, scan.log_weight() - std::log(options.alpha) -
                                          kNullBayesFactor - kGainOfPooling - windows.bonus(k, d));
  std::vector<std::pair<double, Index>> shifts;
  for (Index list = 0; list < windows.lists().size();
       list += 1 + windows.lists().size() / kSampledLists) {
    if (windows.zones_of(list) <= k) continue;
    const double shift =
        scan.sweep(s).shift_for(needed, options.direction == Direction::low ? -1 : 1, list, k, d);
    if (std::isfinite(shift)) shifts.emplace_back(shift, list);
  }
  if (shifts.empty()) return std::nullopt;
  std::ranges::sort(shifts);
  const auto [shift, list] = shifts[shifts.size() / 2];
  const Stream& stream = scan.stream(s).stream();
  const Margins& margins = stream.margins;
  const Index periods = scan.layout().panel.periods;
  Tally usual;
  double change = 0;
  for (const Id row : windows.lists()[list].first(windows.zone_rows(list, k))) {
    for (Index t = 0; t < periods; t += 1 + periods / 20) {
      const Id i = stream.observation_at[row * periods + t];
      if (i < 0) continue;
      const auto at = [&](double z) {
        return margins.expected(margins.baseline().mean[i], margins.scale(i), z);
      };
      usual += {at(0), 1};
      change += at(shift * scan.gains(s, Weights::filtered)[row]) - at(0);
    }
  }
  if (usual.weight == 0) return std::nullopt;
  return DetectableEvent{static_cast<std::size_t>(s), static_cast<int>(windows.zone_rows(list, k)),
                         static_cast<int>(windows.duration(d)), usual.mean(),
                         change / usual.weight};
}

}  // namespace

std::vector<Cluster> describe_findings(const WindowScan& scan, const Detection& detection,
                                       std::span<const Posterior> posteriors,
                                       std::span<const std::unique_ptr<AreaScan>> areas,
                                       const ScanOptions& options) {
  const std::vector<Finding>& findings = detection.findings();
  std::vector<Cluster> all(findings.size());
  parallel_each(std::ssize(findings),
                [&](Index f) { all[f] = as_cluster(scan, findings[f], posteriors, areas); });
  std::vector<std::size_t> listed(findings.size());
  std::iota(listed.begin(), listed.end(), 0);
  std::erase_if(listed, [&](std::size_t f) {
    double cases = 0;
    for (const StreamShare& share : all[f].streams) cases += share.observed;
    return all[f].shift * findings[f].sign <= 0 ||
           (options.min_cases > 0 && findings[f].sign > 0 && cases < options.min_cases) ||
           only_fails_to_follow(scan.layout().data, scan.layout().geometry, findings[f].sign,
                                all[f], areas[all[f].streams.front().stream].get());
  });
  std::ranges::stable_sort(listed, std::greater(), [&](std::size_t f) {
    const bool by_size = is_beyond_doubt(scan, findings[f].score);
    return std::pair(by_size ? plain_size(scan, detection, findings[f], all[f]) : -1, all[f].llr);
  });
  listed.resize(std::min<std::size_t>(listed.size(), options.top));
  std::vector<Cluster> clusters;
  for (const std::size_t f : listed) {
    Cluster& cluster = clusters.emplace_back(std::move(all[f]));
    for (std::size_t rank = 0; rank < listed.size(); ++rank) {
      if (std::ranges::count(findings[f].touches, listed[rank]) +
              std::ranges::count(findings[listed[rank]].touches, f) >
          0)
        cluster.touches.push_back(rank);
    }
  }
  return clusters;
}

std::vector<DetectableEvent> detectable_events(const WindowScan& scan, const ScanOptions& options) {
  // Sites and periods: a spike, a neighborhood for a few days, a district for a week.
  constexpr std::pair<Index, Index> kExtents[] = {{1, 1}, {5, 3}, {20, 7}};
  const Windows& windows = scan.windows();
  std::vector<DetectableEvent> events;
  for (Index s = 0; s < scan.streams(); ++s) {
    std::pair<Index, Index> last = {-1, -1};
    for (const auto& [rows, periods] : kExtents) {
      Index k = 0;
      Index d = 0;
      while (k + 1 < windows.sizes() && windows.size(k + 1) <= rows) ++k;
      while (d + 1 < windows.durations() && windows.duration(d + 1) <= periods) ++d;
      if (std::exchange(last, {k, d}) == std::pair(k, d)) continue;
      if (const auto event = detectable_in_class(scan, s, k, d, options)) events.push_back(*event);
    }
  }
  return events;
}

}  // namespace gpscan
