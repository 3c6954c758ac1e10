#include "scan/classical/classical_analysis.hpp"

#include <fmt/format.h>

#include <cmath>
#include <deque>
#include <functional>
#include <numeric>
#include <optional>

#include "core/names.hpp"
#include "core/parallel.hpp"
#include "core/resources.hpp"
#include "core/stopwatch.hpp"
#include "gpscan/error.hpp"
#include "scan/classical/draws.hpp"
#include "scan/classical/null_search.hpp"
#include "scan/classical/ranking.hpp"

namespace gpscan {
namespace {

/// Streams that are scanned together, and their replicates.
struct JointScan {
  JointScan(const Dataset& data, const Geometry& geometry, const ScanOptions& options,
            const std::vector<Index>& streams, bool brief)
      : counts(data, geometry, options, streams) {
    // Up to so many cases a cell, exact draws are about as cheap as quick ones.
    const double few_cases = options.null == Null::permutation ? 0.5 : 0.1;
    if (Fence::serves(counts)) fence = std::make_unique<Fence>(counts);
    for (const StreamCounts& stream : counts.streams) {
      const bool quick = brief && options.null != Null::bernoulli &&
                         stream.baseline.cases > few_cases * static_cast<double>(data.size());
      draws.push_back(quick ? quick_draws(counts, stream) : exact_draws(counts, stream));
    }
  }

  [[nodiscard]] bool is_exact() const {
    return std::ranges::all_of(draws, [](const auto& stream) { return stream->is_exact(); });
  }

  [[nodiscard]] std::array<double, kLanes> null_maxima(const Zones& zones, RandomKey key) const {
    const std::size_t cells = counts.streams.front().expected.size();
    std::vector<Lanes> excess(draws.size() * cells);
    for (std::size_t s = 0; s < draws.size(); ++s) {
      key.stream = static_cast<std::uint32_t>(counts.streams[s].stream);
      draws[s]->draw(key, std::span(excess).subspan(s * cells, cells));
    }
    return highest_scores(counts, fence.get(), zones, excess, is_exact());
  }

  Counts counts;
  std::unique_ptr<Fence> fence;
  std::vector<std::unique_ptr<CaseDraws>> draws;
};

std::string null_description(const Counts& counts) {
  if (counts.options.null == Null::bernoulli) {
    return "Independent cases among cases and controls (Bernoulli).";
  }
  const ClassicalRules& rules = counts.rules;
  if (counts.options.null == Null::permutation) {
    return fmt::format("Independent cases whose places and dates are unrelated{} (permutation).",
                       counts.options.weekday_by_site ? " on each day of the week" : "");
  }
  return fmt::format(
      "Independent cases {}{}{}{} (Poisson).",
      counts.data.exposure.empty() ? "at one rate everywhere" : "in proportion to the population",
      rules.trend == ClassicalRules::Trend::none ? "" : ", adjusted for the trend in time",
      rules.levels == ClassicalRules::Levels::none ? "" : ", adjusted for each site's level",
      rules.weekday_rates ? ", adjusted for the day of the week" : "");
}

/// Takes the stream's expected counts. The interval and the residual are those of a Poisson or
/// binomial count.
StreamResult summarize(const Counts& counts, StreamCounts& stream) {
  constexpr double kZ = 1.96;
  const Variable& variable = counts.data.streams[stream.stream];
  StreamResult result;
  result.fit.name = variable.name;
  result.fit.description = null_description(counts);
  result.fit.family = Family::counts;
  result.fit.kernel = Kernel::none;
  result.fit.noise_variance = 1;
  result.expected = std::move(stream.baseline.expected);
  result.expected_low = result.expected_high = result.residual = result.expected;
  const double spread = 1 - stream.baseline.case_share;
  for (std::size_t point = 0; point < result.expected.size(); ++point) {
    const double expected = result.expected[point];
    if (std::isnan(expected)) continue;
    ++result.observations;
    const double sd = std::sqrt(expected * spread);
    const double skew = std::min(sd, 1.0) * (kZ * kZ - 1) / 6;
    result.expected_low[point] = std::max(0.0, std::round(expected - kZ * sd + skew));
    result.expected_high[point] = std::round(expected + kZ * sd + skew);
    const double cases = cases_at(variable, static_cast<Id>(point));
    const double half_deviance =
        (cases > 0 && expected > 0 ? cases * std::log(cases / expected) : 0) - (cases - expected);
    result.residual[point] =
        sd > 0
            ? std::copysign(std::sqrt(2 * std::max(0.0, half_deviance) / spread), cases - expected)
            : 0;
  }
  return result;
}

class ClassicalAnalysis final : public Analysis {
 public:
  /// With a `density`, as brief_classical_analysis.
  ClassicalAnalysis(const Dataset& data, const Geometry& geometry, const Options& options,
                    std::optional<Index> density, Monitor& monitor)
      : key_{.seed = options.run.seed} {
    result_.seconds.scan = seconds_of([&] { prepare(data, geometry, options, density, monitor); });
  }

