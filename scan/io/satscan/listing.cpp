#include "scan/io/satscan/listing.hpp"

#include <cmath>
#include <functional>
#include <map>
#include <numbers>
#include <numeric>
#include <set>

#include "core/io/lists.hpp"
#include "core/io/satscan/sites.hpp"
#include "scan/classical/classical_analysis.hpp"
#include "scan/classical/ranking.hpp"

namespace gpscan::satscan {
namespace {

// SaTScan's own limits on what it lists and prints.
constexpr Index kMostClusters = 500;
constexpr Index kMostUntested = 10;
constexpr double kLeastScore = 0.001;
constexpr double kLeastPValue = 1e-17;
/// By default, a high cluster gets a Gumbel p-value if its rank is below this.
constexpr Index kGumbelRank = 10;

/// As in the test itself, a replicate that ties with a score counts against it.
bool reaches(double maximum, double score) {
  return maximum >= score * (1 - 1e-6);
}

double chord(const std::vector<double>& a, const std::vector<double>& b) {
  double squares = 0;
  for (std::size_t d = 0; d < a.size(); ++d) squares += (a[d] - b[d]) * (a[d] - b[d]);
  return std::sqrt(squares);
}

double along_ground(const SatscanJob& job, double length) {
  if (!job.geographic) return length;
  return 2 * kSatscanEarthKm * std::asin(std::min(1.0, length / (2 * kSatscanEarthKm)));
}

double span_of(const Listing& listing, const std::vector<Id>& sites) {
  const auto& positions = study_of(listing.input.data).geography.positions;
  if (!listing.job.geographic && !positions.empty() && positions.front().size() != 2) return NAN;
  double longest = 0;
  for (std::size_t i = 0; i < sites.size() && !positions.empty(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      longest = std::max(longest, chord(positions[sites[i]], positions[sites[j]]));
    }
  }
  return along_ground(listing.job, longest);
}

void test(const Listing& listing, ListedCluster& cluster) {
  using PValues = SatscanOutputs::PValues;
  const std::vector<double>& maxima = listing.maxima;
  const auto above =
      std::ranges::count_if(maxima, [&](double m) { return reaches(m, cluster.score); });
  cluster.rank = 1 + above;
  if (!listing.has_p_values()) return;
  const auto count = static_cast<double>(maxima.size());
  const double mean = sum_of(maxima) / count;
  double squares = 0;
  for (const double maximum : maxima) squares += (maximum - mean) * (maximum - mean);
  const bool has_tail = squares > 0 && listing.options.null != Null::learned;
  const bool stopped = count < listing.options.replicates && above > 0;
  cluster.gumbel_p_value = stopped ? static_cast<double>(above) / count
                                   : static_cast<double>(cluster.rank) / (count + 1);
  cluster.p_value = cluster.gumbel_p_value;
  if (!has_tail) return;
  const double scale = std::sqrt(6 * squares / (count - 1)) / std::numbers::pi;
  cluster.gumbel_p_value = std::max(
      kLeastPValue, -std::expm1(-std::exp((mean - cluster.score) / scale - std::numbers::egamma)));
  const PValues kind = listing.job.outputs.p_values;
  cluster.p_is_gumbel =
      kind == PValues::gumbel || (kind == PValues::usual && cluster.rank < kGumbelRank &&
                                  listing.options.direction == Direction::high);
  if (cluster.p_is_gumbel) cluster.p_value = cluster.gumbel_p_value;
}

/// The clusters of a classical scan, by SaTScan's rules.
class ClassicalLister {
 public:
  explicit ClassicalLister(Listing& listing)
      : listing_(listing),
        geometry_(listing.input.data),
        terrain_(listing.input.data, geometry_),
        counts_(listing.input.data, geometry_, listing.options,
                positions_in<Index>(listing.input.data.streams)) {
    if (Fence::serves(counts_)) fence_ = std::make_unique<Fence>(counts_);
  }

