#include "scan/watch/search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>

#include "core/lanes.hpp"
#include "scan/job.hpp"
#include "scan/watch/chance.hpp"
#include "ski/marginal/tally.hpp"
#include "ski/model/state.hpp"

namespace gpscan::watch {
namespace {

/// The covariance and the replicates serve until this share of the stretch is new. Levels, scales
/// and spreads are estimated in every period.
constexpr Index kRenewalsInStretch = 4;

/// With fewer cells that have a case, each new one changes the null.
constexpr Index kFewestForLastingNull = 100;

/// Robust estimates resist a lesser rise than this, and are steadier than a forecast. A greater one
/// would teach the fit that such counts are usual.
constexpr double kSurge = 10;

/// A cluster has subsided once it is nearer to the usual level than to its earlier one.
constexpr double kSubsidedShare = 0.5;

/// Fewer cases may come, or stay away, by chance.
constexpr double kFewCases = 5;

bool is_surge(double observed, double expected) {
  return observed > kSurge * expected + kFewCases;
}

/// Whether the counts of some site surge after the first `learned` periods.
bool surges(const Stretch& stretch, Index learned) {
  for (Index s = 0; s < stretch.record.streams(); ++s) {
    for (Index site = 0; site < stretch.record.sites() && stretch.counts[s]; ++site) {
      const std::span<const double> y = stretch.series(s, site);
      std::array<Tally, 2> parts;
      for (Index j = 0; j < stretch.length(); ++j) {
        if (!std::isnan(y[j]))
          parts[j < learned ? 0 : 1] += {y[j], stretch.arrived[site * stretch.length() + j]};
      }
      const auto [before, now] = parts;
      if (before.weight > 0 && is_surge(now.sum, before.mean() * now.weight)) return true;
    }
  }
  return false;
}

bool is_sparse(const Variable& stream) {
  return std::ranges::count_if(stream.values, [](double x) { return std::abs(x) > 0; }) <
         kFewestForLastingNull;
}

bool is_current(const Reference& reference, const Stretch& stretch, const Dataset& data) {
  const Index oldest = stretch.length() - std::max<Index>(1, stretch.length() / kRenewalsInStretch);
  return reference.time >= stretch.time(oldest) && !std::ranges::all_of(data.streams, is_sparse) &&
         std::ranges::equal(Model::from_json(reference.model).state().streams, data.streams, {},
                            &StreamState::name, &Variable::name);
}

/// Each scan says for itself what is excluded. The area's series has so few values that any event
/// would teach it, so it never learns from the periods under test.
Model model_for(const std::string& json, TimeSpan tested) {
  Model::State state = Model::from_json(json).state();
  for (StreamState& stream : state.streams) {
    stream.exclude.clear();
    stream.area_forecast = tested;
  }
  return Model(std::make_shared<Model::State>(std::move(state)));
}

std::vector<double> replicate_maxima(ScanJob& job, Index replicates) {
  std::vector<Index> batches(lane_groups(replicates));
  std::iota(batches.begin(), batches.end(), 0);
  std::vector<double> maxima(batches.size() * kLanes);
  job.replicate(batches, [&](Index batch, std::span<const double> values) {
    std::ranges::copy(values, maxima.begin() + batch * kLanes);
    return true;
  });
  maxima.resize(replicates);
  std::ranges::sort(maxima, std::greater());
  return maxima;
}

/// `excess` is that of each period's cells, in the direction of the finding.
std::optional<double> subsided_after(const std::map<double, Tally>& excess, bool counts) {
  Tally all;
  for (const auto& [time, own] : excess) all += own;
  std::optional<double> last;
  Tally early;
  for (const auto& [time, own] : excess) {
    early += own;
    const Tally late = {all.sum - early.sum, all.weight - early.weight};
    const double missed = early.mean() * late.weight;
    if (late.sum < kSubsidedShare * missed && missed > (counts ? kFewCases : 0)) last = time;
  }
  return last;
}

class Describer {
 public:
  Describer(const Stretch& stretch, const Stretch::Points& points, const ScanResult& result)
      : record_(stretch.record),
        points_(points),
        result_(result),
        times_(points.data.axes[record_.time_axis].coordinates) {}