  [[nodiscard]] const ScanResult& untested() const override { return result_; }

  [[nodiscard]] std::array<double, kLanes> null_maxima(Index batch) const override {
    std::array<double, kLanes> highest{};
    for (const JointScan& scan : scans_) {
      const auto maxima = scan.null_maxima(zones_, key_.with(Purpose::replicate, batch));
      for (int lane = 0; lane < kLanes; ++lane)
        highest[lane] = std::max(highest[lane], maxima[lane]);
    }
    return highest;
  }

 private:
  void prepare(const Dataset& data, const Geometry& geometry, const Options& options,
               std::optional<Index> density, Monitor& monitor) {
    monitor.progress("scan", 0, 0);
    std::vector<Index> streams(data.streams.size());
    std::iota(streams.begin(), streams.end(), 0);
    if (density) {
      for (const Index s : streams)
        scans_.emplace_back(data, geometry, options.scan, std::vector{s}, true);
    } else {
      scans_.emplace_back(data, geometry, options.scan, streams, false);
    }
    std::vector<double> at_risk(geometry.sites());
    std::vector<bool> idle(geometry.sites(), true);
    for (const JointScan& scan : scans_) {
      for (Index site = 0; site < geometry.sites(); ++site) {
        at_risk[site] += scan.counts.at_risk[site];
        idle[site] = idle[site] && scan.counts.idle[site];
      }
    }
    const Terrain terrain(data, geometry);
    const ZoneLimits limits(terrain, options.scan, at_risk);
    zones_ = density > 0 ? thinned_zones(data, geometry, terrain, limits, *density)
                         : all_zones(terrain, limits);
    if (zones_.lists.items.empty()) {
      monitor.warn("no zone is within the limits on a cluster's size; raise ‹max_share›");
    }
    search(terrain, limits, density.has_value(), monitor);
    zones_.drop_sites(idle);
    if (!density) describe(scans_.front(), monitor);
  }

  void search(const Terrain& terrain, const ZoneLimits& tested, bool brief, Monitor& monitor) {
    const Counts& first = scans_.front().counts;
    const ZoneLimits listed = listed_limits(first, terrain);
    std::optional<Zones> smaller;
    if (!brief && (listed.share < tested.share || listed.size_share < tested.size_share ||
                   listed.radius < tested.radius)) {
      smaller = all_zones(terrain, listed);
    }
    const RankingLimits limits = {first.options.top, 0, first.rules.overlap};
    for (const JointScan& scan : scans_) {
      for (const ZoneInterval& window :
           rank_windows(scan.counts, scan.fence.get(), terrain, smaller ? *smaller : zones_, limits,
                        monitor)) {
        result_.clusters.push_back(cluster_of(scan.counts, window));
      }
    }
    if (scans_.size() > 1)
      std::ranges::stable_sort(result_.clusters, std::greater(), &Cluster::llr);
    result_.clusters.resize(std::min<std::size_t>(result_.clusters.size(), limits.most));
    result_.method = Method::cylinder;
  }

  void describe(JointScan& scan, Monitor& monitor) {
    for (StreamCounts& stream : scan.counts.streams) {
      result_.streams.push_back(summarize(scan.counts, stream));
      const Variable& variable = scan.counts.data.streams[stream.stream];
      if (std::ranges::any_of(variable.values, [](double x) { return x < 0; })) {
        monitor.warn("a classical scan takes negative counts for zeros");
      }
    }
    if (scan.is_exact()) return;
    monitor.warn(
        "counts with gaps, fractions or several rows for a site and period cannot be permuted; the "
        "replicates are Poisson counts fitted to the same totals, so p-values are approximate");
  }