  void list() {
    const SatscanOutputs& outputs = listing_.job.outputs;
    std::vector<ListedCluster>& clusters = listing_.clusters;
    if (outputs.hierarchical || outputs.gini_shares.empty()) {
      clusters = ranked(1, outputs.hierarchical ? kMostClusters : 1, counts_.rules.overlap);
    }
    if (!outputs.gini_shares.empty()) add_gini_clusters();
    if (listing_.maxima.empty() && std::ssize(clusters) > kMostUntested) {
      clusters.resize(kMostUntested);
    }
    // Only the likeliest cluster is listed even though every replicate beats it.
    if (clusters.empty() || listing_.maxima.empty()) return;
    const auto is_beaten = [&](const ListedCluster& c) {
      return c.rank > std::ssize(listing_.maxima);
    };
    clusters.erase(std::remove_if(clusters.begin() + 1, clusters.end(), is_beaten), clusters.end());
  }

 private:
  std::vector<ListedCluster> ranked(double share, Index most, Overlap overlap) {
    ZoneLimits limits = listed_limits(counts_, terrain_);
    limits.share = std::min(limits.share, share);
    const Zones zones = all_zones(terrain_, limits);
    const std::vector<double>& maxima = listing_.maxima;
    const double floor = std::max(kLeastScore, maxima.empty() ? 0 : std::ranges::min(maxima));
    if (maxima.empty() && listing_.job.outputs.gini_shares.empty())
      most = std::min(most, kMostUntested);
    Monitor silent;
    auto windows =
        rank_windows(counts_, fence_.get(), terrain_, zones, {most, floor, overlap}, silent);
    if (windows.empty()) {
      windows =
          rank_windows(counts_, fence_.get(), terrain_, zones, {1, kLeastScore, overlap}, silent);
    }
    return mapped(windows, [&](const ZoneInterval& window) { return described(window); });
  }

  [[nodiscard]] ListedCluster described(const ZoneInterval& window) const {
    const SatscanJob& job = listing_.job;
    ListedCluster cluster;
    for (const Id site : window.sites) cluster.sites.push_back(terrain_.name_index(site));
    if (!job.center_places.empty()) {
      cluster.center = job.center_places[window.center];
    } else if (!job.places.empty()) {
      cluster.center = job.places[cluster.sites.front()];
    }
    cluster.ellipse = window.ellipse;
    cluster.radius = along_ground(job, window.radius);
    cluster.span = span_of(listing_, cluster.sites);
    cluster.first_period = counts_.time.first + window.best.periods.first;
    cluster.end_period = counts_.time.first + window.best.periods.end;
    cluster.llr = window.best.llr;
    cluster.score = window.score();
    for (std::size_t s = 0; s < counts_.streams.size(); ++s) {
      ListedSet& set = cluster.sets.emplace_back(ListedSet{s});
      set.sites = listing_.site_sums(s, cluster.sites, cluster.first_period, cluster.end_period);
      set.sums = total_of(set.sites);
      set.carries = counts_.rules.streams_offset || set.sums.side() == window.best.side;
    }
    test(listing_, cluster);
    return cluster;
  }

  [[nodiscard]] bool counts_for_gini(const ListedCluster& cluster) const {
    return !cluster.p_value || *cluster.p_value < listing_.job.outputs.gini_p_value - 1e-9;
  }

  /// Twice the area between the diagonal and the Lorenz curve of the significant clusters and the
  /// rest of the map (Han and others, 2016).
  [[nodiscard]] GiniCoefficient gini_of(double share,
                                        const std::vector<ListedCluster>& clusters) const {
    double total = 0;
    for (const StreamCounts& stream : counts_.streams) total += stream.baseline.cases;
    std::vector<WindowSums> parts;
    WindowSums rest = {total, total};
    for (const ListedCluster& cluster : clusters) {
      if (!counts_for_gini(cluster)) continue;
      const WindowSums& part = parts.emplace_back(total_of(mapped(cluster.sets, &ListedSet::sums)));
      rest.observed -= part.observed;
      rest.expected -= part.expected;
    }
    GiniCoefficient found = {share, std::ssize(parts), 0};
    if (parts.empty()) return found;
    if (rest.expected > 0) parts.push_back(rest);
    std::ranges::sort(parts, {},
                      [](const WindowSums& part) { return part.observed / part.expected; });
    found.value = 1;
    double below = 0;
    for (const WindowSums& part : parts) {
      found.value -= part.expected / total * (2 * below + part.observed) / total;
      below += part.observed;
    }
    return found;
  }

