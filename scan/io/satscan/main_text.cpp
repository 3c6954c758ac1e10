#include <fmt/ranges.h>

#include <cmath>
#include <functional>
#include <utility>

#include "core/io/lists.hpp"
#include "core/names.hpp"
#include "scan/io/satscan/tables.hpp"

namespace gpscan::satscan {
namespace {

constexpr double kYearDays = 365.2425;

/// Scripts find a figure by its label, so labels and their dots are those of SaTScan.
class MainText {
 public:
  explicit MainText(const Listing& listing) : listing_(listing), job_(listing.job) {}

  std::string write() {
    heading();
    section("SUMMARY OF DATA");
    summary();
    section("CLUSTERS DETECTED");
    if (listing_.clusters.empty()) text_ += "No cluster was found within the limits.\n";
    for (const ListedCluster& cluster : listing_.clusters) describe(cluster);
    footnotes();
    return std::move(text_);
  }

 private:
  void section(std::string_view title) { text_ += fmt::format("{:_<95}\n\n{}\n\n", "", title); }
  void total(std::string_view label, const std::string& value) {
    text_ += fmt::format("{:.<35}: {}\n", label, value);
  }
  void item(std::string_view label, const std::string& value) {
    text_ += fmt::format("  {:.<22}: {}\n", label, value);
  }
  void amount(std::string_view label, double value, int decimals = 2) {
    item(label, std::isfinite(value) ? decimal_text(value, decimals) : "infinity");
  }

  /// Eleven lines, as some scripts count them.
  void heading() {
    const ScanOptions& options = listing_.options;
    text_ = fmt::format("Written by gpscan {}, not by SaTScan.\n\nParameter file: {}\n\n\n{}\n\n\n",
                        GPSCAN_VERSION, std::filesystem::path(job_.name).filename().string(),
                        job_.outputs.title);
    text_ += fmt::format(
        "Analysis: {}\nRates: {}\nNull: {}\n",
        job_.unit == TimeUnit::none ? "purely spatial"
        : job_.prospective          ? "prospective space-time"
                                    : "retrospective space-time",
        options.direction == Direction::both ? "high or low" : name_of(options.direction),
        options.null == Null::learned
            ? "learned by gpscan, allowing for correlation; SaTScan has no such test"
            : listing_.result.streams.front().fit.description);
  }

  [[nodiscard]] double cases(std::size_t stream) const {
    return sum_of(listing_.period_cases[stream]);
  }
  [[nodiscard]] double people(std::size_t stream) const { return sum_of(job_.populations[stream]); }
  [[nodiscard]] bool has_annual_rates() const {
    return job_.null == Null::poisson && job_.precision != TimeUnit::generic;
  }
  [[nodiscard]] double annual_rate(std::size_t stream) const {
    return 1e5 * cases(stream) / people(stream) * kYearDays /
           (job_.bounds.back() - job_.bounds.front());
  }

  void summary() {
    const auto each_set = [&](const std::string& label, int decimals, auto value) {
      const auto values = mapped(positions_in(job_.data_sets), value);
      total(values.size() > 1 ? label + " per data set" : label,
            fmt::format("{:.{}f}", fmt::join(values, ", "), decimals));
    };
    const auto [first, last] = listing_.dates(0, std::ssize(job_.bounds) - 1);
    total("Study period", first + " to " + last);
    total("Number of locations", std::to_string(listing_.input.data.sites.names.size()));
    if (job_.null != Null::permutation) {
      each_set(job_.null == Null::poisson ? "Population, averaged over time" : "Total population",
               0, [&](std::size_t s) { return people(s); });
    }
    each_set("Total number of cases", 0, [&](std::size_t s) { return cases(s); });
    if (has_annual_rates()) {
      each_set("Annual cases / 100000", 1, [&](std::size_t s) { return annual_rate(s); });
    } else if (job_.null == Null::bernoulli) {
      each_set("Percent cases", 1, [&](std::size_t s) { return 100 * cases(s) / people(s); });
    }
  }

  void names(const ListedCluster& cluster) {
    constexpr std::size_t kLineWidth = 95;
    std::string line =
        fmt::format("{}.Location IDs included.:", &cluster - listing_.clusters.data() + 1);
    const std::string indent(line.size(), ' ');
    for (const Id& site : cluster.sites) {
      const std::string& name = listing_.name(site);
      if (line.size() + name.size() + 2 > kLineWidth && &site != cluster.sites.data()) {
        text_ += std::exchange(line, indent) + '\n';
      }
      line += ' ' + name + (&site == &cluster.sites.back() ? "" : ",");
    }
    text_ += line + '\n';
  }

