#include "scan/multiscale/description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "scan/multiscale/relations.hpp"
#include "ski/model/describe.hpp"
#include "ski/model/residual_check.hpp"

namespace gpscan {
namespace {

/// A fill of the gaps that leaves more than this costs a tenth of the information.
constexpr double kPoorFill = 0.3;

Cluster as_cluster(const Dataset& data, const MultiscaleScan& scan, const Finding& finding) {
  Cluster cluster;
  cluster.llr = finding.score;
  for (std::size_t s = 0; s < finding.cells.size(); ++s) {
    const ScannedStream& stream = *scan.streams()[s];
    std::vector<std::pair<Id, float>> members;
    members.reserve(finding.cells[s].size());
    for (std::size_t m = 0; m < finding.cells[s].size(); ++m) {
      members.emplace_back(stream.observation(finding.cells[s][m]), finding.usual[s][m]);
    }
    if (members.empty()) continue;
    std::ranges::sort(members);
    StreamShare share = {.stream = s, .size = members.size()};
    for (const auto& [i, usual] : members) {
      const std::size_t point = stream.stream->observations.index[i];
      cluster.members.push_back(
          {s, point, data.streams[s].values[point], stream.null->mean(i, usual)});
      share.observed += cluster.members.back().observed;
      share.expected += cluster.members.back().expected;
    }
    share.shift = (share.observed - share.expected) / static_cast<double>(share.size);
    cluster.streams.push_back(share);
  }
  cluster.shift = cluster.streams.front().shift;
  return cluster;
}

/// The log-likelihood ratio that independent counts, or normal values, would give.
double plain_size(const MultiscaleScan& scan, const Finding& finding, const Cluster& cluster) {
  double size = 0;
  for (const StreamShare& share : cluster.streams) {
    const ScannedStream& stream = *scan.streams()[share.stream];
    if (stream.stream->family == Family::counts) {
      const double sd = std::sqrt(std::max(share.expected, 1e-9));
      size += likelihood_ratio((share.observed - share.expected) / sd, 1 / sd);
      continue;
    }
    const Baseline& baseline = stream.null->margins().baseline();
    double sum = 0;
    for (const Id cell : finding.cells[share.stream]) {
      const Id i = stream.observation(cell);
      sum += (stream.stream->observations.values[i] - baseline.mean[i]) /
             baseline.site_scales[stream.stream->design.group[i]];
    }
    size += sum * sum / (2 * static_cast<double>(share.size));
  }
  return size;
}

/// The standard deviations at which a statistic of this skew has the log-likelihood ratio.
double deviations_for(double ratio, double skew, double tail_ratio, int sign) {
  double low = 0;
  double high = 2 * (std::sqrt(ratio) + ratio * std::max(skew, 0.0)) + 1;
  for (int step = 0; step < 40; ++step) {
    const double middle = (low + high) / 2;
    (likelihood_ratio(sign * middle, skew, tail_ratio) < ratio ? low : high) = middle;
  }
  return sign * low;
}

/// For the class (k, d), at the zone of middling information among a sample.
std::optional<DetectableEvent> detectable_in_class(const MultiscaleScan& scan, std::size_t s,
                                                   Index k, Index d) {
  constexpr Index kSampledLists = 256;
  const Windows& windows = scan.windows();
  const ScannedStream& stream = *scan.streams()[s];
  struct Zone {
    double variance;
    double skew;
    double tail_ratio;
    Index list;
  };
  std::vector<Zone> zones;
  const auto length = static_cast<double>(windows.duration(d));
  for (Index list = 0; list < windows.lists().size();
       list += 1 + windows.lists().size() / kSampledLists) {
    if (windows.zones_of(list) <= k) continue;
    Channel::Row rows;
    for (const Id row : windows.lists()[list].first(windows.zone_rows(list, k)))
      rows += stream.channel.rows[row];
    const Evidence total = {0, length * rows.information, length * rows.third};
    const double ratio =
        stream.windows->ratios()[(windows.first_zone(list) + k) * windows.durations() + d];
    if (total.information > 0)
      zones.push_back({ratio * total.information, total.skew(), rows.tail_ratio(), list});
  }
  if (zones.empty()) return std::nullopt;
  std::ranges::stable_sort(zones, {}, &Zone::variance);
  const Zone& zone = zones[zones.size() / 2];
  const int sign = scan.options().direction == Direction::low ? -1 : 1;
  const double needed = std::max(1.0, scan.level(scan.options().alpha) - windows.bonus(k, d));
  const double size =
      deviations_for(needed, zone.skew, zone.tail_ratio, sign) / std::sqrt(zone.variance);
  Tally usual;
  double shift = 0;
  for (const Id row : windows.lists()[zone.list].first(windows.zone_rows(zone.list, k))) {
    for (Index t = 0; t < windows.periods(); t += 1 + windows.periods() / 20) {
      const Id i = stream.observation(static_cast<Id>(row * windows.periods() + t));
      if (i < 0) continue;
      const double expected = stream.null->mean(i, 0);
      usual += {expected, 1};
      // The score of a rare count is linear in it.
      const bool rare = stream.stream->family == Family::counts && expected < 1;
      shift += rare ? std::max(size, -1.0) * expected
                    : stream.null->value(i, size * stream.scores.gain[row]) - expected;
    }
  }
  if (usual.weight == 0) return std::nullopt;
  return DetectableEvent{s, static_cast<int>(windows.zone_rows(zone.list, k)),
                         static_cast<int>(windows.duration(d)), usual.mean(), shift / usual.weight};
}

/// The residuals of the periods that the windows reach, against those of replicates.
ResidualCheck check_scanned(const ScannedStream& scanned, const RandomKey& key,
                            const StreamFit& fit, Monitor& monitor) {
  const PanelStream& stream = *scanned.stream;
  const FilteredScores& scores = scanned.scores;
  const Index skipped = stream.panel.periods - scores.periods;
  std::vector<Id> reached = all_rows(stream.size());
  std::erase_if(reached, [&](Id i) { return stream.cell[i] % stream.panel.periods < skipped; });
  if (reached.empty()) return {};
  const std::vector<float> expected = skipped == 0 ? scanned.null->outside_events().expected
                                                   : scores.given_all_but(scanned.giants).expected;
  const CellLanes drawn = scanned.draws.weights(key);
  Vector residuals(reached.size());
  Block<float> replicates(reached.size(), kLanes);
  parallel_ranges(std::ssize(reached), kTallyGrain, [&](Index begin, Index end) {
    for (Index r = begin; r < end; ++r) {
      const Index row = stream.cell[reached[r]] / stream.panel.periods;
      const Index cell = stream.cell[reached[r]] - (row + 1) * skipped;
      const double sd = 1 / std::sqrt(scores.precision->diagonal(row));
      for (int lane = 0; lane < kLanes; ++lane)
        replicates(r, lane) = static_cast<float>(drawn[cell][lane] * sd);
      residuals[r] = scanned.null->keeps(reached[r]) ? (scores.score[cell] - expected[cell]) / sd
                                                     : replicates(r, 0);
    }
  });
  return check_residuals(stream.observations.points.subset(reached), residuals, replicates, fit,
                         monitor);
}

}  // namespace

std::vector<Cluster> describe_clusters(const Dataset& data, const MultiscaleScan& scan,
                                       std::vector<Finding> findings) {
  struct Ranked {
    double size;
    Finding finding;
    Cluster cluster;
  };
  std::vector<Ranked> ranked;
  for (Finding& finding : findings) {
    Cluster cluster = as_cluster(data, scan, finding);
    double cases = 0;
    for (const StreamShare& share : cluster.streams) cases += share.observed;
    if (scan.options().min_cases > 0 && finding.sign > 0 && cases < scan.options().min_cases)
      continue;
    const double size =
        finding.score > scan.level(kBeyondDoubt) ? plain_size(scan, finding, cluster) : -1;
    ranked.push_back({size, std::move(finding), std::move(cluster)});
  }
  std::ranges::stable_sort(ranked, std::greater(), &Ranked::size);
  ranked.resize(std::min<std::size_t>(ranked.size(), scan.options().top));
  findings.clear();
  std::vector<Cluster> clusters;
  for (Ranked& entry : ranked) {
    findings.push_back(std::move(entry.finding));
    clusters.push_back(std::move(entry.cluster));
  }
  auto touches = touching(scan, findings);
  for (std::size_t c = 0; c < clusters.size(); ++c) clusters[c].touches = std::move(touches[c]);
  return clusters;
}

StreamResult describe_stream(const Dataset& data, const MultiscaleScan& scan, std::size_t s,
                             StreamState state, Monitor& monitor) {
  constexpr double kZ95 = 1.959964;
  const ScannedStream& scanned = *scan.streams()[s];
  const LearnedNull& null = *scanned.null;
  const PanelStream& stream = null.stream();
  const FilteredScores& scores = null.scores();
  describe_field(null, state);
  const std::vector<double> gaps(data.size(), std::numeric_limits<double>::quiet_NaN());
  StreamResult result{state.summary(data.axes),
                      Engine::spectral,
                      static_cast<std::size_t>(stream.size()),
                      scanned.fill_error * scanned.fill_error,
                      gaps,
                      gaps,
                      gaps,
                      gaps,
                      {}};
  if (scanned.fill_error > kPoorFill) {
    monitor.warn(fmt::format(
        "The gaps in '{}' could be filled only roughly, so events beside them may be missed. "
        "P-values hold.",
        state.name));
  }

  const FilteredScores::Conditional& held_out = null.outside_events();
  parallel_ranges(stream.size(), kTallyGrain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Id cell = stream.cell[i];
      const Id point = stream.observations.index[i];
      const double sd = 1 / std::sqrt(scores.precision->diagonal(cell / scores.periods));
      // A row that tells nothing has no variance.
      const double own_sd = scores.variance[cell] > 0 ? sd * std::sqrt(scores.variance[cell]) : 1;
      result.expected[point] = null.mean(i, held_out.expected[cell]);
      result.expected_low[point] = null.value(i, held_out.expected[cell] - kZ95 * own_sd);
      result.expected_high[point] = null.value(i, held_out.expected[cell] + kZ95 * own_sd);
      result.residual[point] = (scores.score[cell] - held_out.expected[cell]) / sd;
    }
  });
  result.check = check_scanned(scanned, scan.key(s, Purpose::check, 0), result.fit, monitor);
  return result;
}

std::vector<DetectableEvent> detectable_events(const MultiscaleScan& scan) {
  // Sites and periods: a spike, a neighborhood for a few days, a district for a week.
  constexpr std::pair<Index, Index> kExtents[] = {{1, 1}, {5, 3}, {20, 7}};
  const Windows& windows = scan.windows();
  std::vector<DetectableEvent> events;
  for (std::size_t s = 0; s < scan.streams().size(); ++s) {
    std::pair<Index, Index> last = {-1, -1};
    for (const auto& [rows, periods] : kExtents) {
      Index k = 0;
      Index d = 0;
      while (k + 1 < windows.sizes() && windows.size(k + 1) <= rows) ++k;
      while (d + 1 < windows.durations() && windows.duration(d + 1) <= periods) ++d;
      if (std::exchange(last, {k, d}) == std::pair(k, d)) continue;
      if (const auto event = detectable_in_class(scan, s, k, d)) events.push_back(*event);
    }
  }
  return events;
}

}  // namespace gpscan