  /// Each limit on size gives clusters that do not overlap. Those of the limit with the highest
  /// coefficient join the list.
  void add_gini_clusters() {
    const SatscanOutputs& outputs = listing_.job.outputs;
    std::vector<std::vector<ListedCluster>> collections;
    for (const double share : outputs.gini_shares) {
      collections.push_back(ranked(share, kMostClusters, Overlap::no_shared_site));
      listing_.gini.push_back(gini_of(share, collections.back()));
    }
    const auto best = std::ranges::max_element(listing_.gini, {}, &GiniCoefficient::value);
    if (!outputs.gini_all_shares) {
      collections = {best->value > 0 ? collections[best - listing_.gini.begin()]
                                     : collections.back()};
    }
    std::vector<ListedCluster>& listed = listing_.clusters;
    for (const std::vector<ListedCluster>& collection : collections) {
      for (const ListedCluster& cluster : collection) {
        auto same = std::ranges::find_if(listed, [&](const ListedCluster& other) {
          return std::ranges::is_permutation(cluster.sites, other.sites);
        });
        if (same == listed.end()) same = listed.insert(same, cluster);
        same->is_gini = counts_for_gini(cluster);
      }
    }
    std::ranges::stable_sort(listed, std::greater(), &ListedCluster::score);
  }