  void place(const ListedCluster& cluster) {
    const std::vector<double>& at = cluster.center;
    if (at.empty()) return;
    const std::string center =
        job_.geographic ? fmt::format("({:.6f} {}, {:.6f} {})", std::abs(at[0]),
                                      at[0] < 0 ? 'S' : 'N', std::abs(at[1]), at[1] < 0 ? 'W' : 'E')
                        : fmt::format("({:g})", fmt::join(at, ","));
    const char* unit = job_.geographic ? " km" : "";
    if (listing_.has_ellipses() || job_.network) {
      item("Coordinates", center);
    } else {
      item("Coordinates / radius", fmt::format("{} / {:.2f}{}", center, cluster.radius, unit));
    }
    if (listing_.has_ellipses()) {
      amount("Semiminor axis", cluster.radius);
      amount("Semimajor axis", cluster.radius * cluster.ellipse.shape);
      amount("Angle (degrees)", degrees_of(cluster.ellipse));
      amount("Shape", cluster.ellipse.shape);
    }
    if (std::isnan(cluster.span)) return;
    item("Span", fmt::format("{:.2f}{}", cluster.span, unit));
  }

  void counts(const ListedCluster& cluster, const ListedSet& set) {
    const WindowSums& sums = set.sums;
    const double population =
        listing_.has_relative_risks() ? listing_.population(set.stream, cluster.sites, cluster) : 0;
    if (listing_.has_relative_risks()) amount("Population", population, 0);
    amount("Number of cases", sums.observed, 0);
    amount("Expected cases", sums.expected);
    const double ratio = sums.expected > 0 ? sums.observed / sums.expected : 0;
    if (has_annual_rates()) amount("Annual cases / 100000", ratio * annual_rate(set.stream), 1);
    amount("Observed / expected", ratio);
    if (listing_.has_relative_risks()) amount("Relative risk", sums.relative_risk());
    if (job_.null == Null::bernoulli)
      amount("Percent cases in area", 100 * sums.observed / population, 1);
  }

  [[nodiscard]] std::string recurrence_text(const ListedCluster& cluster) const {
    const double days = listing_.recurrence(cluster);
    if (job_.unit == TimeUnit::generic) return fmt::format("{:.1f} units", days);
    const double years = days / 365.25;
    if (years < 1) return fmt::format("{:.0f} day{}", days, days < 1.5 ? "" : "s");
    return fmt::format("{:.{}f} years", years, years < 1000 ? 1 : 0);
  }

  void test(const ListedCluster& cluster) {
    const std::size_t replicates = listing_.maxima.size();
    if (listing_.has_ratio()) amount("Log likelihood ratio", cluster.llr, 6);
    if (!listing_.has_ratio() || listing_.has_ellipses())
      amount("Test statistic", cluster.score, 6);
    if (job_.outputs.ranks && replicates > 0) {
      item("Monte Carlo rank", fmt::format("{}/{}", cluster.rank, replicates + 1));
    }
    if (!cluster.p_value) return;
    item("P-value", cluster.p_is_gumbel ? decimal_text(*cluster.p_value, 2)
                                        : fmt::format("{:.{}f}", *cluster.p_value,
                                                      std::to_string(replicates).size()));
    if (listing_.has_recurrence()) item("Recurrence interval", recurrence_text(cluster));
    if (job_.outputs.add_gumbel) item("Gumbel P-value", decimal_text(cluster.gumbel_p_value, 2));
  }

  void describe(const ListedCluster& cluster) {
    if (&cluster != listing_.clusters.data()) text_ += '\n';
    names(cluster);
    place(cluster);
    if (!listing_.gini.empty()) item("Gini Cluster", cluster.is_gini ? "Yes" : "No");
    if (job_.unit != TimeUnit::none) {
      const auto [first, last] = listing_.dates(cluster.first_period, cluster.end_period);
      item("Time frame", first + " to " + last);
    }
    if (cluster.sets.size() == 1) counts(cluster, cluster.sets.front());
    test(cluster);
    for (const ListedSet& set : cluster.sets) {
      if (cluster.sets.size() == 1 || !set.carries) continue;
      text_ += fmt::format("  Data Set #{} ({})\n", set.stream + 1,
                           listing_.input.data.streams[set.stream].name);
      counts(cluster, set);
    }
  }

  void footnotes() {
    std::vector<double> maxima = listing_.maxima;
    std::ranges::sort(maxima, std::greater());
    section("THE TEST");
    total("Replicates", fmt::format("{} of {}", maxima.size(), listing_.options.replicates));
    for (const std::size_t one_in : {1000, 100, 20}) {
      const std::size_t rank = (maxima.size() + 1) / one_in;
      if (!job_.outputs.critical_values || rank == 0) continue;
      total(fmt::format("Critical value at {}", 1.0 / static_cast<double>(one_in)),
            fmt::format("{:.6f}", maxima[rank - 1]));
    }
    for (const auto& [share, clusters, value] : listing_.gini) {
      if (!job_.outputs.gini_table) break;
      total(fmt::format("Gini coefficient at {:g}%", 100 * share),
            fmt::format("{:.4f}, from {} of the clusters", value, clusters));
    }
  }

  const Listing& listing_;
  const SatscanJob& job_;
  std::string text_;
};

}  // namespace

std::string main_text(const Listing& listing) {
  return MainText(listing).write();
}

}  // namespace gpscan::satscan