  RandomKey key_;
  std::deque<JointScan> scans_;  ///< Their parts refer to each other, so they must not move.
  Zones zones_;
  ScanResult result_;
};

void check_classical_data(const Dataset& data, const Geometry& geometry,
                          const ScanOptions& options) {
  const std::string null = fmt::format("‹null={}›", name_of(options.null));
  for (const Variable& stream : data.streams) {
    const auto negative = std::ranges::count_if(stream.values, [](double x) { return x < 0; });
    const auto fractions = std::ranges::count_if(
        stream.values, [](double x) { return !std::isnan(x) && x != std::floor(x); });
    if (!stream.counts && negative + fractions > 0) {
      throw InputError(fmt::format(
          "{} is for counts, but a stream has negative or fractional values; use ‹null=learned›",
          null));
    }
  }
  if (!data.covariates.empty()) {
    throw InputError(fmt::format(
        "{} fits no ‹covariate›; standardize the ‹population› with ‹strata› instead", null));
  }
  if (options.null == Null::bernoulli && data.exposure.empty()) {
    throw InputError(fmt::format("{} needs ‹controls›, or SaTScan's .ctl file", null));
  }
  if (options.null == Null::permutation && (geometry.periods() < 2 || geometry.sites() < 2)) {
    throw InputError(fmt::format("{} needs several sites and periods; use ‹null=poisson›", null));
  }
}

}  // namespace

void check_window_options(const Dataset& data, const Geometry& geometry,
                          const ScanOptions& options) {
  if (!(options.max_share >= 0 && options.max_share <= 1)) {
    throw InputError(
        fmt::format("‹max_share› is {}; it must lie between 0 and 1", options.max_share));
  }
  if (!(options.max_radius >= 0) || options.min_periods < 0 || options.min_cases < 0) {
    throw InputError("‹max_radius›, ‹min_periods› and ‹min_cases› must not be negative");
  }
  const Index longest = options.max_periods > 0 ? options.max_periods : geometry.periods();
  if (options.min_periods > std::min(longest, geometry.periods())) {
    throw InputError(fmt::format("‹min_periods› is {}, but no cluster can be longer than {}",
                                 options.min_periods, std::min(longest, geometry.periods())));
  }
  if (!options.weekday_by_site) return;
  if (options.null != Null::permutation) {
    throw InputError("‹weekday_by_site› needs ‹null=permutation›");
  }
  const auto a_day_apart = [](double a, double b) { return b - a == 1; };
  if (geometry.time_axis < 0 || data.axes[geometry.time_axis].kind != AxisKind::days ||
      std::ranges::adjacent_find(geometry.times, a_day_apart) == geometry.times.end()) {
    throw InputError("‹weekday_by_site› needs dates, in periods of one day; use ‹period=1d›");
  }
}

double check_classical(const Dataset& data, const Geometry& geometry, const Options& options) {
  const ScanOptions& scan = options.scan;
  check_classical_data(data, geometry, scan);
  if ((scan.method != Method::automatic && scan.method != Method::cylinder) || scan.window > 0 ||
      scan.block_periods > 0 || !scan.distance_unit.empty() || !data.blocks.index.empty()) {
    throw InputError(
        "a classical ‹null› scans plain cylinders; leave out ‹method›, ‹window›, ‹block›, "
        "‹block_periods› and ‹distance_unit›");
  }
  const Terrain terrain(data, geometry);
  const ZoneLimits limits(terrain, scan, {});
  const auto sites = static_cast<double>(geometry.sites());
  double length = std::min(static_cast<double>(limits.sites), limits.share * sites);
  if (terrain.centers() > 0 && (std::isfinite(limits.radius) || !terrain.is_metric())) {
    const auto near = terrain.around(terrain.centers() / 2, {}, limits.radius);
    length = std::min(length, static_cast<double>(near.size()));
  }
  const auto streams = static_cast<double>(data.streams.size());
  const double cells = streams * sites * static_cast<double>(TimeLimits(geometry, scan).periods);
  const auto lists = static_cast<double>(terrain.centers() * std::ssize(terrain.ellipses()));
  const auto threads = std::clamp<Index>(lane_groups(scan.replicates), 1, thread_count());
  // The data, their geometry and two copies of the results; the tables; the zones, twice.
  const double bytes = static_cast<double>(data.size() * sizeof(double)) *
                           (static_cast<double>(data.axes.size()) + 3 + 9 * streams) +
                       cells * static_cast<double>(3 * sizeof(double) + threads * sizeof(Lanes)) +
                       2 * lists * length * sizeof(Id);
  require_memory(bytes, "the scan",
                 "use a smaller ‹max_sites› or ‹max_radius›, or larger cells or periods");
  return bytes;
}

ZoneLimits listed_limits(const Counts& counts, const Terrain& terrain) {
  ZoneLimits limits(terrain, counts.options, counts.at_risk);
  limits.share = std::min(limits.share, counts.rules.listed_share);
  limits.size_share = std::min(limits.size_share, counts.rules.listed_size_share);
  limits.radius = std::min(limits.radius, counts.rules.listed_radius);
  return limits;
}

std::unique_ptr<Analysis> classical_analysis(const Dataset& data, const Geometry& geometry,
                                             const Options& options, Monitor& monitor) {
  return std::make_unique<ClassicalAnalysis>(data, geometry, options, std::nullopt, monitor);
}

std::unique_ptr<Analysis> brief_classical_analysis(const Dataset& data, const Geometry& geometry,
                                                   const Options& options, Index density,
                                                   Monitor& monitor) {
  return std::make_unique<ClassicalAnalysis>(data, geometry, options, density, monitor);
}

}  // namespace gpscan
