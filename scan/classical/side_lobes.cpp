#include "scan/classical/side_lobes.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "scan/classical/ranking.hpp"

namespace gpscan {
namespace {

/// The data with some findings as gaps, and what the classical null then expects.
class WithoutFindings {
 public:
  WithoutFindings(const Dataset& data, const Geometry& geometry, const ScanOptions& options)
      : data_(data), geometry_(geometry), options_(options) {}

  void take_out(const Cluster& finding) {
    if (!rest_) rest_ = data_;
    for (const Member& member : finding.members) {
      rest_->streams[member.stream].values[member.point] = NAN;
      counts_.erase(member.stream);
    }
  }

  /// The score of what is left of `cluster`; 0 if its sign has changed.
  double score(const Cluster& cluster) {
    if (!rest_) return cluster.llr;
    const std::size_t stream = cluster.streams.front().stream;
    const auto has_cases = [](double count) { return count > 0; };
    if (std::ranges::none_of(rest_->streams[stream].values, has_cases)) return 0;
    const Counts& counts =
        counts_.try_emplace(stream, *rest_, geometry_, options_, std::vector<Index>(1, stream))
            .first->second;
    std::vector<Id> sites;
    PeriodRange periods = {counts.time.periods, 0};
    for (const Member& member : cluster.members) {
      const Id site = geometry_.site[member.point];
      if (sites.empty() || sites.back() != site) sites.push_back(site);
      const Index period = geometry_.period[member.point] - counts.time.first;
      periods = {std::min(periods.first, period), std::max(periods.end, period + 1)};
    }
    const WindowSums sums = window_sums(counts, 0, sites, periods);
    return sums.side() * cluster.shift > 0 ? log_likelihood_ratio(sums) : 0;
  }

 private:
  const Dataset& data_;
  const Geometry& geometry_;
  const ScanOptions& options_;
  std::optional<Dataset> rest_;
  std::map<std::size_t, Counts> counts_;  ///< By stream.
};

bool is_same_finding(const Cluster& classical, const Cluster& learned, std::size_t points) {
  if (!learned.significant || (learned.shift < 0) != (classical.shift < 0)) return false;
  std::vector<bool> inside(points);
  for (const Member& member : learned.members) inside[member.point] = true;
  return std::ranges::any_of(classical.members, [&](const Member& m) { return inside[m.point]; });
}

}  // namespace

void drop_side_lobes(ScanResult& classical, std::span<const Cluster> learned, const Dataset& data,
                     const Geometry& geometry, const ScanOptions& options) {
  if (!classical.threshold) return;
  WithoutFindings rest(data, geometry, options);
  for (const Cluster& cluster : learned) {
    if (cluster.significant) rest.take_out(cluster);
  }
  for (Cluster& cluster : std::exchange(classical.clusters, {})) {
    const auto is_same = [&](const Cluster& other) {
      return is_same_finding(cluster, other, data.size());
    };
    const double least =
        cluster.significant ? *classical.threshold / cluster.penalty : cluster.llr / 2;
    if (std::ranges::none_of(learned, is_same) && rest.score(cluster) < least) continue;
    if (cluster.significant) rest.take_out(cluster);
    cluster.touches.clear();  // They were indices into the longer list.
    classical.clusters.push_back(std::move(cluster));
  }
}

}  // namespace gpscan