  Listing& listing_;
  Geometry geometry_;
  Terrain terrain_;
  Counts counts_;
  std::unique_ptr<Fence> fence_;
};

/// A cluster of the learned null need be no cylinder. It is given as its own sites and periods, in
/// the circle around the site nearest to their middle.
ListedCluster from_learned(const Listing& listing, const Cluster& found) {
  const std::size_t names = listing.input.data.sites.names.size();
  const auto& positions = study_of(listing.input.data).geography.positions;
  std::set<Id> sites;
  std::set<Index> periods;
  std::map<std::pair<std::size_t, Id>, WindowSums> sums;
  for (const Member& member : found.members) {
    const Id site = *sites.insert(static_cast<Id>(member.point % names)).first;
    periods.insert(static_cast<Index>(member.point / names));
    sums[{member.stream, site}].observed += member.observed;
    sums[{member.stream, site}].expected += member.expected;
  }
  ListedCluster cluster;
  cluster.sites.assign(sites.begin(), sites.end());
  if (!positions.empty()) {
    std::vector<double> middle(positions.front().size());
    for (const Id site : sites) {
      for (std::size_t d = 0; d < middle.size(); ++d) {
        middle[d] += positions[site][d] / static_cast<double>(sites.size());
      }
    }
    const auto from_middle = [&](Id site) { return chord(middle, positions[site]); };
    middle = positions[std::ranges::min(sites, {}, from_middle)];
    std::ranges::stable_sort(cluster.sites, {}, from_middle);
    cluster.center = listing.job.places[cluster.sites.front()];
    cluster.radius = along_ground(listing.job, from_middle(cluster.sites.back()));
    cluster.span = span_of(listing, cluster.sites);
  }
  cluster.first_period = *periods.begin();
  cluster.end_period = *periods.rbegin() + 1;
  cluster.llr = cluster.score = found.llr;
  for (std::size_t s = 0; s < listing.period_cases.size(); ++s) {
    ListedSet& set = cluster.sets.emplace_back(ListedSet{s});
    const auto& cases = listing.period_cases[s];
    for (const Id site : cluster.sites) {
      set.sites.emplace_back(sums[{s, site}]).total = sum_of(cases);
    }
    set.sums = total_of(set.sites);
    set.carries = std::ranges::count(found.streams, s, &StreamShare::stream) > 0;
  }
  test(listing, cluster);
  if (cluster.p_value) cluster.p_value = found.p_value;
  return cluster;
}

}  // namespace

WindowSums total_of(const std::vector<WindowSums>& parts) {
  WindowSums sums = {0, 0, parts.front().total};
  for (const WindowSums& part : parts) {
    sums.observed += part.observed;
    sums.expected += part.expected;
  }
  return sums;
}

Listing::Listing(const Input& read, const ScanOptions& scan, const ScanResult& tested)
    : input(read), job(*read.satscan), options(scan), result(tested) {
  const double best =
      result.clusters.empty() ? 0 : result.clusters[0].llr * result.clusters[0].penalty;
  int above = 0;
  for (const double maximum : result.null_maxima) {
    maxima.push_back(maximum);
    const bool may_stop =
        options.null != Null::learned && !result.clusters.empty() &&
        (options.early_stop || job.outputs.p_values != SatscanOutputs::PValues::usual);
    if (may_stop && reaches(maximum, best) && ++above == job.outputs.stop_after) break;
  }
  const std::size_t sites = input.data.sites.names.size();
  for (const Variable& stream : input.data.streams) {
    std::vector<double>& cases = period_cases.emplace_back(job.bounds.size() - 1);
    for (std::size_t point = 0; point < stream.values.size(); ++point) {
      if (stream.values[point] > 0) cases[point / sites] += stream.values[point];
    }
  }
  if (options.null != Null::learned) {
    ClassicalLister(*this).list();
    return;
  }
  for (const Cluster& cluster : result.clusters) clusters.push_back(from_learned(*this, cluster));
}

double Listing::recurrence(const ListedCluster& cluster) const {
  return std::max(1.0, job.outputs.days_between_runs / cluster.p_value.value_or(1));
}

double Listing::population(std::size_t stream, const std::vector<Id>& sites,
                           const ListedCluster& cluster) const {
  const auto& own = study_of(input.data).exposures;
  const std::vector<double>& exposure = own.empty() ? input.data.exposure : own[stream];
  double people = 0;
  for (const Id site : sites) {
    if (job.null == Null::poisson) people += job.populations[stream][site];
    for (Index t = cluster.first_period; job.null == Null::bernoulli && t < cluster.end_period;
         ++t) {
      people += exposure[t * input.data.sites.names.size() + site];
    }
  }
  return people;
}

std::vector<std::vector<std::size_t>> Listing::by_place(const std::vector<Id>& sites) const {
  std::vector<std::vector<std::size_t>> groups;
  std::map<std::vector<double>, std::size_t> known;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const std::size_t group =
        job.places.empty() || job.network
            ? i
            : known.try_emplace(job.places[sites[i]], groups.size()).first->second;
    if (group == groups.size()) groups.emplace_back();
    groups[group].push_back(i);
  }
  return groups;
}

std::pair<std::string, std::string> Listing::dates(Index first, Index end) const {
  return {satscan_time_text(job.bounds[first], job.precision),
          satscan_time_text(job.bounds[end] - 1, job.precision)};
}

std::vector<WindowSums> Listing::site_sums(std::size_t stream, const std::vector<Id>& sites,
                                           Index first, Index end) const {
  const std::vector<double>& cases = period_cases[stream];
  const double total = job.study.rules.trend == ClassicalRules::Trend::within_periods
                           ? std::accumulate(cases.begin() + first, cases.begin() + end, 0.0)
                           : sum_of(cases);
  std::vector<WindowSums> sums(sites.size(), {0, 0, total});
  for (std::size_t i = 0; i < sites.size(); ++i) {
    for (Index period = first; period < end; ++period) {
      const std::size_t point = period * input.data.sites.names.size() + sites[i];
      if (std::isnan(input.data.streams[stream].values[point])) continue;
      sums[i].observed += input.data.streams[stream].values[point];
      sums[i].expected += result.streams[stream].expected[point];
    }
  }
  return sums;
}

double ground_distance(const SatscanJob& job, const std::vector<double>& a,
                       const std::vector<double>& b) {
  return along_ground(job, job.geographic ? chord(on_sphere(a), on_sphere(b)) : chord(a, b));
}

}  // namespace gpscan::satscan