  [[nodiscard]] Candidate of(const Cluster& cluster) const {
    Signal signal = {.sign = cluster.shift < 0 ? -1 : 1, .start = HUGE_VAL};
    signal.observed = signal.expected = 0;
    for (const StreamShare& share : cluster.streams)
      signal.streams.push_back(points_.data.streams[share.stream].name);
    std::set<std::string> sites;
    std::map<double, Tally> excess;
    for (const auto& [stream, point, observed, expected] : cluster.members) {
      sites.insert(record_.names[points_.site[point]]);
      signal.start = std::min(signal.start, times_[point]);
      signal.observed += observed;
      signal.expected += expected;
      signal.values.push_back(observed);
      excess[times_[point]] += {signal.sign * (observed - expected), 1};
    }
    signal.sites.assign(sites.begin(), sites.end());
    const bool counts = has_counts(cluster.streams.front().stream);
    return {signal, subsided_after(excess, counts), cluster.touches,
            counts && is_surge(signal.observed, signal.expected)};
  }

  [[nodiscard]] Candidate of(const AreaWidePeriod& period) const {
    const Variable& stream = points_.data.streams[period.stream];
    Signal signal = {.kind = Kind::area_wide,
                     .sign = period.observed < period.expected ? -1 : 1,
                     .start = period.start,
                     .observed = period.observed,
                     .expected = period.expected,
                     .streams = {stream.name}};
    std::map<double, Tally> excess;
    for (std::size_t p = 0; p < times_.size(); ++p) {
      if (times_[p] < period.start || std::isnan(stream.values[p])) continue;
      signal.values.push_back(stream.values[p]);
      excess[times_[p]] += {signal.sign * stream.values[p], 1};
    }
    const double usual = signal.sign * period.expected / static_cast<double>(signal.values.size());
    for (auto& [time, own] : excess) own.sum -= usual * own.weight;
    return {signal, subsided_after(excess, has_counts(period.stream))};
  }

  /// Of the stream that departs most.
  [[nodiscard]] Readings readings_at(double time) const {
    Readings readings;
    for (std::size_t p = 0; p < times_.size(); ++p) {
      for (std::size_t s = 0; s < result_.streams.size() && times_[p] == time; ++s) {
        const std::pair own(points_.data.streams[s].values[p], result_.streams[s].residual[p]);
        if (!std::isfinite(own.second)) continue;
        auto& kept = readings.try_emplace(record_.names[points_.site[p]], own).first->second;
        if (std::abs(own.second) > std::abs(kept.second)) kept = own;
      }
    }
    return readings;
  }

 private:
  [[nodiscard]] bool has_counts(std::size_t stream) const {
    return result_.streams[stream].fit.family == Family::counts;
  }

  const Record& record_;
  const Stretch::Points& points_;
  const ScanResult& result_;
  const std::vector<double>& times_;
};

}  // namespace

Index least_values(Index learned) {
  constexpr Index kEnough = 14;
  return std::min(kEnough, (learned + 1) / 2);
}

Search search(const Stretch& stretch, Index learned, double area_since, Options options,
              Reference& reference) {
  const Stretch::Points points = stretch.points(learned, least_values(learned));
  const Dataset& data = points.data;
  const double now = stretch.time(stretch.length() - 1);
  if (data.size() == 0) return {};
  // With late reports, the last period may be one of which nothing can be known yet.
  const std::vector<double>& times = data.axes[stretch.record.time_axis].coordinates;
  const double newest = std::ranges::max(times);
  if (newest < (stretch.record.has_arrivals() ? stretch.time(learned) : now)) return {};

  const TimeSpan tested = {stretch.time(learned), std::numeric_limits<double>::max()};
  const bool held_out = surges(stretch, learned);
  if (held_out) options.model.exclude.push_back(tested);
  // Each renewal has replicates of its own, so that their errors average out.
  options.run.seed += std::bit_cast<std::uint64_t>(now);
  const bool renews = held_out != reference.held_out || !is_current(reference, stretch, data);
  if (renews) check_job(data, options);
  const std::string model =
      renews ? fit(data, options_for_fit(options)).to_json() : reference.model;
  ScanJob job(data, model_for(model, {std::min(area_since, tested.from), tested.end}), options);
  if (renews) reference = {now, held_out, model, replicate_maxima(job, options.scan.replicates)};

  const ScanResult result = job.untested();
  const Describer describer(stretch, points, result);
  Search found = {{}, describer.readings_at(newest), result.warnings};
  const auto add = [&](const auto& finding, double score) {
    Signal& signal = found.candidates.emplace_back(describer.of(finding)).signal;
    signal.as_of = now;
    signal.p_value = replicate_chance(reference.maxima, score);
  };
  for (const Cluster& cluster : result.clusters) add(cluster, cluster.llr * cluster.penalty);
  for (const AreaWidePeriod& period : result.area_wide) add(period, period.llr);
  return found;
}

}  // namespace gpscan::watch
