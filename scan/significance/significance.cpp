#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <numeric>
#include <set>
#include <utility>

#include "scan/job.hpp"

namespace gpscan {
namespace {

constexpr Index kLeastForTail = 19;

/// A learned null is an estimate, and tells nothing of chances that are over so many times smaller
/// than the replicates reach.
constexpr double kFarthestTail = 100;

/// Replicates are scanned in single precision, and counts can tie with the data exactly.
bool reaches(double maximum, double score) {
  return maximum >= score * (1 - 1e-6);
}

double tested_score(const Cluster& cluster) {
  return cluster.llr * cluster.penalty;
}

/// A score is significant if fewer than this many of the maxima reach it.
Index critical_rank(Index replicates, double alpha) {
  return static_cast<Index>(alpha * static_cast<double>(replicates + 1) * (1 + 1e-12));
}

/// The upper tail of the Gumbel distribution with the mean and variance of `maxima`.
std::optional<double> gumbel_tail(const std::vector<double>& maxima, double score) {
  const auto count = static_cast<double>(maxima.size());
  const double mean = std::accumulate(maxima.begin(), maxima.end(), 0.0) / count;
  double squares = 0;
  for (const double maximum : maxima) squares += (maximum - mean) * (maximum - mean);
  if (std::ssize(maxima) < kLeastForTail || squares <= 0) return std::nullopt;
  const double scale = std::sqrt(6 * squares / (count - 1)) / std::numbers::pi;
  const double tail = -std::expm1(-std::exp((mean - score) / scale - std::numbers::egamma));
  return std::max(tail, std::numeric_limits<double>::min());
}

/// A stream that has none keeps its best.
void keep_significant_periods(std::vector<AreaWidePeriod>& periods) {
  std::set<std::size_t> streams;
  for (const AreaWidePeriod& period : std::exchange(periods, {})) {
    if (streams.insert(period.stream).second || period.significant) periods.push_back(period);
  }
}

void number_events(std::vector<Cluster>& clusters) {
  int events = 0;
  for (std::size_t first = 0; first < clusters.size(); ++first) {
    if (!clusters[first].significant || clusters[first].event > 0) continue;
    ++events;
    for (std::vector<std::size_t> open = {first}; !open.empty();) {
      Cluster& cluster = clusters[open.back()];
      open.pop_back();
      if (!cluster.significant || cluster.event > 0) continue;
      cluster.event = events;
      open.insert(open.end(), cluster.touches.begin(), cluster.touches.end());
    }
  }
}

}  // namespace

Index early_stop_count(const ScanResult& result, std::span<const double> maxima,
                       const ScanOptions& options) {
  if (!options.early_stop) return 0;
  double best = 0;
  for (const Cluster& cluster : result.clusters) best = std::max(best, tested_score(cluster));
  for (const AreaWidePeriod& period : result.area_wide) best = std::max(best, period.llr);
  Index left = std::max<Index>(1, critical_rank(options.replicates, options.alpha));
  for (Index i = 0; i < std::min<Index>(std::ssize(maxima), options.replicates); ++i) {
    if (reaches(maxima[i], best) && --left == 0) return i + 1;
  }
  return 0;
}

void apply_test(ScanResult& result, std::vector<double> maxima, const ScanOptions& options) {
  const Index stop = early_stop_count(result, maxima, options);
  maxima.resize(std::min<Index>(std::ssize(maxima), stop > 0 ? stop : options.replicates));
  result.stopped_early = stop > 0 && stop < options.replicates;
  result.null_maxima = maxima;
  const Index count = std::ssize(maxima);
  if (count == 0) return;

  std::ranges::sort(maxima, std::greater());
  const Index critical = std::min(count, critical_rank(count, options.alpha));
  if (critical > 0) result.threshold = maxima[critical - 1];
  if (critical_rank(options.replicates, options.alpha) == 0) {
    result.warnings.push_back(
        fmt::format("with {} replicates nothing can be significant at alpha = {}; use {} or more",
                    options.replicates, options.alpha, std::ceil(1 / options.alpha - 1 - 1e-9)));
  }
  // Returns the number of maxima that reach the score.
  const auto test = [&](auto& finding, double score) {
    const Index above = std::ranges::count_if(maxima, [&](double m) { return reaches(m, score); });
    finding.p_value = static_cast<double>(1 + above) / static_cast<double>(1 + count);
    finding.significant = above < critical;
    return above;
  };
  for (Cluster& cluster : result.clusters) {
    cluster.event = 0;
    if (test(cluster, tested_score(cluster)) == 0)
      cluster.gumbel_p_value = gumbel_tail(maxima, tested_score(cluster));
    if (options.null == Null::learned &&
        cluster.gumbel_p_value.value_or(1) * kFarthestTail < *cluster.p_value)
      cluster.gumbel_p_value.reset();
    if (options.last > 0) cluster.recurrence_interval = options.last / *cluster.p_value;
  }
  for (AreaWidePeriod& period : result.area_wide) test(period, period.llr);
  keep_significant_periods(result.area_wide);
  number_events(result.clusters);
}

}  // namespace gpscan
