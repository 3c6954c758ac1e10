#include "scan/multiscale/area_wide.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "scan/job.hpp"
#include "scan/multiscale/description.hpp"
#include "scan/multiscale/multiscale.hpp"
#include "ski/model/null/area_totals.hpp"

namespace gpscan {
namespace {

/// A shorter series cannot say what is usual.
constexpr Index kFewestAreaPeriods = 8;

/// An area seldom has more events than this, and the report has room for no more.
constexpr int kAreaWideListed = 5;

/// A stream over the whole area. For counts it is the total, with what the sites' rates lead one to
/// expect as the exposure; for measurements, the weighted mean of their departures. The trend and
/// the calendar are left in it, as the stream's own fit of them has seen the area's events.
class AreaSeries {
 public:
  AreaSeries(const Dataset& data, const Geometry& geometry, const ScannedStream& scanned,
             const std::vector<char>& local)
      : geometry_(geometry),
        stream_(*scanned.stream),
        counts_(stream_.family == Family::counts),
        totals_(*scanned.null, stream_.design.timeless(scanned.null->margins().baseline().terms),
                local) {
    const Axis& time = data.axes[geometry.time_axis];
    series = {.axes = {{time.name, time.kind, geometry.times}},
              .streams = {{stream_.observations.name, {}, {}, counts_}}};
    for (const Tally& tally : totals_.periods()) {
      const double value = counts_ ? tally.sum : tally.mean();
      series.streams[0].values.push_back(
          tally.weight > 0 ? value : std::numeric_limits<double>::quiet_NaN());
      if (counts_) series.exposure.push_back(tally.weight > 0 ? tally.weight : 1);
    }
  }

  [[nodiscard]] bool varies() const {
    std::vector<double> values = series.streams[0].values;
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return std::ssize(values) >= kFewestAreaPeriods &&
           std::ranges::min(values) < std::ranges::max(values);
  }

  [[nodiscard]] Family family() const { return stream_.family; }

  /// A cluster of the series, in the terms of all the stream's values in its periods.
  [[nodiscard]] AreaWidePeriod describe(const Cluster& cluster) const {
    Tally level;
    for (const Member& member : cluster.members) {
      level += {member.expected, counts_ ? totals_.periods()[member.point].weight : 1};
    }
    const auto first = static_cast<Index>(cluster.members.front().point);
    const auto last = static_cast<Index>(cluster.members.back().point);
    AreaWidePeriod found{0, geometry_.times[first], geometry_.times[last], 0,
                         0, cluster.p_value,        cluster.significant};
    const auto in_units = [&](double value) {
      return stream_.observations.logarithms ? std::exp(value) : value;
    };
    for (Index i = 0; i < stream_.size(); ++i) {
      if (totals_.period(i) < first || totals_.period(i) > last) continue;
      found.observed += in_units(stream_.observations.values[i]);
      const double usual = totals_.usual(i);
      found.expected += counts_ ? usual * level.mean() : in_units(usual + level.mean());
    }
    return found;
  }

  Dataset series;

 private:
  const Geometry& geometry_;
  const PanelStream& stream_;
  bool counts_;
  AreaTotals totals_;
};

std::vector<Cluster> scan_series(const Dataset& series, const Options& options) {
  Monitor monitor(options.run);  // Its doubts are about a series that the user never sees.
  const Geometry geometry(series);
  const Model::State model = fit_fields(series, geometry, options, monitor);
  const MultiscaleScan scan(series, geometry, model, options.scan, options.run.seed, monitor);
  ScanResult result;
  result.clusters = describe_clusters(series, scan, find_events(scan, monitor));
  std::vector<double> maxima(lane_groups(options.scan.replicates) * kLanes);
  parallel_each(lane_groups(options.scan.replicates), [&](Index batch) {
    std::ranges::copy(scan.null_maxima(batch), maxima.begin() + batch * kLanes);
  });
  apply_test(result, std::move(maxima), options.scan);
  return std::move(result.clusters);
}

}  // namespace

std::vector<AreaWidePeriod> area_wide_periods(const Dataset& data, const Geometry& geometry,
                                              const MultiscaleScan& scan,
                                              const std::vector<Finding>& findings,
                                              const RunOptions& run) {
  const ScanOptions& given = scan.options();
  if (scan.panel().periods < kFewestAreaPeriods || geometry.sites() < kFewestSitesInArea) return {};
  std::vector<std::pair<std::size_t, AreaWidePeriod>> ranked;
  for (std::size_t s = 0; s < scan.streams().size(); ++s) {
    const ScannedStream& stream = *scan.streams()[s];
    std::vector<char> local = stream.null->held_out();
    local.resize(stream.stream->size(), 0);
    // One wild value can make up most of a small area's total.
    for (Index i = 0; i < stream.stream->size(); ++i) {
      const Id cell = stream.stream->cell[i];
      if (stream.null->bounded_score(cell) != stream.null->scores().score[cell])
        local[i] = kInEvent;
    }
    for (const Finding& finding : findings) {
      if (!finding.clear) continue;
      for (const Id cell : finding.cells[s]) local[stream.observation(cell)] = kInEvent;
    }
    const AreaSeries area(data, geometry, stream, local);
    if (!area.varies()) continue;
    // With a neighborhood of one period there are no ragged sets, only intervals.
    const Options options = {.model = {.family = area.family()},
                             .scan = {.direction = given.direction,
                                      .k = 1,
                                      .last = given.last,
                                      .replicates = given.replicates,
                                      .alpha = given.alpha,
                                      .top = std::min(given.top, kAreaWideListed)},
                             .run = {.seed = run.seed}};
    const std::vector<Cluster> clusters = scan_series(area.series, options);
    for (std::size_t rank = 0; rank < clusters.size(); ++rank) {
      if (rank > 0 && !clusters[rank].significant) break;
      AreaWidePeriod found = area.describe(clusters[rank]);
      found.stream = s;
      // Each stream is one more chance of a false alarm.
      if (found.p_value) {
        found.p_value = std::min(1.0, *found.p_value * static_cast<double>(scan.streams().size()));
        found.significant = found.significant && *found.p_value <= given.alpha * (1 + 1e-12);
      }
      ranked.emplace_back(rank, found);
    }
  }
  std::ranges::stable_sort(ranked, {}, [](const auto& entry) {
    return std::pair(!entry.second.significant, entry.first);
  });
  std::vector<AreaWidePeriod> periods;
  periods.reserve(ranked.size());
  for (const auto& entry : ranked) periods.push_back(entry.second);
  return periods;
}

}  // namespace gpscan
